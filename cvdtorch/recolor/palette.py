"""Recolouring a list of colours."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np
import torch

from cvdtorch.color.css import parse_color
from cvdtorch.core.image import full_precision
from cvdtorch.figure.colors import Array, distances, ucs
from cvdtorch.figure.fitting import name_what_is_left
from cvdtorch.figure.images import apart
from cvdtorch.figure.palettes import read_palette, read_scale
from cvdtorch.figure.repair import moved, repair, through
from cvdtorch.figure.rule import AIM
from cvdtorch.figure.verdict import Confusion, judge
from cvdtorch.fit.views import Viewer
from cvdtorch.recolor.recolor import Recolor

WHITE = np.full(3, 255, np.float32)
_MOST = 64
_NEARLY = 0.75  # of the distance that a repair leaves between two colours: worth more than a change of opacity


def recolor_palette(
    colors: Iterable[str],
    deficiency: str | Sequence[str],
    severity: float | str | None = None,
    *,
    strength: float = 1.0,
    background: str | None = "#ffffff",
) -> list[str]:
    """Move CSS colours apart for a viewer. The hex codes can serve as a cycle: ``ax.set_prop_cycle(color=...)``.

    Grays stay put, and so does a palette in which nothing is confused. A warning names what is still confused.

    A translucent colour is judged as it shows on the background, or without one on white. It keeps its opacity, unless
    it is too faint to be parted from the others: then it gains some, with a warning.

    Args:
        colors: up to 64 colours of CSS Color 4: hex codes, names, ``rgb()``, ``hsl()``, ``hwb()``, ``lab()``,
            ``lch()``, ``oklab()``, ``oklch()`` or ``color()``. One outside sRGB is clipped, with a warning.
            ``color-mix()`` and ``var()`` are not read.
        deficiency: a viewer, a list of them, or ``"red-green"``.
        severity: from 0 (normal vision) to 1 (dichromat).
        background: the page, from which the colours also keep their distance, or ``None``.
        strength: from 0 (no change) to 4. Above 1, a palette that passes is parted further too.

    >>> recolor_palette(["blue", "rgb(255 170 0 / 50%)"], "red-green")
    ['#0000ff', '#ffaa0080']
    """
    method = Recolor(deficiency, severity, strength=strength)
    if isinstance(colors, str):
        raise TypeError(f"colors is a list of colours, got the string {colors!r}: put it in a list")
    given = [parse_color(color) for color in colors]
    page = None if background is None else parse_color(background).over(WHITE)
    if not given:
        return []
    ground = WHITE if page is None else page
    repaired = repair_colors(np.array([color.over(ground) for color in given]), method, False, page)
    results = [color.showing(goal, ground) for color, goal in zip(given, repaired, strict=True)]
    reached = np.array([color.over(ground) for color in results])
    if not np.array_equal(reached, repaired) and not apart(_serves, reached, repaired, page, method._viewers):
        results = [color.opaque_enough(goal, ground) for color, goal in zip(given, repaired, strict=True)]
        if faint := [old.hex for old, new in zip(given, results, strict=True) if new.alpha != old.alpha]:
            warnings.warn(f"too faint to be parted, and so made more opaque: {', '.join(faint)}", stacklevel=2)
    return [color.hex for color in results]


def repair_colors(colors: Array, method: Recolor, scale: bool, page: Array | None) -> Array:
    """Levels ``(n, 3)`` of a scale, or of a palette on a page, after the repair that a figure in them would get."""
    if not scale and (count := len(np.unique(colors, axis=0))) > _MOST:
        raise ValueError(f"a palette has at most {_MOST} colours, got {count}: recolour the figure instead")
    reading = read_scale(colors) if scale else read_palette(colors, page)

    def work() -> tuple[Array, Sequence[Confusion]]:
        with full_precision(torch.empty(0)):
            curve = repair(reading, method._viewers, method.strength)
        return moved(curve, [colors])[0], judge(through(curve, reading), method._viewers, advise=False).confusions

    repaired, left = apart(work)
    name_what_is_left(left if method.strength else (), "the scale" if scale else "the palette")
    return repaired


def _serves(reached: Array, repaired: Array, page: Array | None, viewers: Sequence[Viewer]) -> bool:
    """Whether colours that fall short of a repair still do its work."""
    left, allowed = (len(judge(read_palette(c, page), viewers, advise=False).confusions) for c in (reached, repaired))
    gaps = ((distances(ucs(reached, viewer)), distances(ucs(repaired, viewer))) for viewer in viewers)
    return left <= allowed and all((got >= _NEARLY * aimed.clip(max=AIM)).all() for got, aimed in gaps)
