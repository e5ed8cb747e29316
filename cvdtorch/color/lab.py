"""CIELAB: L* from 0 to 100, a* and b* unscaled."""

from torch import Tensor

from cvdtorch.color import matrix
from cvdtorch.color.curve import LIGHTNESS_CURVE
from cvdtorch.color.matrix import Vector
from cvdtorch.color.ops import apply_matrix, color_function, constant
from cvdtorch.color.rgb import linear_rgb_to_rgb, rgb_to_linear_rgb
from cvdtorch.color.spaces import SRGB, RgbSpace, get_space, get_white

# CIE's f(t) is (LIGHTNESS_CURVE.encode(t) + 0.16) / 1.16.
_TO_OPPONENT = ((0.0, 100.0, 0.0), (500 / 1.16, -500 / 1.16, 0.0), (0.0, 200 / 1.16, -200 / 1.16))
_FROM_OPPONENT = matrix.inverse(_TO_OPPONENT)


@color_function
def xyz_to_lab(xyz: Tensor, white: str | Vector = "D65") -> Tensor:
    """CIE XYZ to Lab.

    L* runs from 0 to 100, and ``white`` becomes (100, 0, 0).

    Args:
        xyz: XYZ with Y = 1 at white, ``(..., 3, H, W)``.
        white: ``"D65"``, ``"D50"``, ``"A"``, ``"E"``, or an (X, Y, Z).
    """
    return apply_matrix(_TO_OPPONENT, LIGHTNESS_CURVE.encode(xyz / constant(get_white(white), xyz)[:, None, None]))


@color_function
def lab_to_xyz(lab: Tensor, white: str | Vector = "D65") -> Tensor:
    """Lab to CIE XYZ.

    (100, 0, 0) becomes ``white``.

    Args:
        lab: Lab with L* from 0 to 100, ``(..., 3, H, W)``.
        white: ``"D65"``, ``"D50"``, ``"A"``, ``"E"``, or an (X, Y, Z).
    """
    return LIGHTNESS_CURVE.decode(apply_matrix(_FROM_OPPONENT, lab)) * constant(get_white(white), lab)[:, None, None]


@color_function
def linear_rgb_to_lab(linear: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Linear RGB to Lab.

    L* runs from 0 to 100. It is relative to the white of ``space``, so grays have a* = b* = 0.

    Args:
        linear: linear RGB with white at 1, ``(..., 3, H, W)``.
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
    """
    return apply_matrix(_TO_OPPONENT, LIGHTNESS_CURVE.encode(apply_matrix(get_space(space).to_relative_xyz, linear)))


@color_function
def lab_to_linear_rgb(lab: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Lab to linear RGB.

    Colours outside the gamut fall outside [0, 1]: see ``map_to_gamut``.

    Args:
        lab: Lab with L* from 0 to 100, ``(..., 3, H, W)``.
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
    """
    return apply_matrix(get_space(space).from_relative_xyz, LIGHTNESS_CURVE.decode(apply_matrix(_FROM_OPPONENT, lab)))


@color_function
def rgb_to_lab(rgb: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Encoded RGB to Lab.

    L* runs from 0 to 100. It is relative to the white of ``space``, so grays have a* = b* = 0.

    Args:
        rgb: encoded RGB in [0, 1], ``(..., 3, H, W)``.
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.

    Example:
        >>> import torch
        >>> from cvdtorch import color
        >>> red = torch.tensor([1.0, 0.0, 0.0]).view(3, 1, 1)
        >>> [round(value, 1) for value in color.rgb_to_lab(red).flatten().tolist()]
        [53.2, 80.1, 67.2]
    """
    return linear_rgb_to_lab(rgb_to_linear_rgb(rgb, space), space)


@color_function
def lab_to_rgb(lab: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Lab to encoded RGB.

    Colours outside the gamut fall outside [0, 1]: see ``map_to_gamut``.

    Args:
        lab: Lab with L* from 0 to 100, ``(..., 3, H, W)``.
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
    """
    return linear_rgb_to_rgb(lab_to_linear_rgb(lab, space), space)


def luminance(linear: Tensor) -> Tensor:
    """Y of linear sRGB, ``(..., 1, H, W)``."""
    return apply_matrix(SRGB.to_xyz[1:2], linear)


def luminance_to_lightness(y: Tensor) -> Tensor:
    return LIGHTNESS_CURVE.encode(y) * 100


def lightness_to_luminance(lightness: Tensor) -> Tensor:
    return LIGHTNESS_CURVE.decode(lightness * 0.01)
