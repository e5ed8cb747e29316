"""Repairing a matplotlib figure's own artists."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from torch import Tensor

from cvdtorch.checks import check_flag, require
from cvdtorch.figure.colors import Array
from cvdtorch.figure.fitting import name_what_is_left
from cvdtorch.figure.images import apart, read_image
from cvdtorch.figure.reading import Ink, Panel, Reading
from cvdtorch.figure.repair import moved, repair
from cvdtorch.figure.verdict import judge
from cvdtorch.fit.views import Viewer
from cvdtorch.plot.checking import _DPI
from cvdtorch.plot.cues import add_cues
from cvdtorch.plot.figures import figure_of, rendered
from cvdtorch.plot.paints import FAINT, Change, Paint, faint_fills, find_paints, is_hued, levels_of
from cvdtorch.plot.rescaling import find_mappables, is_palette, rescale
from cvdtorch.recolor import Recolor

_ROUNDS = 6  # of drawing, reading and repairing
_DEEPER = 0.15  # the opacity that a round adds to faint fills
_MOST = 24  # colours of one axes. More are a scale, which is read from the picture


def repair_figure(
    figure: Any,
    deficiency: str | Sequence[str],
    patterns: bool = False,
    *,
    severity: float | str | None = None,
    scale: str | None = None,
) -> list[Change]:
    """Change a matplotlib figure in place until ``check_figure`` passes. It can still be edited and saved as vector.

    It takes plots from matplotlib, seaborn and pandas. Call it last, just before saving: the colour cycle is left
    alone, as are the pixels of an RGB image. Nothing changes in a figure that is clear, and a warning names what is
    still confused.

    - One colour changes in one way throughout, so legends keep matching. Faint fills that are still confused, such
      as bands of error, are made more opaque, up to 0.45. Many that overlap may stay confused, or move far.
    - A confused or rainbow colormap is replaced. Its colour bar, contour labels and legend follow, and gray labels on
      a heat map turn black or white where they must.

    Args:
        figure: a figure, or anything that has one as its ``figure``, such as axes or a seaborn grid.
        deficiency: a viewer, a list of them, or ``"red-green"``.
        patterns: also give dashes, markers and hatches to the series of each axes that has a confusion. A cue that
            already tells them apart is kept. matplotlib cannot hatch the pieces of one collection differently.
        severity: from 0 (normal vision) to 1 (dichromat).
        scale: the colormap to replace poor ones. By default RdBu for a diverging one, and otherwise viridis.

    Returns:
        What changed, as tuples ``(artist, property, before, after)`` with those names.

    >>> from matplotlib.figure import Figure
    >>> ax = Figure().add_subplot()
    >>> _ = ax.figure.colorbar(ax.imshow([[1, 2], [3, 4]], cmap="jet"))
    >>> repair_figure(ax, "deutan")
    [AxesImage: cmap jet -> viridis]
    """
    require("matplotlib", "plot")
    viewers, patterns = Recolor(deficiency, severity, scale=scale)._viewers, check_flag("patterns", patterns)
    if (whole := figure_of(figure)) is None:
        raise TypeError(f"expected a matplotlib figure or axes, got {type(figure).__name__}: for an image use Recolor")
    figure = whole
    figure.draw_without_rendering()  # which makes the ticks, and places the text
    paints, mappables = find_paints(figure), find_mappables(figure)
    colormaps = [mappable.get_cmap() for mappable in mappables]

    labels = list(rescale(mappables, paints, viewers, scale))
    palettes = [mappable for mappable in mappables if is_palette(mappable.get_cmap())]
    confused, picture = _repair_inks(figure, paints, palettes, viewers)
    changes = [
        Change(mappable, "cmap", old.name, mappable.get_cmap().name)
        for mappable, old in zip(mappables, colormaps, strict=True)
        if mappable.get_cmap() is not old
    ]
    changes += [*labels, *filter(None, (paint.change() for paint in paints if paint.artist.get_visible()))]
    if patterns and confused:
        changes += add_cues(paints, confused)
        picture = read_image(rendered(figure, _DPI))
        if any(getattr(mappable, "axes", None) in confused for mappable in palettes):
            warnings.warn("what a colormap colours takes no pattern: plot each category by itself", stacklevel=2)
    name_what_is_left(judge(picture, viewers, advise=False).confusions)
    return changes


def _repair_inks(
    figure: Any, paints: list[Paint], palettes: list[Any], viewers: Sequence[Viewer]
) -> tuple[set[Any], Reading]:
    """Returns the axes that were confused, and the reading of the result.

    The artists know their colours, and the picture what those add up to.
    """
    confused, best = set[Any](), None
    for turn in range(_ROUNDS + 1):
        known, picture = _read_artists(paints), read_image(rendered(figure, _DPI))
        # No artist's colour changes a photograph or a micrograph.
        panels = [panel for panel in picture.panels if not (panel.photograph or panel.stains)]
        reading = replace(picture, panels=(*known.values(), *panels))
        left = [len(judge(part, viewers, advise=False).confusions) for part in (picture, reading)]
        if not turn and left[1]:
            groups = [group for group, panel in known.items() if not judge(Reading((panel,)), viewers, advise=False)]
            confused = {axes for group in groups for axes in group} or set(figure.axes)
        # Later rounds move colours far, which only a figure that then passes is worth.
        if best is None or (left < best[0] and (turn <= 2 or not left[0])):
            best = left, [paint.get() for paint in paints], [mappable.get_cmap() for mappable in palettes], picture
        if not left[1] or turn == _ROUNDS or not (paints or palettes):
            break
        if turn % 2 and _deepen(paints):
            continue
        if not (curve := apart(repair, reading, viewers, 1.0 + turn // 2 / 2)).any():
            break
        _recolor(paints, palettes, curve, faintest=turn > 0)
    assert best is not None
    for mappable, colormap in zip(palettes, best[2], strict=True):
        mappable.set_cmap(colormap)
    for paint, rgba in zip(paints, best[1], strict=True):
        paint.set(rgba)
    return confused, best[3]


def _deepen(paints: list[Paint]) -> bool:
    """Faint fills part more cheaply by being less faint than by any change of colour. Returns whether any were."""
    fills = [(paint, rgba) for paint in faint_fills(paints) if (rgba := paint.get())[:, 3].max() < FAINT - 0.01]
    for paint, rgba in fills:
        rgba[:, 3] = np.minimum(rgba[:, 3] + _DEEPER, FAINT) * (rgba[:, 3] > 0)
        paint.set(rgba)
    return bool(fills)


def _uses(paints: list[Paint], faintest: bool = False) -> dict[bytes, tuple[Array, float, Array, bool]]:
    """Each colour where it is most opaque, or least: its levels, that opacity, the ground, and whether it is broad."""
    from matplotlib.collections import PathCollection
    from matplotlib.colors import to_rgba

    uses = dict[bytes, tuple[Array, float, Array, bool]]()
    for paint in sorted(paints, key=lambda paint: paint.axes is None):
        artist, rgba = paint.artist, paint.get()
        broad = paint.property == "facecolor" and not isinstance(artist, PathCollection)
        opacity = artist.get_alpha() if "marker" in paint.property or paint.property == "color" else None
        face = np.array(to_rgba(paint.axes.get_facecolor() if paint.axes else "white"))
        for color in np.unique(rgba[is_hued(rgba)], axis=0):
            levels, alpha = levels_of(color), float(color[3] if opacity is None else opacity)
            # A legend's sample, or the outline of a fill, does not say how the colour mostly shows.
            key, main = levels.tobytes(), paint.axes is not None and paint.property not in ("edgecolor", "hatchcolor")
            if key not in uses or (main and (alpha < uses[key][1] if faintest else alpha > uses[key][1])):
                uses[key] = levels, alpha, levels_of(face * face[3] + 1 - face[3]), broad
    return uses


def _read_artists(paints: list[Paint]) -> dict[tuple[Any, ...], Panel]:
    """A panel for each axes with its twins, of the colours that it was asked to draw."""
    groups = dict[Any, list[Paint]]()
    for paint in paints:
        if paint.axes is not None and paint.artist.get_visible() and paint.property != "hatchcolor":
            groups.setdefault(paint.axes.get_position().bounds, []).append(paint)
    panels = {}
    for group in groups.values():
        uses = _uses(group).values()
        shown = [((ground + alpha * (levels - ground)).round(), broad) for levels, alpha, ground, broad in uses]
        inks = tuple(Ink(color, color, 1000.0, broad=broad) for color, broad in shown)
        panels[tuple(dict.fromkeys(paint.axes for paint in group))] = Panel(inks=inks if len(inks) <= _MOST else ())
    return panels


def _recolor(paints: list[Paint], palettes: list[Any], curve: Tensor, faintest: bool) -> None:
    """The curve is for colours as they show, so a translucent one moves further: up to twice as far."""
    from matplotlib.colors import ListedColormap

    new, uses = {}, _uses(paints, faintest)
    if uses:
        levels, alpha, ground = (np.array([use[part] for use in uses.values()], np.float32) for part in range(3))
        shown = (ground + alpha[:, None] * (levels - ground)).round()
        shift = (moved(curve, [shown])[0] - shown) / alpha[:, None].clip(0.5)
        # A shift that cannot be seen is not worth making.
        wanted = (levels + shift).clip(0, 255).round() / 255
        new = {key: color for key, color, far in zip(uses, wanted, np.abs(shift).max(1) > 3, strict=True) if far}
    for paint, rgba in [(paint, paint.get()) for paint in paints]:
        for row, color in zip(rgba, levels_of(rgba), strict=True):
            row[:3] = new.get(color.tobytes(), row[:3])
        paint.set(rgba)
    for mappable in palettes:
        old = mappable.get_cmap()
        rgba = old(np.arange(old.N))
        colors = zip(levels_of(rgba), moved(curve, [levels_of(rgba)])[0] / 255, strict=True)
        rgba[:, :3] = [new.get(color.tobytes(), other) for color, other in colors]
        colormap = ListedColormap(rgba, f"{old.name.removesuffix('_repaired')}_repaired")
        mappable.set_cmap(colormap.with_extremes(bad=old.get_bad()))
