"""Giving the images, meshes, contours and colour bars of a matplotlib figure a good scale in place of a poor one."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cvdtorch.figure.colormaps import is_poor, is_rainbow
from cvdtorch.figure.colors import GRAY, Array, chroma, luminance, ucs
from cvdtorch.figure.rule import turns
from cvdtorch.fit.views import Viewer
from cvdtorch.plot.checking import colors_of, get_colormap, is_scale, own_extremes
from cvdtorch.plot.paints import Change, Paint, is_mapped, levels_of, walk

_MANY = 5  # colours of a scale in the artists of one axes
_LEGIBLE = 3.0  # a WCAG ratio


def find_mappables(figure: Any) -> list[Any]:
    """What has a colormap and shows it. A colour bar's own mesh follows its mappable, which need not be drawn."""
    artists = dict(walk(figure))
    bars = [bar for artist in artists if (bar := getattr(artist, "_colorbar", None))]
    drawn = [
        artist for artist, axes in artists.items() if is_mapped(artist) and all(axes is not bar.ax for bar in bars)
    ]
    return list(dict.fromkeys([*drawn, *(bar.mappable for bar in bars)]))


def is_palette(colormap: Any) -> bool:
    """Whether it lists categories, as tab10 does. A scale that was cut into a few steps keeps its name."""
    from matplotlib import colormaps

    return hasattr(colormap, "colors") and not is_scale(colormaps.get(colormap.name, colormap))


def _set_colormap(mappable: Any, colormap: Any, paints: list[Paint]) -> None:
    """Labels, arrows, lines and legends that were given colours of the old one follow it."""
    old, new = (np.vstack([c(np.arange(c.N)), c.get_under(), c.get_over()]) for c in (mappable.get_cmap(), colormap))
    mappable.set_cmap(colormap)
    steps = {color[:3].tobytes(): step for step, color in enumerate(old)}

    def held(group: list[Paint]) -> set[bytes]:
        return {color[:3].tobytes() for paint in group for color in paint.get()} & steps.keys()

    # A blue line has a colour of jet by chance, unless the scale was made for it, or it is one of many.
    axes, labels = getattr(mappable, "axes", None), getattr(mappable, "labelTexts", ())
    many = len(held([paint for paint in paints if paint.axes is axes])) >= _MANY
    own = {p for p in paints if axes is None or p.axes is None or p.artist in labels or (many and p.axes is axes)}
    chance = held([paint for paint in paints if paint not in own])
    for paint, rgba in [(paint, paint.get()) for paint in paints if paint in own]:
        for color in rgba:
            if (code := color[:3].tobytes()) in steps and (paint.axes is not None or code not in chance):
                color[:3] = new[steps[code], :3]
        paint.set(rgba)


def rescale(
    mappables: list[Any], paints: list[Paint], viewers: Sequence[Viewer], scale: str | None
) -> Iterator[Change]:
    """A diverging scale becomes RdBu and any other viridis, unless ``scale`` names one."""
    for mappable in mappables:
        old = mappable.get_cmap()
        if not is_palette(old) and is_poor(colors_of(old), viewers):
            new = get_colormap(scale or _like(colors_of(old)))
            new = new if new.N == old.N else new.resampled(old.N)
            _set_colormap(mappable, new.with_extremes(**own_extremes(old)), paints)
            yield from _keep_labels_legible(mappable, old)


def _like(colors: Array) -> str:
    lightness = ucs(colors)[:, 0]
    if is_rainbow(colors) or len(turns(lightness)) != 1 or lightness.argmax() != turns(lightness)[0]:
        return "viridis"
    redness = colors[:, 0] - colors[:, 1]
    return "RdBu" if redness[0] > redness[-1] else "RdBu_r"


def _keep_labels_legible(mappable: Any, old: Any) -> Iterator[Change]:
    """Gray text on a heat map turns black or white, where its new ground would hide it."""
    from matplotlib.backend_bases import MouseEvent
    from matplotlib.collections import QuadMesh
    from matplotlib.colors import to_hex, to_rgba_array
    from matplotlib.image import AxesImage

    for text in getattr(mappable.axes, "texts", ()) if isinstance(mappable, QuadMesh | AxesImage) else ():
        x, y = text.get_window_extent().get_points().mean(0)
        value = mappable.get_cursor_data(MouseEvent("motion_notify_event", text.figure.canvas, x, y))
        pen = levels_of(to_rgba_array(text.get_color()))[0]
        if value is None or not np.size(value) or chroma(pen) > GRAY or text.get_bbox_patch():
            continue
        at = mappable.norm(np.ma.ravel(value)[:1])
        ink, *grounds = luminance(np.vstack([pen, levels_of(old(at)), levels_of(mappable.get_cmap()(at))])) + 0.05
        before, after = (max(ink, ground) / min(ink, ground) for ground in grounds)
        if after < min(before, _LEGIBLE):
            yield Change(
                text, "color", to_hex(text.get_color()), color := "#ffffff" if grounds[1] < 0.23 else "#000000"
            )
            text.set_color(color)
