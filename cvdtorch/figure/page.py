"""A bounded sample of an image, and the facts about its pixels that every step of a reading uses."""

import math
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from cvdtorch.figure.colors import GRAY, Array, chroma, cubes, evenly
from cvdtorch.figure.reading import Box

Window = tuple[slice, slice]
SMOOTH = 12  #: in levels: the largest step to a neighbour within a fill, JPEG's ripple included
LEVEL = 2  #: the same, within a fill that nothing has disturbed
DARK = 64  #: in levels: no channel of a micrograph's ground is brighter
_CELLS = 200  # along the side of a square page
_MOST_RUNS, _SPOTS = 1 << 16, 128


def gap(first: Array, second: Array) -> Array:
    """The largest difference between the channels of two uint8 ``(3, ...)``."""
    return (np.maximum(first, second) - np.minimum(first, second)).max(0)


def shrunk(mask: Array, times: int = 1) -> Array:
    """Without the pixels that have a false neighbour, on either axis."""
    for _ in range(times):
        mask, before = mask.copy(), mask
        mask[1:] &= before[:-1]
        mask[:-1] &= before[1:]
        before = mask.copy()
        mask[:, 1:] &= before[:, :-1]
        mask[:, :-1] &= before[:, 1:]
    return mask


def grown(mask: Array, times: int = 1) -> Array:
    return ~shrunk(~mask, times)


def regions(mask: Array) -> tuple[Array, list[Window]]:
    """The connected parts of a mask, numbered from 1, and the window round each."""
    from scipy import ndimage

    labels = ndimage.label(mask, np.ones((3, 3)))[0]
    return labels, ndimage.find_objects(labels)


def size_of(window: Window) -> tuple[int, int]:
    return window[0].stop - window[0].start, window[1].stop - window[1].start


def window_of(mask: Array) -> Window:
    rows, columns = np.flatnonzero(mask.any(1)), np.flatnonzero(mask.any(0))
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def filled(mask: Array) -> Array:
    """The whole rectangle round a mask."""
    whole = np.zeros_like(mask)
    whole[window_of(mask)] = True
    return whole


class Page:
    """Opaque uint8 ``(3, H, W)``, of which one pixel stands for ``zoom`` of the image's on each axis.

    Parts of the page are masks over a coarse grid of square cells.
    """

    def __init__(self, levels: Array, zoom: float = 1.0) -> None:
        self.levels, self.zoom = np.ascontiguousarray(levels), zoom
        self.height, self.width = levels.shape[1:]
        self.cell = max(2, min(12, round(math.sqrt(self.height * self.width) / _CELLS) + 1))
        self.grid = (-(-self.height // self.cell), -(-self.width // self.cell))

    @cached_property
    def brightest(self) -> Array:
        return self.levels.max(0)

    @cached_property
    def chroma(self) -> Array:
        return self.brightest - self.levels.min(0)

    @cached_property
    def step(self) -> Array:
        """Each pixel's largest difference from its four neighbours."""
        down, across = gap(self.levels[:, 1:], self.levels[:, :-1]), gap(self.levels[..., 1:], self.levels[..., :-1])
        step = np.zeros((self.height, self.width), np.uint8)
        for side, steps in ((step[1:], down), (step[:-1], down), (step[:, 1:], across), (step[:, :-1], across)):
            np.maximum(side, steps, out=side)
        return step

    @cached_property
    def runs(self) -> tuple[Array, Array]:
        """The pixels inside fills and gradients, as runs of one colour in a row: their middles and their lengths."""
        inside = (shrunk(self.step <= SMOOTH) | (self.step <= LEVEL)).ravel()
        flat = self.levels.reshape(3, -1)
        first = np.ones(len(inside), bool)
        first[1:] = (flat[:, 1:] != flat[:, :-1]).any(0) | (inside[1:] != inside[:-1])
        first.reshape(self.height, self.width)[:, :: 8 * self.cell] = True  # so that a run stays near its middle
        starts = np.flatnonzero(first)
        lengths, kept = np.diff(starts, append=len(inside)), np.flatnonzero(inside[starts])
        picks = kept[evenly(len(kept), _MOST_RUNS)]
        return starts[picks] + lengths[picks] // 2, lengths[picks] * (len(kept) / max(1, len(picks)))

    @cached_property
    def ground(self) -> Array:
        """The colour of the paper: the commonest one along the border, or just inside a frame that is drawn there."""
        insets = {min(inset, (min(self.height, self.width) - 1) // 2) for inset in (0, self.cell, 2 * self.cell)}
        edges = [side for i in insets for side in (self.levels[:, [i, -1 - i]], self.levels[..., [i, -1 - i]])]
        border = np.concatenate([edge.reshape(3, -1) for edge in edges], 1)
        cubes = np.array([1 << 10, 1 << 5, 1]) @ (border >> 3)
        return np.median(border[:, cubes == np.bincount(cubes).argmax()], 1).astype(np.uint8)

    @cached_property
    def drawn(self) -> Array:
        """The pixels that are not bare paper."""
        return ~self.near(self.ground, 8)

    @cached_property
    def blank(self) -> Array:
        """The cells of bare paper."""
        return self.share(self.drawn) == 0

    @cached_property
    def dark(self) -> Array:
        """The cells in which a micrograph's ground may show."""
        return self.share(self.brightest <= DARK) > 0.3

    @cached_property
    def vivid(self) -> Array:
        """How much of each cell has a clear hue."""
        return self.share(self.chroma > 3 * GRAY)

    @cached_property
    def lettered(self) -> Array:
        """The cells with many sharp edges, and some colour near them."""
        return (self.share(self.step > 2 * SMOOTH) > 0.3) & (self.share(self.chroma > GRAY) > 0.05)

    @cached_property
    def noisy(self) -> bool:
        """Whether bare paper ripples where it nears a mark, as it does in a JPEG."""
        positions = self.pixels_in(~self.blank & grown(self.blank), 4000)
        steps = self.step.ravel()[positions[~self.drawn.ravel()[positions]]]
        return bool(((steps > 0) & (steps <= 4 * LEVEL)).sum() > 0.15 * len(steps))

    def spots(self, cells: Array) -> Array:
        """Colours that stand for what some cells show, off its edges. Each is drawn by the root of its area."""
        positions = self.pixels_in(cells & ~self.blank, 100 * _SPOTS)
        here, *sides = self.colors(
            (positions + np.array([0, -1, 1, -self.width, self.width])[:, None]) % self.step.size
        )
        between = [((here - before) * (after - here)).sum(1) for before, after in (sides[:2], sides[2:])]
        colors = here[np.maximum(*between) <= 64]
        if not len(colors):
            return here[evenly(len(here), _SPOTS)]
        kinds = cubes(colors, 32)
        order = np.lexsort((cubes(colors, 8), kinds))
        weights = np.where(chroma(colors) > GRAY, 1, 0.4) / np.sqrt(np.bincount(kinds)[kinds] + len(colors) / 2000)
        running = weights[order].cumsum()
        return colors[order[np.searchsorted(running, (np.arange(_SPOTS) + 0.5) * running[-1] / _SPOTS)]]

    def near(self, color: Array, reach: int, window: Window = (slice(None), slice(None))) -> Array:
        """Which pixels lie within ``reach`` levels of a colour."""
        low, high = ((np.round(color.astype(float)) + side).clip(0, 255).astype(np.uint8) for side in (-reach, reach))
        red, green, blue = (self.levels[c][window] - low[c] <= high[c] - low[c] for c in range(3))  # uint8 wraps round
        return red & green & blue

    def has_area(self, color: Array, position: int) -> bool:
        """Whether a colour lies more broadly than in lines and letters, in the surroundings of a pixel of it."""
        step = max(1, self.cell // 2)
        rows, columns = (slice(max(0, at - 64 * step), at + 64 * step, step) for at in divmod(position, self.width))
        return bool(shrunk(self.near(color, 4, (rows, columns)), 2).any())

    def share(self, mask: Array) -> Array:
        """How much of each cell a mask of pixels covers."""
        (rows, columns), cell = self.grid, self.cell
        padded = np.pad(mask, ((0, rows * cell - self.height), (0, columns * cell - self.width)), "edge").view(np.uint8)
        strips = padded.reshape(rows, cell, -1).sum(1, dtype=np.uint8)
        return np.add.reduce([strips[:, offset::cell] for offset in range(cell)]) / np.float32(cell**2)

    def union(self, parts: Iterable[Array]) -> Array:
        """The cells that are in any of some parts, of which there may be none."""
        return np.any([np.zeros(self.grid, bool), *parts], 0)

    def colors(self, positions: Array) -> Array:
        return np.moveaxis(self.levels.reshape(3, -1).take(positions, 1), 0, -1).astype(np.float32, "C")

    def cells_at(self, positions: Array) -> Array:
        """The flat index of the cell that holds each flat position."""
        return positions // self.width // self.cell * self.grid[1] + positions % self.width // self.cell

    def pixels_in(self, cells: Array, most: int) -> Array:
        """The flat positions of up to ``most`` pixels, spread over some cells."""
        found = np.flatnonzero(cells)
        which, within = np.divmod(evenly(len(found) * self.cell**2, most), self.cell**2)
        y = np.minimum(found[which] // self.grid[1] * self.cell + within // self.cell, self.height - 1)
        return y * self.width + np.minimum(found[which] % self.grid[1] * self.cell + within % self.cell, self.width - 1)

    def in_pixels(self, cells: Window) -> Window:
        rows, columns = (
            slice(side.start * self.cell, min(side.stop * self.cell, size))
            for side, size in zip(cells, (self.height, self.width), strict=True)
        )
        return rows, columns

    def in_cells(self, pixels: Window) -> Window:
        rows, columns = (slice(side.start // self.cell, -(-side.stop // self.cell)) for side in pixels)
        return rows, columns

    def places(self, positions: Array) -> Array:
        """Flat positions as x and y in the image."""
        return (np.stack([positions % self.width, positions // self.width], -1) * self.zoom).astype(int)

    def place(self, position: Array) -> tuple[int, int]:
        x, y = self.places(position).tolist()
        return x, y

    def box(self, cells: Array) -> Box:
        return self.box_of(self.in_pixels(window_of(cells)))

    def box_of(self, pixels: Window) -> Box:
        rows, columns = pixels
        left, top, right, bottom = (int(at * self.zoom) for at in (columns.start, rows.start, columns.stop, rows.stop))
        return left, top, right, bottom

    def window(self, box: Box) -> Window:
        """The pixels that stand for a box of the image."""
        left, top, right, bottom = (max(0, round(at / self.zoom)) for at in box)
        return slice(top, min(bottom, self.height)), slice(left, min(right, self.width))

    def cells(self, box: Box) -> Array:
        cells = np.zeros(self.grid, bool)
        cells[self.in_cells(self.window(box))] = True
        return cells
