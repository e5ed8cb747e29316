"""Panels: the parts of a page that have axes or a frame of their own.

Blank space alone makes no panel, or each bar of a chart, row of a table and line of a terminal would be one.
"""

import numpy as np

from cvdtorch.figure.colors import GRAY, Array
from cvdtorch.figure.page import Page, Window, regions, size_of

_SMALLEST, _LETTER = 0.09, 0.025  # of the page's longer side
_SPAN = 0.7  # of a panel's width and of its height: the least that its axes cover


def find_panels(page: Page, taken: Array) -> Array:
    """Number the cells by panel. A legend or a label goes to the nearest panel.

    What is ``taken`` has been read already, and joins no two panels.
    """
    from scipy.ndimage import distance_transform_edt

    frames, numbers = find_frames(page, taken), np.zeros(page.grid, np.intp)
    if len(frames) < 2:
        return numbers
    # What lies inside a frame, such as a legend's box, belongs to it.
    for number, frame in enumerate(sorted(frames, key=lambda frame: np.prod(size_of(frame))), 1):
        numbers[frame] = number
    nearest = distance_transform_edt(numbers == 0, return_distances=False, return_indices=True)
    return np.unique(numbers[tuple(nearest)], return_inverse=True)[1].reshape(page.grid)


def find_frames(page: Page, taken: Array) -> list[Window]:
    """The cells within each pair of axes, frame or solid rectangle."""
    blocks = regions(_structures(page) & ~taken)[1]
    least = _SMALLEST * max(page.grid)
    large = [block for block in blocks if min(size_of(block)) >= min(least, 0.4 * min(page.grid))]
    return [block for block in large if _is_frame(page, page.in_pixels(block))]


def _structures(page: Page) -> Array:
    """The cells of things that are larger than a letter. Tick labels would bridge the gap between two panels."""
    pairs = ~page.near(page.ground, 16)[: page.height // 2 * 2, : page.width // 2 * 2]
    labels, windows = regions(pairs[::2, ::2] | pairs[1::2, 1::2])
    large = np.array([False, *(min(size_of(window)) >= _LETTER * max(labels.shape) for window in windows)])
    cells = np.zeros(page.grid, bool)
    rows, columns = np.nonzero(large[labels])
    cells[2 * rows // page.cell, 2 * columns // page.cell] = True
    return cells


def _is_frame(page: Page, window: Window) -> bool:
    """Whether gray lines run along and across it, or it is one solid rectangle. A bar or a box of one colour is not."""
    gray = page.drawn[window] & (page.chroma[window] <= 3 * GRAY)
    if min(gray.mean(0).max(), gray.mean(1).max()) < _SPAN and page.blank[page.in_cells(window)].mean() > 0.1:
        return False
    inside = page.levels[:, window[0], window[1]][:, :: page.cell, :: page.cell].reshape(3, -1).astype(np.int16)
    usual = np.median(inside, 1)
    return bool(np.ptp(usual) <= GRAY or (np.abs(inside.T - usual).max(1) <= GRAY).mean() < 0.6)
