"""Cone responses as linear combinations of XYZ."""

from torch import Tensor

from cvdtorch.checks import check_choice
from cvdtorch.color import matrix
from cvdtorch.color.ops import apply_matrix, color_function
from cvdtorch.color.rgb import rgb_to_xyz, xyz_to_rgb

# Smith and Pokorny (1975), as Viénot, Brettel and Mollon (1999) use them.
SMITH_POKORNY = ((0.15514, 0.54312, -0.03286), (-0.15514, 0.45684, 0.03286), (0.0, 0.0, 0.01608))
# The CIE 2006 2° fundamentals: the inverse of the matrix in CIE 170-2.
CIE_2006 = matrix.inverse(
    ((1.94735469, -1.41445123, 0.36476327), (0.68990272, 0.34832189, 0.0), (0.0, 0.0, 1.93485343))
)

_TO_LMS = {"smith-pokorny": SMITH_POKORNY, "cie2006": CIE_2006}
_FROM_LMS = {name: matrix.inverse(value) for name, value in _TO_LMS.items()}


@color_function
def xyz_to_lms(xyz: Tensor, cones: str = "smith-pokorny") -> Tensor:
    """CIE XYZ to the responses of the L, M and S cones.

    They are not scaled to 1 at white. With Smith and Pokorny's cones, L + M is the luminance.

    Args:
        xyz: XYZ with Y = 1 at white, ``(..., 3, H, W)``.
        cones: ``"smith-pokorny"`` or ``"cie2006"``.
    """
    return apply_matrix(_TO_LMS[check_choice("cones", cones, _TO_LMS)], xyz)


@color_function
def lms_to_xyz(lms: Tensor, cones: str = "smith-pokorny") -> Tensor:
    """Cone responses to CIE XYZ.

    Y is 1 at white.

    Args:
        lms: (L, M, S) on the scale of ``xyz_to_lms``, ``(..., 3, H, W)``.
        cones: ``"smith-pokorny"`` or ``"cie2006"``.
    """
    return apply_matrix(_FROM_LMS[check_choice("cones", cones, _FROM_LMS)], lms)


@color_function
def rgb_to_lms(rgb: Tensor, cones: str = "smith-pokorny") -> Tensor:
    """Encoded sRGB to the responses of the L, M and S cones.

    The scale is that of ``xyz_to_lms``. For ``StageNetwork``'s, use ``spectral.rgb_to_cones``.

    Args:
        rgb: encoded RGB in [0, 1], ``(..., 3, H, W)``.
        cones: ``"smith-pokorny"`` or ``"cie2006"``.
    """
    return xyz_to_lms(rgb_to_xyz(rgb), cones)


@color_function
def lms_to_rgb(lms: Tensor, cones: str = "smith-pokorny") -> Tensor:
    """Cone responses to encoded sRGB.

    Colours outside the gamut fall outside [0, 1].

    Args:
        lms: (L, M, S) on the scale of ``xyz_to_lms``, ``(..., 3, H, W)``.
        cones: ``"smith-pokorny"`` or ``"cie2006"``.
    """
    return xyz_to_rgb(lms_to_xyz(lms, cones))
