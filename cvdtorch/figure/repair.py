"""Repairing a reading. It starts from the verdict, so what passes is not touched."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import torch
from torch import Tensor

from cvdtorch.figure.colors import Array, ucs
from cvdtorch.figure.cost import Cost
from cvdtorch.figure.goals import Goals
from cvdtorch.figure.reading import Ink, Reading, Scale
from cvdtorch.figure.rule import sees_gray, turns
from cvdtorch.figure.search import QUICK, THOROUGH, search
from cvdtorch.figure.verdict import Confusion, judge
from cvdtorch.fit.views import Viewer
from cvdtorch.maps import hue_curve
from cvdtorch.maps.lut import ColorLUT


def repair(reading: Reading, viewers: Sequence[Viewer], strength: float = 1.0) -> Tensor:
    """A hue curve ``(3, TONES, HUES)``. It is exactly zero for a figure that passes, unless ``strength`` is above 1."""
    return repair_and_judge(reading, viewers, strength)[0]


def repair_and_judge(
    reading: Reading, viewers: Sequence[Viewer], strength: float = 1.0
) -> tuple[Tensor, Sequence[Confusion]]:
    """The curve of ``repair``, and what it leaves confused. A ``strength`` of 0 asks for nothing, and leaves none."""

    def left_by(curve: Tensor) -> Sequence[Confusion]:
        return judge(through(curve, reading), viewers, advise=False).confusions

    nothing = torch.zeros(3, hue_curve.TONES, hue_curve.HUES, dtype=torch.float32)
    if not strength or (strength <= 1 and not left_by(nothing)):
        return nothing, ()
    goals_at = partial(Goals, reading, viewers, max(1.0, strength) ** 0.5)
    goals = goals_at(1.0)
    if not sum(len(springs.ends) for springs in goals.springs):
        return nothing, left_by(nothing)
    fine = Cost(goals)
    quick, value = search(Cost(goals_at(QUICK.detail)), fine, QUICK)
    curve, left = quick, left_by(quick)
    # No search unfolds a scale for an achromat, or finds room for more inks than there is.
    if any(confusion.kind == "scale" for confusion in left) and not sees_gray(viewers):
        other, other_value = search(Cost(goals_at(THOROUGH.detail)), fine, THOROUGH)
        curve = other if other_value < value else curve
    curve = curve * min(1.0, strength)
    # The order of a scale is a price in the cost, and here a promise: a false contour is worse than a confusion.
    scales = [scale for panel in reading.panels for scale in panel.scales]
    weaker = (share * curve for share in (1, 0.8, 0.6, 0.4))
    curve = next((option for option in weaker if not _folds(option, scales, goals.views)), nothing)
    return curve, left if torch.equal(curve, quick) else left_by(curve)


def as_map(curve: Tensor) -> ColorLUT:
    return ColorLUT(hue_curve.table(curve[None]))


def _folds(curve: Tensor, scales: list[Scale], views: Sequence[Viewer]) -> bool:
    def count(colors: Array, view: Viewer) -> int:
        return len(turns(ucs(colors, view)[:, 0]))

    after = moved(curve, [scale.colors for scale in scales])
    return any(count(new, v) > count(old.colors, v) for old, new in zip(scales, after, strict=True) for v in views)


def moved(curve: Tensor, sets: list[Array]) -> list[Array]:
    """Sets of colours, as the table of a curve gives them."""
    if not sets:
        return []
    rgb = torch.from_numpy(np.vstack(sets).T[:, None] / 255).float()
    levels = (255 * as_map(curve)(rgb)[:, 0]).round().T.numpy()
    return np.split(levels, np.cumsum([len(colors) for colors in sets])[:-1])


def through(curve: Tensor, reading: Reading) -> Reading:
    """The same inks, stains and scales after a curve."""
    if not curve.any():
        return reading
    inks = [ink for panel in reading.panels for ink in (*panel.inks, *panel.stains) if not ink.fixed]
    scales = [scale for panel in reading.panels for scale in panel.scales]
    after = moved(curve, [np.array([ink.color, ink.shown]) for ink in inks] + [scale.colors for scale in scales])
    new: dict[Ink, Ink] = {ink: replace(ink, color=c[0], shown=c[1]) for ink, c in zip(inks, after, strict=False)}
    steps = dict(zip(scales, after[len(inks) :], strict=True))
    panels = (
        replace(
            panel,
            inks=tuple(new.get(ink, ink) for ink in panel.inks),
            stains=tuple(new[stain] for stain in panel.stains),
            scales=tuple(replace(scale, colors=steps[scale]) for scale in panel.scales),
        )
        for panel in reading.panels
    )
    return replace(reading, panels=tuple(panels))
