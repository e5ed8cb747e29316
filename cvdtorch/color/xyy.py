"""Chromaticity and luminance."""

import torch
from torch import Tensor

from cvdtorch.color.matrix import Vector
from cvdtorch.color.ops import color_function, constant
from cvdtorch.color.spaces import get_white


@color_function
def xyz_to_xyy(xyz: Tensor, white: str | Vector = "D65") -> Tensor:
    """CIE XYZ to chromaticity and luminance, (x, y, Y).

    Black has no chromaticity, and takes that of ``white``.

    Args:
        xyz: XYZ with Y = 1 at white, ``(..., 3, H, W)``.
        white: ``"D65"``, ``"D50"``, ``"A"``, ``"E"``, or an (X, Y, Z).
    """
    black = xyz.sum(-3, keepdim=True).abs() < 1e-9
    lit = torch.where(black, constant(get_white(white), xyz)[:, None, None], xyz)
    return torch.cat([lit[..., :2, :, :] / lit.sum(-3, keepdim=True), xyz[..., 1:2, :, :]], -3)


@color_function
def xyy_to_xyz(xyy: Tensor) -> Tensor:
    """Chromaticity and luminance, (x, y, Y), to CIE XYZ.

    y = 0 gives black.

    Args:
        xyy: (x, y, Y), ``(..., 3, H, W)``.
    """
    x, y, luminance = xyy.unbind(-3)
    black = y.abs() < 1e-9
    total = torch.where(black, 0.0, luminance / torch.where(black, 1.0, y))
    return torch.stack([x * total, y * total, (1 - x - y) * total], -3)
