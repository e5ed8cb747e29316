"""Encoded RGB, linear RGB and XYZ. Values outside [0, 1] are carried through, not clipped."""

from torch import Tensor

from cvdtorch.color.adaptation import adapt_white
from cvdtorch.color.ops import apply_matrix, color_function
from cvdtorch.color.spaces import RgbSpace, get_space


@color_function
def rgb_to_linear_rgb(rgb: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Encoded RGB to linear RGB, by undoing the transfer curve.

    Both run from 0 to 1, and values outside that are carried through.

    Args:
        rgb: encoded RGB in [0, 1], ``(..., 3, H, W)``.
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
    """
    return get_space(space).curve.decode(rgb)


@color_function
def linear_rgb_to_rgb(linear: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Linear RGB to encoded RGB, by applying the transfer curve.

    Both run from 0 to 1, and values outside that are carried through.

    Args:
        linear: linear RGB with white at 1, ``(..., 3, H, W)``.
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
    """
    return get_space(space).curve.encode(linear)


@color_function
def linear_rgb_to_xyz(linear: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Linear RGB to CIE XYZ.

    Y is 1 at the white of ``space``.

    Args:
        linear: linear RGB with white at 1, ``(..., 3, H, W)``.
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
    """
    return apply_matrix(get_space(space).to_xyz, linear)


@color_function
def xyz_to_linear_rgb(xyz: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """CIE XYZ to linear RGB.

    Colours outside the gamut fall outside [0, 1].

    Args:
        xyz: XYZ with Y = 1 at white, ``(..., 3, H, W)``.
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
    """
    return apply_matrix(get_space(space).from_xyz, xyz)


@color_function
def rgb_to_xyz(rgb: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Encoded RGB to CIE XYZ.

    Y is 1 at the white of ``space``. Unlike kornia's of this name, it undoes the transfer curve first.

    Args:
        rgb: encoded RGB in [0, 1], ``(..., 3, H, W)``.
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
    """
    return linear_rgb_to_xyz(rgb_to_linear_rgb(rgb, space), space)


@color_function
def xyz_to_rgb(xyz: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """CIE XYZ to encoded RGB.

    Colours outside the gamut fall outside [0, 1].

    Args:
        xyz: XYZ with Y = 1 at white, ``(..., 3, H, W)``.
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
    """
    return linear_rgb_to_rgb(xyz_to_linear_rgb(xyz, space), space)


@color_function
def convert_rgb(rgb: Tensor, source: str | RgbSpace, target: str | RgbSpace = "srgb") -> Tensor:
    """Re-encode colours in another RGB space.

    White stays white, by Bradford adaptation. Colours outside the target's gamut fall outside [0, 1].

    Args:
        rgb: encoded RGB in [0, 1], ``(..., 3, H, W)``.
        source: the space of the input: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is
            D50), or an ``RgbSpace``.
        target: the space of the output, likewise.
    """
    return xyz_to_rgb(adapt_white(rgb_to_xyz(rgb, source), get_space(source).white, get_space(target).white), target)
