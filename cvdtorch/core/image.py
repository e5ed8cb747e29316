"""The image contract: what counts as an image, and the conversions between stored and working values."""

import math
from collections.abc import Sequence
from os import PathLike

import torch
from torch import Tensor

from cvdtorch.color.ops import clip_unit, is_channels_last, is_differentiated, working_dtype
from cvdtorch.core.pictures import as_tensor
from cvdtorch.core.precision import full_precision as full_precision
from cvdtorch.core.tracing import pinned
from cvdtorch.core.watch import warn_of_range

PEAKS = {torch.uint8: 255, torch.uint16: 65535}
_FLOATS = (torch.float16, torch.bfloat16, torch.float32, torch.float64)


def check_tensor(image: Tensor) -> None:
    """Refuse anything but a tensor of floats, uint8 or uint16."""
    if not isinstance(image, Tensor):
        kind = type(image)
        remedy = "for an (H, W, 3) array or a PIL image use torch.from_numpy(numpy.array(image)).permute(2, 0, 1)"
        if isinstance(image, list | tuple | dict):
            remedy = "stack its images, or for a sample of several things use cvdtorch.augment.ImageTransform"
        elif isinstance(image, str | PathLike):
            remedy = "read a file with cvdtorch.io.read_image"
        raise TypeError(f"expected a torch.Tensor, got {kind.__module__}.{kind.__name__}: {remedy}")
    if image.dtype not in PEAKS and image.dtype not in _FLOATS:
        raise TypeError(
            f"expected float in [0, 1], uint8 or uint16, got {image.dtype}: for levels 0 to 255 use .to(torch.uint8)"
        )


def check_image(image: Tensor) -> None:
    """Refuse anything but ``(..., C, H, W)`` with 1, 3 or 4 channels. Values are not read."""
    check_tensor(image)
    if image.ndim >= 3 and image.shape[-3] in (1, 3, 4):
        return
    if image.ndim < 3:
        remedy = "for a gray image add a channel with image[None]"
    elif image.shape[-1] in (1, 3, 4):
        remedy = "this looks channels-last, so use image.movedim(-1, -3)"
    else:
        remedy = "the channels must be gray, RGB or RGBA"
    raise ValueError(f"expected shape (..., C, H, W) with 1, 3 or 4 channels, got {tuple(image.shape)}: {remedy}")


def as_batch(image: Tensor) -> Tensor:
    """A checked image as a ``(B, C, H, W)`` tensor. Floats far outside [0, 1] give a warning."""
    check_image(image)
    batch = with_leading(image, (math.prod(image.shape[:-3]),))
    warn_of_range(batch)
    return batch


def with_leading(images: Tensor, leading: Sequence[int]) -> Tensor:
    """``(..., C, H, W)`` with other leading dimensions, as a plain tensor."""
    # Reshaping one channels_last image to its own shape would give it strides that convolutions take for planar.
    if type(images) is Tensor and images.shape[:-3] == tuple(leading):
        return images
    return images.reshape(*leading, *images.shape[-3:])


def as_result(batch: Tensor, leading: Sequence[int]) -> Tensor:
    """``with_leading`` for what a module returns. A view would refuse some changes in place, such as ``detach_``."""
    result = with_leading(batch, leading)
    return result if is_differentiated(result) else result.detach()


def as_batches(images: Tensor | Sequence[Tensor]) -> list[Tensor]:
    """Images of any kind, or a list of them of any sizes, as a list of ``(B, C, H, W)`` batches."""
    if not isinstance(images, list | tuple):
        return [as_batch(pinned(as_tensor(images)))]
    if not images:
        raise ValueError("got an empty list of images: pass at least one")
    return [as_batch(pinned(as_tensor(image))) for image in images]


def to_float(values: Tensor) -> Tensor:
    """Stored values as working floats in [0, 1]. Floats out of range are clipped, and NaN becomes 0."""
    if values.dtype in PEAKS:
        return values.float().div_(PEAKS[values.dtype])
    return clip_unit(values.to(working_dtype(values)))


def from_float(values: Tensor, dtype: torch.dtype) -> Tensor:
    """Working floats in [0, 1] as stored values. Integers are rounded."""
    if dtype in PEAKS:
        # By way of int32, because the direct cast to uint8 is not vectorised on CPUs.
        return (values.detach() * PEAKS[dtype]).round_().int().to(dtype)
    return values.to(dtype)


def color_channels(images: Tensor) -> Tensor:
    """A view of the three colour channels: gray repeated, alpha left out."""
    if images.shape[-3] == 1:
        return images.expand(*images.shape[:-3], 3, *images.shape[-2:])
    return images if images.shape[-3] == 3 else images[..., :3, :, :]


def with_alpha(colors: Tensor, images: Tensor) -> Tensor:
    """``colors``, followed by the alpha channel of ``images`` if they have one."""
    return torch.cat([colors, images[..., 3:, :, :]], -3) if images.shape[-3] == 4 else colors


def as_input(result: Tensor) -> Tensor:
    """A module's result as the next one's input: a gray with alpha has two channels, and becomes RGBA."""
    return torch.cat([result[..., :1, :, :]] * 2 + [result], -3) if result.shape[-3] == 2 else result


def opacity(images: Tensor) -> Tensor:
    """How much say each pixel has in a fit: its alpha, or 1. Shape ``(..., H, W)``."""
    if images.shape[-3] == 4:
        return to_float(images[..., 3, :, :]).detach()
    one = torch.ones((), dtype=working_dtype(images), device=images.device)
    return one.expand(*images.shape[:-3], *images.shape[-2:])


def in_layout_of(result: Tensor, batch: Tensor) -> Tensor:
    """``result`` as channels_last if ``batch`` is, and otherwise contiguous. Both are ``(B, C, H, W)``."""
    # By way of views, because vmap knows no memory formats.
    return result.movedim(1, 3).contiguous().movedim(3, 1) if is_channels_last(batch) else result.contiguous()
