"""SVG to SVG and PDF to PDF through one colour map, verified by rendering the result."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from torch import Tensor

from cvdtorch.io.picture import as_rgb, on_white, reading, to_frame, to_tensor
from cvdtorch.io.vector import Vector
from cvdtorch.io.vector.paint import Paint

# In levels: the mean error that a page may have, and the error that makes a pixel wrong.
_MEAN, _WRONG = 2.0, 16
_FEWEST_WRONG_PIXELS, _MOST_WARNINGS = 100, 5
_TRIAL_PAGES, _TRIAL_SHRINK = 8, 3


def map_vector(vector: Vector, function: Callable[[Tensor], Tensor]) -> tuple[bytes, list[str]]:
    """The file with ``function``, a colour map, applied to all that it paints; and warnings."""
    result = _painted(vector, plain := Paint(function, vector.max_pixels))
    if plain.met_translucency:
        result = _best_blends(vector, result, function)
    faults = []
    for (label, before), (_, after) in zip(vector.pages(), replace(result, notes=[]).pages(), strict=True):
        before = on_white(before)
        if fault := _fault(label, before, _mapped(before, function), on_white(after)):
            faults.append(fault)
    if len(faults) > _MOST_WARNINGS:
        faults[_MOST_WARNINGS:] = [f"{len(faults) - _MOST_WARNINGS} more pages differ from the map"]
    return result.data, list(dict.fromkeys([*result.notes, *faults]))


def _painted(vector: Vector, paint: Paint) -> Vector:
    repaint = vector.part("paint").repaint
    with reading(vector.path, vector.kind):
        return replace(vector, data=repaint(vector.data, paint), notes=paint.notes)


def _mapped(frame: np.ndarray, function: Callable[[Tensor], Tensor]) -> np.ndarray:
    return as_rgb(to_frame(function(to_tensor(frame))))


def _best_blends(vector: Vector, plain: Vector, function: Callable[[Tensor], Tensor]) -> Vector:
    """Allowing for the paper suits shapes that lie on it, and not those that lie on each other. So try each way."""

    def pages(version: Vector) -> list[np.ndarray]:
        return [on_white(page) for _, page in replace(version, notes=[]).pages(most=_TRIAL_PAGES, shrink=_TRIAL_SHRINK)]

    before = pages(vector)
    wanted = [_mapped(page, function) for page in before]
    papers = dict.fromkeys([(1.0, 1.0, 1.0), tuple((np.median(_rim(before[0]), axis=0) / 255).tolist())])
    versions = [plain, *(_painted(vector, Paint(function, vector.max_pixels, paper)) for paper in papers)]
    return min(versions, key=lambda version: sum(gap.mean() for gap in map(_gap, wanted, pages(version))))


def _rim(frame: np.ndarray) -> np.ndarray:
    """Pixels near the edge, where a coloured paper shows."""
    inset = min(frame.shape[:2]) // 100
    return np.concatenate([frame[inset], frame[-1 - inset], frame[:, inset], frame[:, -1 - inset]])


def _gap(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.maximum(a, b) - np.minimum(a, b)


def _largest(gap: np.ndarray) -> np.ndarray:
    return np.maximum(np.maximum(gap[..., 0], gap[..., 1]), gap[..., 2])


def _fault(label: str, before: np.ndarray, wanted: np.ndarray, after: np.ndarray) -> str | None:
    """A warning if the mean error of a page is too large, or if an area is wrong."""
    gap = _gap(wanted, after)
    error, wrong = float(gap.mean()), _largest(gap) > _WRONG
    # An edge blends its colours before the map in one rendering, and after it in the other. So edges do not count.
    for axis in (0, 1):
        wrong = wrong & np.roll(wrong, 1, axis) & np.roll(wrong, -1, axis)
    if error <= _MEAN and wrong.sum() < _FEWEST_WRONG_PIXELS:
        return None
    wrong = wrong if wrong.any() else _largest(gap) > _MEAN
    places = np.argwhere(wrong)
    down, across = places[len(places) // 2] / wrong.shape
    unmapped = (before[wrong] == after[wrong]).all(1).mean() > 0.5
    return (
        f"{100 * wrong.mean():.3g}% of {label or 'it'} "
        f"{'is left unmapped' if unmapped else 'differs from the map where colours blend'}, as at {across:.0%} from "
        f"the left and {down:.0%} from the top (mean error {error:.1f} levels): an image output, such as PNG, is exact"
    )
