"""Dashes, markers and hatches for a matplotlib figure. They go by colour, so a legend gets those of its artists."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from cvdtorch.figure.colors import luminance, to_hex
from cvdtorch.plot.paints import Change, Paint, faint_fills, is_hued, levels_of

_DASHES = ("-", "--", ":", "-.", (0, (7, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (2, 1, 2, 4)))
_MARKERS = "o^sDvPX*<>"
_HATCHES = ("///", "..", "\\\\\\", "xxx", "---", "|||", "+++", "oo", "**", "OO")


def add_cues(paints: list[Paint], confused: set[Any]) -> Iterator[Change]:
    """For the colours of the ``confused`` axes. A cue that already tells artists apart has a meaning, and stays."""
    from matplotlib.collections import PathCollection
    from matplotlib.lines import Line2D

    lines = [p for p in paints if isinstance(p.artist, Line2D) and p.property == "color" and _is_data(p)]
    faces = [p for p in paints if p.property == "facecolor" and _is_data(p)]
    strokes = [p for p in lines if p.artist.get_linestyle() != "None"]
    dots = [p for p in lines if str(p.artist.get_marker()) in set(_MARKERS + ".")]
    dots += [p for p in faces if isinstance(p.artist, PathCollection)]
    lined = {code for paint in strokes for code in _codes(paint)}
    bands = {paint for paint in faint_fills(faces) if _codes(paint)[0] in lined}
    fills = [paint for paint in faces if paint not in bands and not isinstance(paint.artist, PathCollection)]

    # The outline of an area, which no legend shows, needs no cue of its own.
    outlines = {_codes(p)[0] for p in fills} - {_codes(p)[0] for p in strokes if p.axes is None}
    strokes = [p for p in strokes if _codes(p)[0] not in outlines]

    def numbers(group: list[Paint], style: Any) -> dict[str, int]:
        own = [paint for paint in group if paint.axes in confused]
        codes = list(dict.fromkeys(code for paint in own for code in _codes(paint) if code))
        alike = [paint for paint in group if paint.axes is not None and set(_codes(paint)) & set(codes)]
        if len(codes) > len(_HATCHES):
            warnings.warn(f"{len(codes)} colours are more than there are patterns, so some share one", stacklevel=4)
        free = len(codes) > 1 and len({style(paint.artist) for paint in alike}) == 1
        return {code: number for number, code in enumerate(codes)} if free else {}

    steps = [p for p in paints if p.property == "edgecolor" and not getattr(p.artist, "fill", True) and _is_data(p)]
    dashes = numbers(strokes + steps, lambda line: str(line.get_linestyle()).replace("solid", "-"))
    # A gray series keeps the solid line.
    own = {paint.artist for paint in lines}
    gray = any(line not in own and line.get_label()[:1] != "_" for axes in confused for line in axes.lines)
    for paint in strokes + steps:
        if (number := dashes.get(_codes(paint)[0])) is not None:
            yield from _set(paint.artist, "linestyle", _DASHES[(number + gray) % len(_DASHES)])
    markers = numbers(dots, _shape)
    if not markers and not 0 < len(dashes) <= len(_DASHES) - gray:  # lines need markers where dashes do not suffice
        markers, dots = numbers(strokes, _shape), strokes
    for paint in dots:
        yield from _mark(paint, [markers.get(code) for code in _codes(paint)])
    hatches = numbers(fills, lambda patch: patch.get_hatch())
    for paint in fills:
        codes = set(_codes(paint))
        if len(codes) > 1 and codes & set(hatches):
            warnings.warn("matplotlib gives one hatch to a whole collection: draw each colour alone", stacklevel=3)
        elif (number := hatches.get(codes.pop())) is not None:
            yield from _hatch(paint, _HATCHES[number % len(_HATCHES)])


def _codes(paint: Paint) -> list[str]:
    """Its colours as they were before any repair. A gray has none."""
    return [to_hex(levels_of(color)) if is_hued(color) else "" for color in paint.first]


def _is_data(paint: Paint) -> bool:
    """Whether it was plotted or stands in a legend, and is no tick, arrow or box round a text."""
    axes = paint.axes
    return axes is None or any(paint.artist in kind for kind in (axes.lines, axes.collections, axes.patches))


def _shape(artist: Any) -> Any:
    from matplotlib.markers import MarkerStyle

    if hasattr(artist, "get_paths"):
        return frozenset(len(path) for path in artist.get_paths())
    return frozenset([len(MarkerStyle(artist.get_marker()).get_path())])


def _set(artist: Any, name: str, value: Any) -> Iterator[Change]:
    if (before := getattr(artist, f"get_{name}")()) != value:
        getattr(artist, f"set_{name}")(value)
        yield Change(artist, name, before, value)


def _mark(paint: Paint, numbers: list[int | None]) -> Iterator[Change]:
    from matplotlib.markers import MarkerStyle

    artist, names = paint.artist, [_MARKERS[(number or 0) % len(_MARKERS)] for number in numbers]
    if all(number is None for number in numbers):
        return
    if hasattr(artist, "set_marker"):
        if artist.get_marker() == "None" and (count := len(artist.get_xdata())) > 12:
            yield from _set(artist, "markevery", count // 10)
        yield from _set(artist, "marker", names[0])
        return
    styles = {name: MarkerStyle(name) for name in names}
    paths = {name: style.get_path().transformed(style.get_transform()) for name, style in styles.items()}
    before = artist.get_paths()
    if len(paths) > 1 or not np.array_equal(before[0].vertices, paths[names[0]].vertices):
        artist.set_paths([paths[name] for name in names])
        yield Change(artist, "marker", None, names[0] if len(paths) == 1 else names)


def _hatch(paint: Paint, hatch: str) -> Iterator[Change]:
    """In black or white, whichever shows better, and not behind a label. Before matplotlib 3.11 the edge colours it."""
    artist, face = paint.artist, paint.get()[0]
    yield from _set(artist, "hatch", hatch)
    dark = luminance(levels_of(shown := (face * face[3] + 1 - face[3])[:3])) < 0.18
    name = "hatchcolor" if hasattr(artist, "set_hatchcolor") else "edgecolor"
    getattr(artist, f"set_{name}")(color := "#ffffff" if dark else "#000000")
    yield Change(artist, name, None, color)
    for text in paint.axes.texts if paint.axes and hasattr(artist, "contains_point") else ():
        middle = text.get_window_extent().get_points().mean(0)
        if text.get_text() and not text.get_bbox_patch() and artist.contains_point(middle):
            text.set_bbox({"facecolor": tuple(shown), "edgecolor": "none", "pad": 1.5})
            yield Change(text, "bbox", None, to_hex(levels_of(shown)))
