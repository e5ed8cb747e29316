"""An even sample of an image's distinct 8-bit colours, however rare, in one pass and a fixed workspace.

Each colour is scrambled to a bucket and a place in it, and each bucket keeps its first colour. How often a colour
occurs plays no part, and neither does the order of the pixels.
"""

from functools import reduce

import torch
from torch import Tensor

from cvdtorch.core.image import color_channels, from_float, opacity, to_float
from cvdtorch.core.tiles import groups, tiles

_BUCKETS, _PLACES = 1 << 16, 1 << 8
_COLORS = _BUCKETS * _PLACES
_ODD = (0x9E3779, 0x85EBCB)  # odd factors can be undone


def _scramble(codes: Tensor, first: int, second: int) -> Tensor:
    """A permutation of the 24-bit numbers. The inverse factors, in reverse order, undo it."""
    codes = codes * first & _COLORS - 1
    return (codes ^ codes >> 12) * second & _COLORS - 1


def _first_places(batch: Tensor) -> Tensor:
    """The first place that a visible colour takes in each bucket, or ``_PLACES``: ``(B, _BUCKETS)``."""
    tables: dict[int, Tensor] = {}
    for rows, tile in tiles(batch.detach()):
        colors = color_channels(tile)
        levels = colors if tile.dtype == torch.uint8 else from_float(to_float(colors), torch.uint8)
        red, green, blue = levels.unbind(1)
        codes = _scramble(red.long().add(green, alpha=1 << 8).add(blue, alpha=1 << 16), *_ODD)
        places = (codes & _PLACES - 1).short()
        if tile.shape[1] == 4:
            places = places.masked_fill(opacity(tile) == 0, _PLACES)
        if rows.start not in tables:
            tables[rows.start] = places.new_full((len(tile), _BUCKETS), _PLACES)
        tables[rows.start] = tables[rows.start].scatter_reduce(1, codes.flatten(1) >> 8, places.flatten(1), "amin")
    return torch.cat(list(tables.values()))


def sample_distinct(batches: list[Tensor], joint: bool, count: int) -> tuple[Tensor, Tensor]:
    """``count`` of each image's distinct colours, as int64 levels ``(B, 3, count)``, and about how many it has.

    Where there are fewer than ``count``, each is repeated equally often. A transparent image gives black, and 0.
    """
    tables = (_first_places(group) for batch in batches for group in groups(batch, 64))
    first = reduce(torch.minimum, (table.amin(0, keepdim=True) for table in tables)) if joint else torch.cat([*tables])
    running = (first < _PLACES).cumsum(1, dtype=torch.int32)
    found = running[:, -1:].long()
    ranks = (2 * torch.arange(count, device=first.device) + 1) * found // (2 * count)
    buckets = torch.searchsorted(running, ranks.int(), right=True).clamp(max=_BUCKETS - 1)
    inverses = (pow(factor, -1, _COLORS) for factor in reversed(_ODD))
    codes = _scramble(buckets * _PLACES + first.gather(1, buckets), *inverses) * (found > 0)
    # The colours found are to the places searched as all the image's colours are to all places.
    searched = (first + 1).clamp(max=_PLACES).sum(1)
    return torch.stack([codes & 255, codes >> 8 & 255, codes >> 16], 1), found[:, 0] * _COLORS // searched
