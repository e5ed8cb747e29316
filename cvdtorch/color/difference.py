"""Colour differences between Lab images: ``(..., 3, H, W)`` twice, broadcast, to ``(..., H, W)``."""

import math

import torch
from torch import Tensor

from cvdtorch.color.ops import check_colors, color_function, length, safe_sqrt


@color_function
def cie76(lab1: Tensor, lab2: Tensor) -> Tensor:
    """The CIE76 colour difference, which is Euclidean distance in Lab.

    The gradient between equal colours is 0.

    Args:
        lab1: Lab with L* from 0 to 100, ``(..., 3, H, W)``.
        lab2: the Lab to compare it with, broadcast.

    Returns:
        The differences, ``(..., H, W)``.
    """
    check_colors(lab2)
    return length(lab1 - lab2.to(lab1.dtype))


@color_function
def ciede2000(lab1: Tensor, lab2: Tensor) -> Tensor:
    """The CIEDE2000 colour difference, with unit weights.

    It follows Sharma, Wu and Dalal, "The CIEDE2000 Color-Difference Formula".

    Args:
        lab1: Lab with L* from 0 to 100, ``(..., 3, H, W)``.
        lab2: the Lab to compare it with, broadcast.

    Returns:
        The differences, ``(..., H, W)``.
    """
    check_colors(lab2)
    (l1, a1, b1), (l2, a2, b2) = lab1.unbind(-3), lab2.to(lab1.dtype).unbind(-3)
    stretch = 1.5 - 0.5 * _vividness((safe_sqrt(a1 * a1 + b1 * b1) + safe_sqrt(a2 * a2 + b2 * b2)) / 2)
    (c1, h1), (c2, h2) = _polar(a1 * stretch, b1), _polar(a2 * stretch, b2)

    # Opposite hues are 180° apart exactly; the margin keeps rounding from sending them the other way round.
    wraps = (h2 - h1).abs() > math.pi + 8 * torch.finfo(h1.dtype).eps
    turn = torch.where(wraps, h2 - h1 - 2 * math.pi * (h2 - h1).sign(), h2 - h1)
    hue = torch.remainder(h1 + turn / 2, 2 * math.pi)
    chroma, dark = (c1 + c2) / 2, ((l1 + l2) / 2 - 50) ** 2

    hue_weight = (
        1
        - 0.17 * torch.cos(hue - math.radians(30))
        + 0.24 * torch.cos(2 * hue)
        + 0.32 * torch.cos(3 * hue + math.radians(6))
        - 0.20 * torch.cos(4 * hue - math.radians(63))
    )
    d_l = (l2 - l1) / (1 + 0.015 * dark / (20 + dark).sqrt())
    d_c = (c2 - c1) / (1 + 0.045 * chroma)
    d_h = 2 * safe_sqrt(c1 * c2) * torch.sin(turn / 2) / (1 + 0.015 * chroma * hue_weight)
    blue = math.radians(60) * torch.exp(-(((torch.rad2deg(hue) - 275) / 25) ** 2))
    return safe_sqrt(d_l * d_l + d_c * d_c + d_h * d_h - 2 * _vividness(chroma) * torch.sin(blue) * d_c * d_h)


def _vividness(chroma: Tensor) -> Tensor:
    power = (chroma / 25) ** 7
    return safe_sqrt(power / (power + 1))


def _polar(a: Tensor, b: Tensor) -> tuple[Tensor, Tensor]:
    square = a * a + b * b
    return safe_sqrt(square), torch.remainder(torch.atan2(b, torch.where(square < 1e-20, 1.0, a)), 2 * math.pi)
