"""Bringing linear RGB into the unit cube."""

import torch
from torch import Tensor

from cvdtorch.color.ops import apply_matrix, clip_unit, color_function
from cvdtorch.color.spaces import RgbSpace, get_space


@color_function
def map_to_gamut(linear: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Move linear RGB straight toward the gray of its own luminance until it fits in [0, 1].

    Colours that fit are left alone. The others keep their luminance and dominant wavelength, which clipping each
    channel does not.

    Args:
        linear: linear RGB with white at 1, ``(..., 3, H, W)``.
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
    """
    return clip_unit(toward_gray(linear, clip_unit(apply_matrix(get_space(space).to_xyz[1:2], linear))))


def toward_gray(linear: Tensor, gray: Tensor) -> Tensor:
    """Move ``linear`` toward the level ``gray``, ``(..., 1, H, W)`` in [0, 1], until it fits to within 1e-6."""
    chroma = linear - gray
    # The slack keeps black and white, where room and need are both zero, from dividing by zero.
    need_up, need_down = chroma.amax(-3, keepdim=True), -chroma.amin(-3, keepdim=True)
    room_up, room_down = 1 - gray + 1e-6, gray + 1e-6
    share = torch.minimum(room_up / torch.maximum(need_up, room_up), room_down / torch.maximum(need_down, room_down))
    return torch.addcmul(gray, chroma, share)
