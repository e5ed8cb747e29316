"""The pairs of colours over which ``AffineRecolor``'s three costs are means.

They are drawn with integers alone, so that no device, and no order of sums, can change them.
"""

from typing import NamedTuple

import torch
from torch import Tensor

from cvdtorch.color.ops import constant
from cvdtorch.sampling.distinct import sample_distinct
from cvdtorch.sampling.pairs import pixel_positions, pixels_at, side_by_side, spread

_POOL = 8192  # colours or pairs from which the draws are made
# The co-occurrence cost is divided by the number of edges, so that flat areas do not dilute it. Neighbours this far
# apart, summed over R, G and B in levels, make one whole edge: as large a step as the other costs' pairs tend to have.
_EDGE = 255
_SPACED_BITS = {n: tuple(sum((v >> bit & 1) << n * bit for bit in range(8)) for v in range(256)) for n in (3, 6)}


class Sample(NamedTuple):
    levels: Tensor  #: ``(B, 3, 3, n)``: a row for each side of the pairs, and one of colours whose shift is measured
    factors: Tensor | float  #: ``(B, 1, 1, n)``: what each pair's error is multiplied by


class _Pool:
    """Columns of levels ``(B, 3 or 6, n)`` with integer weights, sorted along a curve so that even draws vary most."""

    def __init__(self, levels: Tensor, weights: Tensor) -> None:
        rows = levels.shape[1]
        bits = constant(_SPACED_BITS[rows], levels)[levels] << torch.arange(rows, device=levels.device)[:, None]
        self.keys, order = bits.sum(1).sort(dim=1, stable=True)
        self.levels, self.running = levels.take_along_dim(order[:, None], 2), weights.gather(1, order).cumsum(1)

    def draw(self, places: Tensor) -> Tensor:
        """The columns at these shares, from 0 to 1, of the total weight. With no weight at all they are black."""
        total = self.running[:, -1:]
        index = torch.searchsorted(self.running, (places * 2**16).long() * total >> 16, right=True)
        return self.levels.take_along_dim(index.clamp(max=self.running.shape[1] - 1)[:, None], 2) * (total > 0)[:, None]


class Colors:
    """What the costs need to know of some images."""

    def __init__(self, batches: list[Tensor], joint: bool, distance: int) -> None:
        self.distinct, self.count = sample_distinct(batches, joint, _POOL)
        self._evenly = _Pool(self.distinct, torch.ones_like(self.distinct[:, 0]))
        size = max(256, 2 * _POOL // sum(map(len, batches))) if joint else 2 * _POOL
        parts = zip(*(_neighbours(batch, size, distance) for batch in batches), strict=True)
        self._near, self._opacity = (side_by_side(list(part), joint) for part in parts)

    def samples(self, cost: str, *counts: int) -> list[Sample]:
        if cost == "cooccurrence":
            return self._cooccurring(counts)
        pool = self._evenly if cost == "plain" else self._by_frequency()
        places = [(self._steps(count), spread(count, 1, self.count.device)) for count in counts]
        return [Sample(torch.stack([pool.draw(a), pool.draw(b), pool.draw(a)], 2), 1.0) for a, b in places]

    def _steps(self, count: int) -> Tensor:
        return (2 * torch.arange(count, device=self.count.device) + 1).float() / (2 * count)

    def _by_frequency(self) -> _Pool:
        """Eq. 3 gives a colour 1 + its count over the largest count: 1 to each colour, and that fraction to a pixel."""
        pixels, opacity = self._near[:, :3], self._opacity[:, 0]
        by_area = _Pool(pixels, opacity)
        running = torch.nn.functional.pad(by_area.running, (1, 0))
        start, end = (torch.searchsorted(by_area.keys, by_area.keys, right=right) for right in (False, True))
        largest = (running.gather(1, end) - running.gather(1, start)).amax(1, keepdim=True).clamp_min(1)
        each_colour = (self.count[:, None] << 22) // _POOL
        weights = torch.cat([each_colour.expand(-1, _POOL), (opacity << 22) // largest], 1)
        return _Pool(torch.cat([self.distinct, pixels], 2), weights)

    def _cooccurring(self, counts: tuple[int, ...]) -> list[Sample]:
        """Pairs are drawn by how much they differ, and their errors divided by as much: most neighbours are alike."""
        steps, opacity = _step(self._near), self._opacity.amin(1)
        pairs, by_area = _Pool(self._near, steps * opacity), _Pool(self._near[:, :3], self._opacity[:, 0])
        edges = (steps.clamp(max=_EDGE) * opacity).sum(1, keepdim=True).clamp_min(1)
        step_per_edge = (pairs.running[:, -1:] * _EDGE).float() / edges.float()
        samples = []
        for count in counts:
            drawn = pairs.draw(self._steps(count))
            levels = torch.stack([*drawn.chunk(2, 1), by_area.draw(self._steps(count))], 2)
            samples.append(Sample(levels, (step_per_edge / _step(drawn).clamp_min(1))[:, None, None]))
        return samples


def _step(pairs: Tensor) -> Tensor:
    return (pairs[:, :3] - pairs[:, 3:]).abs().sum(1)


def _neighbours(batch: Tensor, count: int, distance: int) -> tuple[Tensor, Tensor]:
    """The levels ``(B, 6, count)`` and opacities ``(B, 2, count)`` of pixels at most ``distance`` apart."""
    height, width = batch.shape[2:]
    reach = range(-distance, distance + 1)
    disc = tuple((y, x) for y in reach for x in reach if 0 < y * y + x * x <= distance * distance)
    first = pixel_positions(batch, count)
    down, right = constant(disc, first)[(spread(count, 1, batch.device) * len(disc)).long()].unbind(1)
    y, x = first // width + down, first % width + right
    inside = (y >= 0) & (y < height) & (x >= 0) & (x < width)
    rgb, opacity = pixels_at(batch, torch.stack([first, torch.where(inside, y * width + x, first)]))
    return (rgb * 255).round().long().transpose(1, 2).flatten(1, 2), (opacity * 255).round().long()
