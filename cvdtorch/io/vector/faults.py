"""Whether the rendering of a written page is the input's rendering put through the map."""

from collections.abc import Sequence

import numpy as np

from cvdtorch.io.vector.paint import Area

# In levels: the mean error that a page may have, and the error that makes a pixel wrong.
_MEAN, _WRONG = 2.0, 16
_FEWEST_WRONG_PIXELS = 100
_EDGE = 5  # in pixels: the side of a square that holds both of the colours that an edge blends
_INK_TINT, _INK_BLACK = 8, 40  # in levels: black ink's tint on a screen, and how much lighter than black it is


def gap_between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.maximum(a, b) - np.minimum(a, b)


def _largest(gap: np.ndarray) -> np.ndarray:
    return np.maximum(np.maximum(gap[..., 0], gap[..., 1]), gap[..., 2])


def fault_of(
    label: str, before: np.ndarray, wanted: np.ndarray, after: np.ndarray, spared: Sequence[Area], blends: bool
) -> str | None:
    """A warning if the mean error of a page is too large, or if an area is wrong: with ``blends``, even one where
    colours overlap."""
    gap, (height, width) = gap_between(wanted, after), before.shape[:2]
    for left, top, right, bottom in spared:
        gap[int(top * height) : int(bottom * height) + 1, int(left * width) : int(right * width) + 1] = 0
    if _is_slight(gap):
        return None
    gap[_is_explained(before, wanted, after)] = 0
    if _is_slight(gap):
        return None
    wrong = areas if (areas := _wrong_areas(gap)).any() else _largest(gap) > _MEAN
    places = np.argwhere(wrong)
    down, across = places[len(places) // 2] / wrong.shape
    unmapped = (before[wrong] == after[wrong]).all(1).mean() > 0.5
    if not (unmapped or blends or gap.mean() > _MEAN):
        return None
    return (
        f"{100 * wrong.mean():.3g}% of {label or 'it'} "
        f"{'is left unmapped' if unmapped else 'differs from the map where colours blend'}, as at {across:.0%} from "
        f"the left and {down:.0%} from the top (mean error {gap.mean():.1f} levels): an image output, such as PNG, is "
        "exact"
    )


def _is_slight(gap: np.ndarray) -> bool:
    return not gap.any() or (
        gap.sum(dtype=np.int64) <= _MEAN * gap.size and _wrong_areas(gap).sum() < _FEWEST_WRONG_PIXELS
    )


def _wrong_areas(gap: np.ndarray) -> np.ndarray:
    wrong = _largest(gap) > _WRONG
    for axis in (0, 1):
        wrong = wrong & np.roll(wrong, 1, axis) & np.roll(wrong, -1, axis)
    return wrong


def _is_explained(before: np.ndarray, wanted: np.ndarray, after: np.ndarray) -> np.ndarray:
    """The pixels that differ though their colours were written rightly."""
    from scipy.ndimage import maximum_filter, minimum_filter

    # An edge blends its colours before the map in one rendering, and after it in the other. Both lie between its sides.
    low, high = (extreme(wanted, (_EDGE, _EDGE, 1)) for extreme in (minimum_filter, maximum_filter))
    blended = _largest(np.maximum(low, after) - np.minimum(high, after)) <= _MEAN
    # Black ink that is written as a gray prints as it did, and is darker on a screen.
    tint, gray = (_largest(gap_between(frame, frame[..., 1:2])) for frame in (before, after))
    darker = (after[..., 1] <= wanted[..., 1]) & (_largest(gap_between(before, after)) <= _INK_BLACK)
    return blended | ((tint > 0) & (tint <= _INK_TINT) & (gray == 0) & darker)
