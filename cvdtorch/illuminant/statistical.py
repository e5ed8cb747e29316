"""The estimators of van de Weijer, Gevers and Gijsenij, "Edge-Based Color Constancy": the p-norm of the image, or of
its gradient, has the colour of the light. Clipped pixels are left out."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.checks import check_number
from cvdtorch.color.ops import length
from cvdtorch.illuminant.estimator import Estimator, Preview, unit


def _norm(values: Tensor, weights: Tensor, p: float) -> Tensor:
    """The weighted p-norm of each channel, ``(B, 3)``, up to a factor that they share."""
    values = values * (weights > 0)
    peak = values.detach().amax((2, 3), keepdim=True).clamp_min(1e-12)
    # The floor keeps the powers out of the denormal numbers, and the root's gradient finite.
    powers = (values / peak).clamp_min(1e-30 ** (1 / p)) ** p
    return ((powers * weights).mean((2, 3)) + 1e-30) ** (1 / p) * peak[..., 0, 0]


def shades_of_gray(image: Preview, p: float) -> Tensor:
    # A picture that is clipped all over still has a colour.
    weights = torch.where(image.usable.amax((2, 3), keepdim=True) > 0, image.usable, image.opaque)
    return unit(_norm(image.linear, weights, p))


def _filtered(images: Tensor, taps: Sequence[float], dim: int) -> Tensor:
    """A filter along the rows (−1) or the columns (−2), as a sum of shifted copies: CUDA convolves in TF32."""
    radius = len(taps) // 2
    padded = F.pad(images, (radius, radius, 0, 0) if dim == -1 else (0, 0, radius, radius), "replicate")
    total = padded.narrow(dim, 0, images.shape[dim]) * taps[0]
    for shift, tap in enumerate(taps[1:], 1):
        total = total.add(padded.narrow(dim, shift, images.shape[dim]), alpha=tap) if tap else total
    return total


def gray_edge(image: Preview, p: float, sigma: float) -> Tensor:
    radius, smooth = math.ceil(2 * sigma), image.linear
    if radius:
        bell = [math.exp(-0.5 * (x / sigma) ** 2) for x in range(-radius, radius + 1)]
        bell = [tap / sum(bell) for tap in bell]
        smooth = _filtered(_filtered(smooth, bell, -1), bell, -2)
    sobel = [_filtered(_filtered(smooth, (-0.5, 0, 0.5), a), (0.25, 0.5, 0.25), b) for a, b in ((-1, -2), (-2, -1))]
    weights = -image.usable
    for size in ((2 * radius + 3, 1), (1, 2 * radius + 3)):
        weights = F.max_pool2d(weights, size, 1, (size[0] // 2, size[1] // 2))
    edges = _norm(length(torch.stack(sobel), 0), -weights, p)
    # A flat picture's edges are rounding errors.
    flat = edges.detach().amax(1, keepdim=True) < 1e-5 * image.linear.detach().amax((1, 2, 3))[:, None] + 1e-7
    return torch.where(flat, shades_of_gray(image, p), unit(edges))


class ShadesOfGray(Estimator):
    """Estimate the light's colour as the ``p``-norm of each channel (Finlayson and Trezzi).

    The input is an image ``(..., C, H, W)`` (float in [0, 1], uint8 or uint16), a PIL image or an ``(H, W, C)`` array.
    The output is a tensor ``(..., 3)``: the light's linear RGB, at unit length. It works on a copy of at most 131,072
    pixels, and leaves out clipped ones. It is differentiable, works under ``vmap``, and never waits for a GPU.

    Args:
        linear: the image's values are linear light, and not sRGB.
        p: from 1, the mean, to 100, which is nearly the brightest value.

    Example:
        >>> import torch
        >>> from cvdtorch import ShadesOfGray
        >>> scene = torch.rand(1, 8, 8) * torch.tensor([0.8, 0.4, 0.1]).view(3, 1, 1)  # grays under an orange light
        >>> ShadesOfGray(linear=True)(scene)
        tensor([0.8889, 0.4444, 0.1111])
    """

    def __init__(self, linear: bool = False, *, p: float = 6.0) -> None:
        super().__init__(linear)
        self.p = check_number("p", p, 1, 100)

    def _estimate(self, image: Preview) -> Tensor:
        return shades_of_gray(image, self.p)


class GrayWorld(ShadesOfGray):
    """Estimate the light's colour as the image's mean, ``(..., C, H, W)`` to linear RGB ``(..., 3)`` of unit length.

    This is ``ShadesOfGray`` with p = 1. A large area of one colour is taken for the light's.

    Args:
        linear: the image's values are linear light, and not sRGB.

    Example:
        >>> import torch
        >>> from cvdtorch import GrayWorld
        >>> scene = torch.rand(1, 8, 8) * torch.tensor([0.8, 0.4, 0.1]).view(3, 1, 1)  # grays under an orange light
        >>> GrayWorld(linear=True)(scene)
        tensor([0.8889, 0.4444, 0.1111])
    """

    def __init__(self, linear: bool = False) -> None:
        super().__init__(linear, p=1.0)


class GrayEdge(ShadesOfGray):
    """Estimate the light's colour as the ``p``-norm of the image's gradient (van de Weijer, Gevers and Gijsenij).

    It takes ``(..., C, H, W)`` to linear RGB ``(..., 3)`` of unit length, as ``ShadesOfGray`` does, and gives that
    estimator's answer for an image without edges.

    Args:
        linear: the image's values are linear light, and not sRGB.
        p: from 1, the mean, to 100, which is nearly the strongest edge.
        sigma: of the Gaussian blur before the gradient, in pixels of the image once it is reduced to at most 131,072.

    Example:
        >>> import torch
        >>> from cvdtorch import GrayEdge
        >>> scene = torch.rand(1, 8, 8) * torch.tensor([0.8, 0.4, 0.1]).view(3, 1, 1)  # grays under an orange light
        >>> GrayEdge(linear=True)(scene)
        tensor([0.8889, 0.4444, 0.1111])
    """

    def __init__(self, linear: bool = False, *, p: float = 1.0, sigma: float = 1.0) -> None:
        super().__init__(linear, p=p)
        self.sigma = check_number("sigma", sigma, 0, 50)

    def _estimate(self, image: Preview) -> Tensor:
        return gray_edge(image, self.p, self.sigma)
