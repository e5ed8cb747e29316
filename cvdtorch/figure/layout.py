"""Where the figures lie on a page of a document. Running text parts them, and belongs to none of them.

Lengths are shares of the page's longer side: on A4, 0.01 is 3 mm. Masks are over cells about a point wide.
"""

from typing import NamedTuple

import numpy as np

from cvdtorch.figure.colors import GRAY, Array
from cvdtorch.figure.page import Window, regions, size_of

_CELLS = 880  # along the longer side
_LETTER, _SPACE, _LINE = 0.02, 0.01, 0.2  # the tallest letter, the widest gap in a line, the shortest running line
_FIGURE, _NEAR = 0.06, 0.03  # the shortest side of a figure, and how far above or below it its legend may lie
_TINT = GRAY // 3  # in levels: the reading takes a colour with no more chroma for a gray
_MARK = 16  # in levels: how far a mark differs from the paper
_MOST_PARTS = 400  # more loose parts than this are one drawing


class Layout(NamedTuple):
    cell: int  #: in pixels
    paper: Array
    colored: Array  #: the cells that hold any hue
    figures: list[Window] | None  #: in cells. ``None`` for a page without running text, which is one figure


def has_color(levels: Array) -> bool:
    """Of uint8 ``(3, H, W)``."""
    return bool((levels.max(0) - levels.min(0)).max() > _TINT)


def find_layout(levels: Array) -> Layout:
    """Of opaque uint8 ``(3, H, W)``."""
    cell = max(1, round(max(levels.shape[1:]) / _CELLS))
    paper = np.median(np.concatenate([levels[:, 0], levels[:, -1], levels[..., 0], levels[..., -1]], 1), 1)
    darkest, brightest = levels.min(0), levels.max(0)
    chroma = _pooled(brightest - darkest, cell, np.maximum)
    drawn = _pooled(darkest, cell, np.minimum) < paper.min() - _MARK
    drawn |= _pooled(brightest, cell, np.maximum) > paper.max() + _MARK
    drawn |= chroma > np.ptp(paper) + _TINT
    return Layout(cell, paper.astype(np.uint8), chroma > _TINT, _figures(drawn, chroma > np.ptp(paper) + 3 * GRAY))


def _pooled(values: Array, cell: int, extreme: np.ufunc) -> Array:
    for _ in range(2):
        pooled = values[::cell].copy()
        for offset in range(1, cell):
            rows = values[offset::cell]
            extreme(pooled[: len(rows)], rows, out=pooled[: len(rows)])
        values = np.ascontiguousarray(pooled.T)
    return values


def _widened(mask: Array, rows: float, columns: float) -> Array:
    """So that gaps of these lengths close."""
    from scipy.ndimage import maximum_filter

    return maximum_filter(mask, [2 * round(gap * max(mask.shape) / 2) + 1 for gap in (rows, columns)])


def _running_text(drawn: Array, vivid: Array) -> Array:
    """Long lines of mostly gray lettering that lie in no drawing, and the shorter lines of their paragraphs."""
    side, framed = max(drawn.shape), np.zeros_like(drawn)
    for window in regions(drawn)[1]:
        if size_of(window)[0] > 2 * _LETTER * side:  # the letters of two lines may touch
            framed[window] = True
    text, others = np.zeros_like(drawn), []
    for line in regions(_widened(drawn & ~framed, 0, _SPACE))[1]:
        height, width = size_of(line)
        if _LETTER * side / 4 <= height <= 3 * _LETTER * side and not framed[line].any():
            if width >= _LINE * side and 2 * vivid[line].sum() < drawn[line].sum():
                text[line] = True
            elif height <= _LETTER * side:
                others.append(line)
    beside = _widened(text, 1.5 * _SPACE, 0)
    for line in others:
        text[line] |= beside[line].any()
    return text


def _figures(drawn: Array, vivid: Array) -> list[Window] | None:
    text, side = _running_text(drawn, vivid), max(drawn.shape)
    if not text.any():
        return None
    rest = drawn & ~_widened(text, _SPACE / 2, 0)
    boxes = [_tight(rest, window) for window in regions(_widened(rest, _SPACE / 2, _SPACE))[1]]
    if len(boxes) > _MOST_PARTS:
        return None
    lettering = np.pad(text.cumsum(0, np.int32).cumsum(1), ((1, 0), (1, 0)))

    def is_large(box: Array) -> Array:
        return np.minimum(*np.moveaxis(box[..., 2:] - box[..., :2], -1, 0)) >= _FIGURE * side

    def partner(box: Array, others: Array) -> int | None:
        """The nearest that has no running text between itself and the box."""
        (top, left), (bottom, right) = np.minimum(box, others)[:, :2].T, np.maximum(box, others)[:, 2:].T
        clear = lettering[bottom, right] + lettering[top, left] == lettering[top, right] + lettering[bottom, left]
        gaps = np.maximum(box[:2] - others[:, 2:], others[:, :2] - box[2:])
        fits = (gaps.max(1) < 0) | (clear & ((gaps[:, 0] <= _NEAR * side) | (is_large(box) & is_large(others))))
        return int(np.where(fits, gaps.max(1), side).argmin()) if fits.any() else None

    waiting, done = sorted(boxes, key=lambda box: np.prod(box[2:] - box[:2])), list[Array]()
    while waiting:
        box = waiting.pop()
        if waiting + done and (index := partner(box, np.array(waiting + done))) is not None:
            other = waiting.pop(index) if index < len(waiting) else done.pop(index - len(waiting))
            waiting.append(np.concatenate([np.minimum(box, other)[:2], np.maximum(box, other)[2:]]))
        else:
            done.append(box)
    large = sorted(box.tolist() for box in done if is_large(box))
    return [(slice(top, bottom), slice(left, right)) for top, left, bottom, right in large]


def _tight(mask: Array, window: Window) -> Array:
    """The top, left, bottom and right of what a window holds."""
    rows, columns = (np.flatnonzero(mask[window].any(1 - axis)) + window[axis].start for axis in (0, 1))
    return np.array([rows[0], columns[0], rows[-1] + 1, columns[-1] + 1])
