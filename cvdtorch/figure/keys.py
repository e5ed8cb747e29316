"""Keys: which value each colour of a scale stands for. A colour bar says so, or the table of a well-known scale."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from cvdtorch.figure.bars import along_bar
from cvdtorch.figure.colormaps import RAINBOWS, VALUES, colors_at, table
from cvdtorch.figure.colors import LUMA, Array, distances, evenly, length
from cvdtorch.figure.page import Page
from cvdtorch.figure.reading import Box

#: To JPEG's luma and chroma. Luma counts double, as JPEG keeps it sharp. A key's distances are measured there.
SHARP = np.array([2 * LUMA, 0.564 * ((0, 0, 1) - LUMA), 0.713 * ((1, 0, 0) - LUMA)], np.float32).T
EXACT = 6.0  #: so near a scale, a colour is one of its own in a file without noise
_BLOCKS = 40  # a bar of more steps is taken for a smooth one
OVERLAP = 1.6  #: how many times stronger translucent marks are where they overlap
_TINTS = np.linspace(0.1, OVERLAP, 31, dtype=np.float32)


@dataclass(frozen=True, eq=False)
class Key:
    colors: Array  #: ``(n, 3)``, from the lowest value to the highest
    values: Array  #: from 0 to 1
    name: str = ""

    @property
    def stepped(self) -> bool:
        return len(self.colors) < len(VALUES)

    @cached_property
    def _tree(self) -> Any:
        return _tree(self.colors)

    def nearest(self, colors: Array) -> tuple[Array, Array]:
        """The index of the step that is nearest to each of some colours ``(n, 3)``, and how far off that is."""
        return _nearest(self._tree, colors)

    def nearest_tint(self, colors: Array, ground: Array) -> tuple[Array, Array]:
        """The same among its mixtures with a ground, which are all that a thin or translucent mark shows."""
        tints = ground + _TINTS[:, None, None] * (self.colors - ground)
        index, off = _nearest(_tree(tints.reshape(-1, 3)), colors)
        return index % len(self.colors), off

    def repeats(self, reach: float) -> bool:
        """Whether values far apart have colours within ``reach``, so that a colour does not give its value."""
        far = np.abs(self.values - self.values[:, None]) > 0.2
        return bool((distances(self.colors @ SHARP)[far] < reach).any())


def _tree(colors: Array) -> Any:
    from scipy.spatial import KDTree

    return KDTree(colors @ SHARP)


def _nearest(tree: Any, colors: Array) -> tuple[Array, Array]:
    codes = colors.astype(np.int32) @ np.array([1 << 16, 1 << 8, 1], np.int32)
    _, first, inverse = np.unique(codes, return_index=True, return_inverse=True)
    off, index = tree.query(colors[first] @ SHARP)
    return index[inverse], off[inverse]


@cache
def known_keys() -> tuple[Key, ...]:
    return tuple(Key(table(name), VALUES, name) for name in RAINBOWS)


def key_of_bar(page: Page, steps: Array, bar: Box) -> Key:
    """Values rise upwards or to the right, as on any axis. A known scale gives them more exactly than pixels do."""
    line = along_bar(page, page.window(bar))[0]
    way = -1 if bar[3] - bar[1] > bar[2] - bar[0] else 1
    line, steps, count = line[::way], steps[::way], len(steps)
    stepped = count <= min(_BLOCKS, len(line) / 3)
    known = min(known_keys(), key=lambda key: key.nearest(steps)[1].mean())
    index, off = known.nearest(steps)
    # A scale that was cut from a known one has values of its own.
    # A few colours are near one by chance, so those must be nearer.
    whole = np.ptp(VALUES[index]) > (1 - 1.6 / count if stepped else 0.9)
    ordered = np.abs(np.diff(index)).sum() < 1.3 * np.ptp(index)
    if whole and ordered and np.percentile(off, 80) < EXACT * (1 + page.noisy * (2 if count > 5 else 0.5)):
        held = np.unique([0, *index, len(VALUES) - 1]) if stepped else np.arange(len(VALUES))
        if index[0] < index[-1]:
            return Key(known.colors[held], VALUES[held], known.name)
        return Key(known.colors[held[::-1]], 1 - VALUES[held[::-1]], known.name)
    if stepped:
        held, sizes = np.unique(distances(line, steps).argmin(1), return_counts=True)
        sizes[[0, -1]] *= sizes[[0, -1]] > 0.7 * np.median(sizes)  # a short step is an arrow, for all values beyond
        return Key(steps[held], (sizes.cumsum() - sizes / 2) / sizes.sum())
    # Where noise hid the steps of a bar, the colours of one step still share the value in its middle.
    noise = EXACT if page.noisy else 2
    colors = colors_at(_between_ends(line, steps, noise), VALUES)
    alike = (distances(colors @ SHARP) < noise) & (np.abs(VALUES - VALUES[:, None]) < 0.2)
    return Key(colors, alike @ VALUES / alike.sum(1))


def _between_ends(line: Array, steps: Array, noise: float) -> Array:
    """A bar's colours without its frame, and without the arrows that prolong its ends."""
    pace = float(np.median(length(np.diff(line, axis=0))))
    usual = int(np.median((distances(line[evenly(len(line), 64)] @ SHARP, line @ SHARP) < noise).sum(1)))
    for end in (steps[0], steps[-1]):
        line = line[np.argmax(length(line - end) <= EXACT + 4 * pace) :]
        flat = int(np.argmax(length((line - line[min(2, len(line) - 1)]) @ SHARP)[2:] > noise)) + 2
        line = line[flat - usual if flat > 2 * usual + 4 else 0 :][::-1]
    return line
