"""From tensors on any device to readings. Only a bounded sample of an image comes to the CPU."""

import math
import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import ParamSpec, TypeVar

import numpy as np
import torch
from torch import Tensor
from torch.func import debug_unwrap

from cvdtorch.color.ops import is_concrete
from cvdtorch.core.image import color_channels, from_float, opacity, to_float
from cvdtorch.core.threads import one_thread
from cvdtorch.core.tracing import refuse_tracing
from cvdtorch.figure.colors import Array
from cvdtorch.figure.glimpse import is_plain_photograph
from cvdtorch.figure.page import Page
from cvdtorch.figure.read import read
from cvdtorch.figure.reading import Panel, Reading
from cvdtorch.kernels.forks import no_fork

P = ParamSpec("P")
T = TypeVar("T")

_PIXELS, _GLIMPSE = 2_500_000, 6000  # that a reading sees, and that tell most photographs at once
# A palette or a scale is often stored with one pixel to a colour. Such a strip is enlarged, so that each is an area.
_THIN, _LONGEST_STRIP, _ZOOM = 12, 2048, 24


def apart(function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
    """Call it in another thread, which has none of the caller's modes: of autograd, autocast, devices or torch.func.

    Its tensors are small, so it works alone: a team of threads would cost more than it saves.
    """

    def alone() -> T:
        with one_thread():
            return function(*args, **kwargs)

    with no_fork():
        return _threads(os.getpid(), threading.get_ident()).submit(alone).result()


@lru_cache(64)
def _threads(process: int, caller: int) -> ThreadPoolExecutor:
    """One for each caller, kept because a new thread's first use of torch costs as much as a glimpse."""
    return ThreadPoolExecutor(1, "cvdtorch")


def values_of(batch: Tensor) -> Tensor | None:
    """The plain tensor behind a batch, or None if it has no values to read now."""
    if torch.compiler.is_compiling() or (batch.is_cuda and torch.cuda.is_current_stream_capturing()):
        return None
    refuse_tracing("telling a figure from a photograph")
    plain = debug_unwrap(batch)
    if plain.shape != batch.shape:
        raise RuntimeError("a figure cannot be read under vmap")
    return plain if is_concrete(plain) else None


def _on_white(batch: Tensor, pixels: int) -> tuple[Array, int]:
    """Every so-manieth row and column as opaque uint8 ``(B, 3, h, w)``, and that step. Nothing is blended."""
    height, width = batch.shape[2:]
    step = max(math.ceil(math.sqrt(height * width / pixels)), math.ceil(max(height, width) / pixels))
    thinned = batch.detach()[:, :, ::step, ::step].cpu()
    colors = color_channels(thinned)
    if thinned.dtype != torch.uint8:
        colors = from_float(to_float(colors), torch.uint8)
    if thinned.shape[1] == 4 and (alpha := opacity(thinned).float()[:, None]).min() < 1:
        colors = (255 - (255 - colors) * alpha).round_().byte()
    return colors.numpy(), step


def page_of(image: Tensor) -> Page:
    """Of ``(C, H, W)``, on white paper."""
    (levels,), step = _on_white(image[None], _PIXELS)
    if min(levels.shape[1:]) > _THIN:
        return Page(levels, step)
    skip = math.ceil(max(levels.shape[1:]) / _LONGEST_STRIP)
    levels = levels[:, ::skip, ::skip]
    zoom = min(_ZOOM, math.isqrt(_PIXELS // 4 // levels[0].size))
    return Page(levels.repeat(zoom, 1).repeat(zoom, 2), step * skip / zoom)


def read_images(batch: Tensor, photographs: bool = True) -> list[Reading]:
    """A reading of each image of a plain ``(B, C, H, W)``."""
    readings = []
    for image, glimpse in zip(batch, _on_white(batch, _GLIMPSE)[0], strict=True):
        if photographs and min(image.shape[1:]) > 1 and is_plain_photograph(glimpse):
            colors = glimpse.reshape(3, -1).T.astype(np.float32)
            spots = colors[:: max(1, len(colors) // 96) | 1]
            readings.append(Reading((Panel((0, 0, image.shape[2], image.shape[1]), spots=spots, photograph=True),)))
        else:
            readings.append(read(page_of(image), photographs))
    return readings


def read_image(image: Tensor) -> Reading:
    """Of one ``(C, H, W)`` with pixels."""
    plain = values_of(image[None])
    if plain is None:
        raise ValueError(f"a figure is read from its values, which this tensor on {image.device} does not have now")
    return apart(read_images, plain)[0]
