"""Plots: the parts of a page that one colour bar may serve, and how well the colours of each go with a key.

They are the frames that make panels. But a bar serves no neighbour just for lying in the same panel, so what is outside
every frame is a plot of its own.
"""

from dataclasses import dataclass, replace

import numpy as np

from cvdtorch.figure.colors import GRAY, Array, binned, chroma, cubes
from cvdtorch.figure.inks import find_lines
from cvdtorch.figure.keys import EXACT, Key
from cvdtorch.figure.page import SMOOTH, Page, filled, grown, regions, shrunk, size_of, window_of
from cvdtorch.figure.panels import find_frames
from cvdtorch.figure.reading import Box, Reading
from cvdtorch.figure.strokes import find_strokes

BINS = 32  #: in which values are counted
_SAMPLE, _FEWEST = 20_000, 30  # pixels of a plot: that are looked at, and that must have a hue
_MOST_NOISE = 18.0  # in a key's distances: JPEG leaves a colour nearer than this
_TABLE = 600  # colours: a scale's table has fewer, so more of them are noise
_BACKDROP = 0.1  # of the coloured pixels: one colour off the scale that covers more is land or sea


@dataclass(frozen=True, eq=False)
class Field:
    """Cells whose colours are values."""

    cells: Array
    key: Key
    reach: float  #: how far from the key noise takes a colour
    ground: Array  #: the colour behind its marks
    translucent: bool = False  #: whether its areas, too, are mixed with that
    solid: Box | None = None  #: where it leaves no ground, so that even the ground's colour is a value
    slack: float = 0.0  #: how far from the key a whole area may lie, as when a profile has changed it

    @property
    def noisy(self) -> bool:
        return self.reach > EXACT


@dataclass(frozen=True, eq=False)
class Match:
    """How well the coloured pixels of a plot go with a key."""

    field: Field
    share: float  #: that lie on the scale
    off: float  #: how far from it they lie on average, as a share of what noise may do
    bins: Array  #: of values, that they hold
    broad: bool  #: whether they are areas


class Plot:
    """Some cells, and a sample of their coloured pixels: those inside areas, or if there are few of those, all."""

    def __init__(self, page: Page, cells: Array, hued: Array, photograph: bool, framed: bool) -> None:
        self.photograph, self.framed = photograph, framed
        self.ground, self.solid = _ground(page, cells & filled(cells & ~page.blank if framed else cells & (hued > 0)))
        # What lies round a solid block of colour, such as a dendrogram or a title, is no part of it.
        if not self.solid and (block := grown(shrunk(cells & (hued > 0.5)))).any():
            labels = regions(block)[0]
            block = filled(labels == np.bincount(labels[block]).argmax()) & cells
            if hued[block].sum() > 0.8 * hued[cells].sum() and hued[block].mean() > 0.85:
                cells = grown(block, 2) & cells
                self.ground, self.solid = page.ground.astype(np.float32), _rectangle(page, cells)
        self.cells, self.marks = cells, cells & (hued > 0)
        positions = page.pixels_in(self.marks, _SAMPLE)
        positions = positions[page.chroma.ravel()[positions] > 2 * GRAY]
        calm = page.step.ravel()[positions] <= 2 * SMOOTH
        self.broad = bool(self.solid or calm.mean() > 0.3)
        self.colors = page.colors(positions[calm] if calm.mean() > 0.3 else positions)
        # The pixels of a thin line stray far, so its ink stands for it.
        lines = [] if self.broad else find_lines(page, find_strokes(page, cells), [])
        self.inks = np.array([ink.color for ink in lines], np.float32).reshape(-1, 3)
        self.noisy = bool(page.noisy or cubes(page.colors(positions[calm]), 1).max(initial=0) > _TABLE)

    def match(self, key: Key, tints: bool = True) -> Match:
        """Without ``tints``, areas must have the key's own colours. Most colours are a tint of some rainbow."""
        index, off = key.nearest(self.colors)
        most = _MOST_NOISE / (1 + 0.5 * self.photograph) if self.noisy else EXACT
        kinds = cubes(self.colors, 8)
        backdrop = (np.bincount(kinds)[kinds] > _BACKDROP * len(kinds)) & (off > most)
        kept = ~backdrop if (~backdrop).sum() >= _FEWEST else np.ones_like(backdrop)
        slack = 0.0 if not self.solid else min(_MOST_NOISE, 0.7 * off[backdrop].min(initial=np.inf))
        index, off = index[kept], off[kept]
        reach = float(np.clip(3 * np.percentile(off, 70), 1.5 * EXACT, most)) if self.noisy else EXACT
        field = Field(self.cells, key, reach, self.ground, solid=self.solid, slack=slack)
        if (tints or not self.broad) and not (self.solid or self.photograph) and (pure := (off <= reach).mean()) < 0.9:
            index, off = key.nearest_tint(self.colors[kept], self.ground)
            mixed = (off <= reach).mean() > pure + 0.1
            field = replace(field, translucent=bool(self.broad and mixed and not backdrop.any()))
        on = off <= reach
        counts = np.bincount(_bins(key, index[on]), minlength=BINS)
        bins = np.flatnonzero(counts >= max(3, (0.0003 if self.solid else 0.005) * on.sum()))
        if not self.broad:
            index, far = key.nearest_tint(self.inks, self.ground) if tints else key.nearest(self.inks)
            bins = np.intersect1d(bins, _bins(key, index[far <= 2 * reach]))
        return Match(field, float(on.mean()), float((off / most).clip(max=3).mean()), bins, self.broad)


def _bins(key: Key, steps: Array) -> Array:
    return (key.values[steps] * (BINS - 0.01)).astype(int)


def _ground(page: Page, cells: Array) -> tuple[Array, Box | None]:
    """The commonest gray of a rectangle of cells; or if that covers little of it, the paper and the rectangle."""
    inner = shrunk(cells, 3)
    around = page.colors(page.pixels_in(inner if inner.any() else cells, _SAMPLE))
    grays = around[chroma(around) <= GRAY // 2]
    ground = binned(grays, np.ones(len(grays)), 4)[0][0] if len(grays) else page.ground.astype(np.float32)
    if (np.abs(around - ground).max(1) <= 4).mean() < 0.25:
        return page.ground.astype(np.float32), _rectangle(page, cells)
    return ground, None


def find_plots(page: Page, reading: Reading, bars: Array) -> list[Plot]:
    """Those with colour in them. A frame takes all that lies in it, unless it goes round the whole page."""
    frames = sorted(find_frames(page, bars), key=lambda frame: -np.prod(size_of(frame)))
    if len(frames) > 1 and np.prod(size_of(frames[0])) > 0.9 * bars.size:
        frames = frames[1:]
    photographs = page.union(page.cells(panel.box) for panel in reading.panels if panel.photograph and panel.box)
    hued, left, plots = page.share(page.chroma > 2 * GRAY), ~bars, []
    for frame in [*frames, None]:
        cells = np.zeros_like(left)
        cells[frame or slice(None)] = True
        cells = grown(cells) & left
        left = left & ~cells
        if hued[cells].sum() * page.cell**2 >= 2 * _FEWEST:
            photograph = bool(photographs[cells & (hued > 0)].mean() > 0.5)
            plots.append(Plot(page, cells, hued, photograph, frame is not None))
    return plots


def _rectangle(page: Page, cells: Array) -> Box:
    """The rows and columns of some cells that are more than ticks and paper."""
    rows, columns = page.in_pixels(window_of(cells))
    drawn = page.drawn[rows, columns]
    inner = (drawn.mean(1, keepdims=True) > 0.3) & (drawn.mean(0) > 0.3)
    if not inner.any():
        return page.box(cells)
    y, x = window_of(inner)
    return page.box_of(
        (slice(rows.start + y.start, rows.start + y.stop), slice(columns.start + x.start, columns.start + x.stop))
    )
