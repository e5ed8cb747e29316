"""Working through a batch in pieces small enough for the cache, so that the workspace stays bounded."""

from collections.abc import Callable, Iterator
from itertools import chain, groupby

import torch
from torch import Tensor

from cvdtorch.color.ops import is_channels_last, is_differentiated, is_recorded
from cvdtorch.core.image import in_layout_of

_FOLDS = 8


def tile_size(like: Tensor) -> int:
    """Pixels in a tile. An accelerator gets larger ones, as each operation on a tile costs it a launch."""
    return 1 << 17 if like.is_cpu else 1 << 22


def groups(batch: Tensor, on_cpu: int) -> tuple[Tensor, ...]:
    """Split a batch to bound a fit's workspace: ``on_cpu`` images at once, or on an accelerator at least 64."""
    return batch.split(on_cpu if batch.is_cpu else max(on_cpu, 64))


def tiles(images: Tensor, size: int | None = None) -> Iterator[tuple[slice, Tensor]]:
    """Cut ``(B, C, H, W)`` into ``(b, C, 1, n)`` tiles of at most ``size`` pixels, each with its slice of the batch."""
    size = size or tile_size(images)
    flat = images.flatten(2).unsqueeze(2)
    step = max(1, size // max(1, flat.shape[-1]))
    for index, group in enumerate(flat.split(step) if step < len(flat) else [flat]):
        for tile in group.split(size, -1) if size < flat.shape[-1] else [group]:
            yield slice(index * step, index * step + len(group)), tile


def _fold(tile: Tensor) -> Tensor:
    """A view of one image's tile as several. Threads split the first dimension, so each then keeps its own pixels."""
    if len(tile) != 1 or tile.shape[3] % (2 * _FOLDS):
        return tile
    return tile[0].unflatten(2, (_FOLDS, -1)).permute(2, 0, 1, 3)


def map_tiles(function: Callable[[slice, Tensor], Tensor], images: Tensor, size: int | None = None) -> Tensor:
    """Apply a pointwise ``function(batch slice, tile)`` to ``(B, C, H, W)``. It may change the channels and dtype.

    Where the slice is one image, the tile's first dimension may run over parts of that image.
    """
    if is_recorded() or images[:, 0].numel() <= (size or tile_size(images)):
        return in_layout_of(function(slice(None), images), images)
    results = ((rows, function(rows, _fold(tile))) for rows, tile in tiles(images, size))
    rows, first = next(results)
    results_again, shape = chain([(rows, first)], results), (len(images), first.shape[1], *images.shape[2:])
    if is_differentiated(first):
        # Writing into slices would make the backward pass copy the whole gradient once for each tile.
        joined = [
            torch.cat([_unfold(tile, rows) for _, tile in group], -1)
            for rows, group in groupby(results_again, lambda result: result[0])
        ]
        return in_layout_of(torch.cat(joined).view(shape), images)
    layout = torch.channels_last if is_channels_last(images) else torch.contiguous_format
    output = torch.empty(shape, dtype=first.dtype, device=first.device, memory_format=layout)
    for (_, result), (_, target) in zip(results_again, tiles(output, size), strict=True):
        _fold(target).copy_(result)
    return output


def _unfold(tile: Tensor, rows: slice) -> Tensor:
    return tile if len(tile) == rows.stop - rows.start else tile.permute(1, 2, 0, 3).flatten(2)[None]
