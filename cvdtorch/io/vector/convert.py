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


def map_vector(vector: Vector, function: Callable[[Tensor], Tensor]) -> tuple[bytes, list[str]]:
    """The file with ``function``, a colour map, applied to all that it paints; and warnings."""
    repaint = vector.part("paint").repaint

    def painted(paint: Paint) -> Vector:
        with reading(vector.path, vector.kind):
            return replace(vector, data=repaint(vector.data, paint), notes=paint.notes)

    results = [painted(plain := Paint(function, vector.max_pixels))]
    if plain.met_translucency:
        # Allowing for the paper suits shapes that lie on it, and not those that lie on each other. Try both.
        rim = np.median(_rim(on_white(next(vector.pages(most=1))[1])), axis=0) / 255
        for paper in dict.fromkeys([(1.0, 1.0, 1.0), tuple(rim.tolist())]):
            results.append(painted(Paint(function, vector.max_pixels, paper)))
    reports: list[list[tuple[float, str | None]]] = [[] for _ in results]
    renderings = (replace(result, notes=[]).pages() for result in results)
    for (label, before), *afters in zip(vector.pages(), *renderings, strict=True):
        before = on_white(before)
        wanted = as_rgb(to_frame(function(to_tensor(before))))
        for report, (_, after) in zip(reports, afters, strict=True):
            report.append(_compare(label, before, wanted, on_white(after)))
    result, report = min(zip(results, reports, strict=True), key=lambda pair: sum(error for error, _ in pair[1]))
    faults = [fault for _, fault in report if fault]
    if len(faults) > _MOST_WARNINGS:
        faults[_MOST_WARNINGS:] = [f"{len(faults) - _MOST_WARNINGS} more pages differ from the map"]
    return result.data, list(dict.fromkeys([*result.notes, *faults]))


def _rim(frame: np.ndarray) -> np.ndarray:
    """Pixels near the edge, where a coloured paper shows."""
    inset = min(frame.shape[:2]) // 100
    return np.concatenate([frame[inset], frame[-1 - inset], frame[:, inset], frame[:, -1 - inset]])


def _gap(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.maximum(a, b) - np.minimum(a, b)


def _largest(gap: np.ndarray) -> np.ndarray:
    return np.maximum(np.maximum(gap[..., 0], gap[..., 1]), gap[..., 2])


def _compare(label: str, before: np.ndarray, wanted: np.ndarray, after: np.ndarray) -> tuple[float, str | None]:
    """The mean error of a page, and a warning if it is too large, or if an area is wrong."""
    gap = _gap(wanted, after)
    error, wrong = float(gap.mean()), _largest(gap) > _WRONG
    # An edge blends its colours before the map in one rendering, and after it in the other. So edges do not count.
    for axis in (0, 1):
        wrong = wrong & np.roll(wrong, 1, axis) & np.roll(wrong, -1, axis)
    if error <= _MEAN and wrong.sum() < _FEWEST_WRONG_PIXELS:
        return error, None
    wrong = wrong if wrong.any() else _largest(gap) > _MEAN
    places = np.argwhere(wrong)
    down, across = places[len(places) // 2] / wrong.shape
    unmapped = (before[wrong] == after[wrong]).all(1).mean() > 0.5
    return error, (
        f"{100 * wrong.mean():.3g}% of {label or 'it'} "
        f"{'is left unmapped' if unmapped else 'differs from the map where colours blend'}, as at {across:.0%} from "
        f"the left and {down:.0%} from the top (mean error {error:.1f} levels): an image output, such as PNG, is exact"
    )
