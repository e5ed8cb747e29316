"""The operator ``cvdtorch::map_colors``, which runs a loop over a batch on as many threads as torch is set to use."""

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

from cvdtorch.color.ops import is_channels_last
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
    """Map ``batch`` to ``channels`` colours and its alpha, in its layout. ``None`` leaves the work to torch.

    The steps are ``"decode"`` and ``"encode"``, for the sRGB curve, and at most one that needs ``values``, with one
    entry or one for each image. An entry for ``"matrix"`` is 3×3, or 5×3 with Brettel's side and fold. For ``"table"``
    it is ``(1 or 3, S, S, S)``. Colours are clipped to [0, 1] as they are read and as they are written.
    """
    if values is not None and (not 2 <= values.shape[-1] <= _LARGEST_TABLE or values.numel() > 8 * batch.numel()):
        return None
    try:
        _loop(steps, batch, channels, dtype)
    except (ImportError, OSError, RuntimeError) as error:
        warnings.warn(f"the CPU kernels cannot be compiled here, so torch does their work: {error}", stacklevel=1)
        return None
    return _operator(batch.detach(), " ".join(steps), channels, dtype, None if values is None else values.detach())


def _layout(batch: Tensor) -> torch.memory_format:
    return torch.channels_last if is_channels_last(batch) else torch.contiguous_format


def _loop(steps: tuple[str, ...], batch: Tensor, channels: int, dtype: torch.dtype) -> Callable[..., None]:
    source = Pixels(_KINDS[batch.dtype], int(batch.shape[1]), is_channels_last(batch))
    return compiled(steps, source, Pixels(_KINDS[dtype], channels + (source.channels == 4), source.interleaved))


def _unfilled(batch: Tensor, steps: str, channels: int, dtype: torch.dtype, values: Tensor | None) -> Tensor:
    """The operator's result before it has values, which is all that a fake tensor needs."""
    shape = (batch.shape[0], channels + (1 if batch.shape[1] == 4 else 0), *batch.shape[2:])
    return torch.empty(shape, dtype=dtype, device=batch.device, memory_format=_layout(batch))


def _map_colors(batch: Tensor, steps: str, channels: int, dtype: torch.dtype, values: Tensor | None) -> Tensor:
    names, pixels, interleaved = tuple(steps.split()), batch.shape[2] * batch.shape[3], is_channels_last(batch)
    if pixels < WIDTH or channels not in (1, 3) or not _are_for(names, values):  # the loops check no address
        raise ValueError(f"no kernel takes shape {tuple(batch.shape)} through {steps!r} with these values")
    batch = batch.contiguous(memory_format=_layout(batch))
    loop, result = _loop(names, batch, channels, dtype), _unfilled(batch, steps, channels, dtype, values)
    if result.nbytes >= _FRESH_BYTES:
        memory = np.empty(result.numel(), np.uint8 if dtype == torch.uint8 else np.float32)
        result.set_(torch.from_numpy(memory).untyped_storage(), 0, result.shape, result.stride())
    entries = np.empty((0, 3)) if values is None else values.numpy(force=True)
    numbers = _pack_tables(entries) if "table" in names else _pack_matrices(entries)
    numbers = np.broadcast_to(numbers, (len(batch), *numbers.shape[1:]))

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


def _are_for(steps: tuple[str, ...], values: Tensor | None) -> bool:
    return "table" not in steps or (values is not None and values.ndim == 5 and values.shape[-1] >= 2)


# torch.library.custom_op would import the compiler at the first call, which takes a second.
_library = torch.library.Library("cvdtorch", "FRAGMENT")
_library.define("map_colors(Tensor batch, str steps, int channels, ScalarType dtype, Tensor? values) -> Tensor")
_library.impl("map_colors", _map_colors, "CPU")
torch.library.register_fake("cvdtorch::map_colors", _unfilled, lib=_library)
_operator = torch.ops.cvdtorch.map_colors.default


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
