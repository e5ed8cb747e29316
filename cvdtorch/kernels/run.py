"""Running a loop over a batch, on as many threads as torch is set to use."""

import math
import os
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from cvdtorch.kernels.loops import WIDTH, Pixels, compiled

_KINDS = {torch.uint8: "i8", torch.float32: "float"}
#: A call with fewer pixels stays with torch, so that a job of a few icons or swatches compiles nothing.
FEWEST_PIXELS = 1 << 15
_PIECE = 1 << 17  # pixels that a thread takes at a time
# A result this large gets fresh pages from the system, and touching them costs half as much as mapping the pixels.
# NumPy asks Linux for huge pages, which cost a seventh of that, and torch does not.
_FRESH_BYTES = 1 << 25
_LARGEST_TABLE = 129  # nodes on a side. A table is copied for each call, and this one takes 34 MB


def suits(batch: Tensor) -> bool:
    """Whether the loops take this ``(B, C, H, W)``."""
    pixels = batch.shape[2] * batch.shape[3]
    return batch.is_cpu and batch.dtype in _KINDS and pixels >= WIDTH and len(batch) * pixels >= FEWEST_PIXELS


def run(
    steps: tuple[str, ...], batch: Tensor, channels: int, dtype: torch.dtype, values: Tensor | None = None
) -> Tensor | None:
    """Map a dense ``batch`` to ``channels`` colours and its alpha, in its layout. ``None`` leaves the work to torch.

    The steps are ``"decode"`` and ``"encode"``, for the sRGB curve, and at most one that needs ``values``, with one
    entry or one for each image. An entry for ``"matrix"`` is 3×3, or 5×3 with Brettel's side and fold. For ``"table"``
    it is ``(1 or 3, S, S, S)``. Colours are clipped to [0, 1] as they are read and as they are written.
    """
    pixels, interleaved = batch.shape[2] * batch.shape[3], not batch.is_contiguous()
    entries = np.empty((0, 3)) if values is None else values.numpy(force=True)
    if not 2 <= entries.shape[-1] <= _LARGEST_TABLE or entries.size > 8 * batch.numel():
        return None
    channels += batch.shape[1] == 4
    source = Pixels(_KINDS[batch.dtype], batch.shape[1], interleaved)
    try:
        loop = compiled(steps, source, Pixels(_KINDS[dtype], channels, interleaved))
    except (ImportError, OSError, RuntimeError) as error:
        warnings.warn(f"the CPU kernels cannot be compiled here, so torch does their work: {error}", stacklevel=1)
        return None
    numbers = _pack_tables(entries) if "table" in steps else _pack_matrices(entries)
    numbers = np.broadcast_to(numbers, (len(batch), *numbers.shape[1:]))
    result = _empty((len(batch), channels, *batch.shape[2:]), dtype, interleaved)

    def address(images: Tensor, image: int, pixel: int) -> int:
        place = (image * pixels + pixel) * images.shape[1] if interleaved else image * pixels * images.shape[1] + pixel
        return images.data_ptr() + place * images.itemsize

    def map_piece(image: int, start: int, end: int) -> None:
        ends = address(batch, image, start), address(result, image, start)
        loop(end - start, *ends, numbers[image].ctypes.data, pixels, pixels)

    cuts = max(1, pixels // _PIECE)
    spans = list(pairwise(pixels * cut // cuts for cut in range(cuts + 1)))
    pieces = [(image, *span) for image in range(len(batch)) for span in spans]
    _share(map_piece, pieces, min(torch.get_num_threads(), len(batch) * pixels // _PIECE))
    return result


def _empty(shape: tuple[int, ...], dtype: torch.dtype, interleaved: bool) -> Tensor:
    size = math.prod(shape)
    if size * dtype.itemsize < _FRESH_BYTES:
        flat = torch.empty(size, dtype=dtype, device="cpu")
    else:
        flat = torch.from_numpy(np.empty(size, np.uint8 if dtype == torch.uint8 else np.float32))
    return flat.view(shape[0], *shape[2:], shape[1]).movedim(3, 1) if interleaved else flat.view(shape)


# These use NumPy, because after an operation of torch its threads spin for a while on the cores that the loop needs.
def _pack_matrices(matrices: np.ndarray) -> np.ndarray:
    matrices = matrices if matrices.ndim == 3 else matrices[None]
    packed = np.zeros((len(matrices), 5, 3), np.float32)
    packed[:, : matrices.shape[1]] = matrices
    return packed


def _pack_tables(tables: np.ndarray) -> np.ndarray:
    count, channels, size = tables.shape[:3]
    packed = np.zeros((count, 1 + size**3, 4), np.float32)
    packed[:, 0, 0] = size
    for channel in range(3):
        packed[:, 1:, channel] = tables[:, channel % channels].reshape(count, -1)
    return packed


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, because a forked one has none of its parent's threads."""
    return ThreadPoolExecutor(os.cpu_count(), "cvdtorch")


def _share(work: Callable[..., None], pieces: Iterable[tuple[int, ...]], threads: int) -> None:
    """Do each piece once. This thread takes part, so it never waits for a helper that has not begun."""
    waiting, helpers = iter(pieces), list[Future[None]]()

    def take_pieces() -> None:
        for piece in waiting:
            work(*piece)

    with suppress(RuntimeError):  # no thread starts once the interpreter is shutting down
        for _ in range(threads - 1):
            helpers.append(_pool(os.getpid()).submit(take_pieces))
    take_pieces()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
