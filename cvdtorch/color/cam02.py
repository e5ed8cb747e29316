"""CAM02-UCS, from Luo, Cui and Li, "Uniform Colour Spaces Based on CIECAM02 Colour Appearance Model".

J′ runs from 0 to 100, and Euclidean distance is the colour difference. The viewing conditions are sRGB's: D65, a
background of 20%, 64 lux and an average surround. Adaptation is incomplete there, so white is (100, −1.9, −1.1).
"""

import math

import torch
from torch import Tensor

from cvdtorch.color import matrix
from cvdtorch.color.ops import apply_matrix, color_function
from cvdtorch.color.rgb import rgb_to_xyz, xyz_to_rgb
from cvdtorch.color.spaces import D65

_CAT02 = ((0.7328, 0.4296, -0.1624), (-0.7036, 1.6975, 0.0061), (0.0030, 0.0136, 0.9834))
_HUNT_POINTER_ESTEVEZ = ((0.38971, 0.68898, -0.07868), (-0.22981, 1.18340, 0.04641), (0.0, 0.0, 1.0))

# The symbols are those of CIE 159:2004.
_L_A, _N = 64 / math.pi / 5, 0.2
_K4 = (5 * _L_A + 1) ** -4
_F_L = _K4 * _L_A + 0.1 * (1 - _K4) ** 2 * (5 * _L_A) ** (1 / 3)
_D = 1 - math.exp(-(_L_A + 42) / 92) / 3.6
_CZ = 0.69 * (1.48 + math.sqrt(_N))
_T_SCALE = 50000 / 13 * 0.725 * _N**-0.2
_M_SCALE = (1.64 - 0.29**_N) ** 0.73 * _F_L**0.25
_C1, _C2 = 0.007, 0.0228

_GAINS = matrix.diagonal([_F_L * (_D / white + 1 - _D) for white in matrix.times(_CAT02, D65)])
_TO_CONES = matrix.product(_HUNT_POINTER_ESTEVEZ, matrix.inverse(_CAT02), _GAINS, _CAT02)
_FROM_CONES = matrix.inverse(_TO_CONES)
# From compressed cones, without their offset of 0.1, to the achromatic signal, a and b.
_TO_OPPONENT = ((2.0, 1.0, 1 / 20), (1.0, -12 / 11, 1 / 11), (1 / 9, 1 / 9, -2 / 9))
_FROM_OPPONENT = matrix.inverse(_TO_OPPONENT)
# From those three to the denominator of t, which adds the offsets.
_TOTAL, _OFFSETS = matrix.times(matrix.transpose(_FROM_OPPONENT), (1.0, 1.0, 21 / 20)), 0.305
_WHITE = matrix.dot(_TO_OPPONENT[0], [400 / (1 + 27.13 * cone**-0.42) for cone in matrix.times(_TO_CONES, D65)])
_TINY = 1e-12  # keeps the slopes of powers finite at zero


@color_function
def xyz_to_cam02_ucs(xyz: Tensor) -> Tensor:
    """CIE XYZ to CAM02-UCS, in which distance is colour difference.

    J′ runs from 0 to 100, and a colour darker than black is black. The viewing conditions are sRGB's. Adaptation is
    incomplete under them, so white is (100, −1.9, −1.1).

    Args:
        xyz: XYZ with Y = 1 at white, ``(..., 3, H, W)``.
    """
    cones = apply_matrix(_TO_CONES, xyz)
    power = cones * (cones.abs() + _TINY) ** -0.58
    signal, a, b = apply_matrix(_TO_OPPONENT, 400 * power / (27.13 + power.abs())).split(1, -3)
    j = (signal / _WHITE).clamp_min(_TINY) ** _CZ
    radius = (a * a + b * b + _TINY).sqrt()
    total = (_TOTAL[0] * signal + _TOTAL[1] * a + _TOTAL[2] * b + _OFFSETS).clamp_min(_OFFSETS)
    t = _T_SCALE * _eccentricity(a / radius, b / radius) * radius / total
    scale = (_C2 * _M_SCALE * t**0.9 * j.sqrt()).log1p() / (_C2 * radius)
    return torch.cat([(1 + 100 * _C1) * j / (0.01 + _C1 * j), a * scale, b * scale], -3)


@color_function
def cam02_ucs_to_xyz(ucs: Tensor) -> Tensor:
    """CAM02-UCS to CIE XYZ.

    The viewing conditions are sRGB's, and Y is 1 at white.

    Args:
        ucs: (J′, a′, b′) with J′ from 0 to 100, ``(..., 3, H, W)``.
    """
    lightness, a, b = ucs.split(1, -3)
    j = (0.01 * lightness / (1 + 100 * _C1 - _C1 * lightness)).clamp_min(_TINY)
    colorfulness = (a * a + b * b + _TINY).sqrt()
    cos, sin, signal = a / colorfulness, b / colorfulness, _WHITE * j ** (1 / _CZ)
    t = ((_C2 * colorfulness).expm1() / (_C2 * _M_SCALE * j.sqrt())) ** (1 / 0.9)
    divisor = _T_SCALE * _eccentricity(cos, sin) - t * (_TOTAL[1] * cos + _TOTAL[2] * sin)
    radius = t * (_TOTAL[0] * signal + _OFFSETS) / divisor
    compressed = apply_matrix(_FROM_OPPONENT, torch.cat([signal, radius * cos, radius * sin], -3))
    power = 27.13 * compressed / (400 - compressed.abs())
    return apply_matrix(_FROM_CONES, power * (power.abs() + _TINY) ** (0.58 / 0.42))


@color_function
def rgb_to_cam02_ucs(rgb: Tensor) -> Tensor:
    """Encoded sRGB to CAM02-UCS, in which distance is colour difference.

    The result is (J′, a′, b′), with J′ from 0 to 100, under sRGB's viewing conditions.

    Args:
        rgb: encoded RGB in [0, 1], ``(..., 3, H, W)``.

    Example:
        >>> import torch
        >>> from cvdtorch import color
        >>> color.rgb_to_cam02_ucs(torch.tensor([1.0, 0.0, 0.0]).view(3, 1, 1)).flatten().round().tolist()
        [60.0, 39.0, 24.0]
    """
    return xyz_to_cam02_ucs(rgb_to_xyz(rgb))


@color_function
def cam02_ucs_to_rgb(ucs: Tensor) -> Tensor:
    """CAM02-UCS to encoded sRGB.

    Colours outside the gamut fall outside [0, 1].

    Args:
        ucs: (J′, a′, b′) with J′ from 0 to 100, ``(..., 3, H, W)``.
    """
    return xyz_to_rgb(cam02_ucs_to_xyz(ucs))


def _eccentricity(cos: Tensor, sin: Tensor) -> Tensor:
    """(cos(h + 2) + 3.8) / 4."""
    return (cos * math.cos(2) - sin * math.sin(2) + 3.8) / 4
