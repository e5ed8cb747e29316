"""Encoded RGB, linear RGB and XYZ. Values outside [0, 1] are carried through, not clipped."""

from torch import Tensor

from cvdtorch.color.adaptation import adapt_white
from cvdtorch.color.ops import apply_matrix, color_function
from cvdtorch.color.spaces import RgbSpace, get_space


@color_function
def rgb_to_linear_rgb(rgb: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Undo the transfer curve of ``space``."""
    return get_space(space).curve.decode(rgb)


@color_function
def linear_rgb_to_rgb(linear: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Apply the transfer curve of ``space``."""
    return get_space(space).curve.encode(linear)


@color_function
def linear_rgb_to_xyz(linear: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Linear RGB to XYZ, with Y = 1 at the white of ``space``."""
    return apply_matrix(get_space(space).to_xyz, linear)


@color_function
def xyz_to_linear_rgb(xyz: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """XYZ to linear RGB."""
    return apply_matrix(get_space(space).from_xyz, xyz)


@color_function
def rgb_to_xyz(rgb: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """Encoded RGB to XYZ. Unlike kornia's function of this name, it undoes the transfer curve first."""
    return linear_rgb_to_xyz(rgb_to_linear_rgb(rgb, space), space)


@color_function
def xyz_to_rgb(xyz: Tensor, space: str | RgbSpace = "srgb") -> Tensor:
    """XYZ to encoded RGB."""
    return linear_rgb_to_rgb(xyz_to_linear_rgb(xyz, space), space)


@color_function
def convert_rgb(rgb: Tensor, source: str | RgbSpace, target: str | RgbSpace = "srgb") -> Tensor:
    """Re-encode colours in another RGB space, so that white stays white."""
    return xyz_to_rgb(adapt_white(rgb_to_xyz(rgb, source), get_space(source).white, get_space(target).white), target)
