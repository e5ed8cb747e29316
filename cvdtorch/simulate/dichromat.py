"""The dichromat projections of Brettel, Viénot and Mollon, derived for Smith–Pokorny cones on linear sRGB.

- Brettel, Viénot and Mollon (1997), "Computerized simulation of color appearance for dichromats".
- Viénot, Brettel and Mollon (1999), "Digital video colourmaps for checking the legibility of displays by dichromats".
"""

from torch import Tensor

from cvdtorch.color import matrix
from cvdtorch.color.curve import Curve
from cvdtorch.color.lms import SMITH_POKORNY
from cvdtorch.color.matrix import IDENTITY, ONES, Matrix, Vector
from cvdtorch.color.ops import apply_matrix, clip_unit
from cvdtorch.color.spaces import SRGB
from cvdtorch.viewers import DEFICIENCIES

# The direction in linear sRGB along which only the missing cone's response changes.
CONFUSION_AXES = dict(
    zip(DEFICIENCIES, matrix.transpose(matrix.inverse(matrix.product(SMITH_POKORNY, SRGB.to_xyz))), strict=True)
)

# CIE 1931 XYZ of the wavelengths that a dichromat sees as a normal viewer does.
_475_AND_575_NM = ((0.1421, 0.1126, 1.0419), (0.8425, 0.9154, 0.0018))
_485_AND_660_NM = ((0.05795, 0.1693, 0.6162), (0.1649, 0.0610, 0.0))
_ANCHORS = {"protan": _475_AND_575_NM, "deutan": _475_AND_575_NM, "tritan": _485_AND_660_NM}


def _projection(axis: Vector, anchor: Vector) -> Matrix:
    """Project along ``axis`` onto the plane through black, white and ``anchor``."""
    normal = matrix.cross(ONES, anchor)
    scale = matrix.dot(normal, axis)
    return tuple(tuple(IDENTITY[i][j] - axis[i] * normal[j] / scale for j in range(3)) for i in range(3))


def vienot(deficiency: str) -> Matrix:
    """One plane, through the blue primary."""
    return _projection(CONFUSION_AXES[deficiency], (0.0, 0.0, 1.0))


def brettel(deficiency: str) -> tuple[Matrix, Vector, Vector]:
    """Two half-planes hinged on the grays, as ``(M, side, fold)``: a colour c goes to ``M·c + fold·max(side·c, 0)``.

    The two projections agree on the plane that separates them, so they differ by that one term.
    """
    axis = CONFUSION_AXES[deficiency]
    near, far = (matrix.times(SRGB.from_xyz, anchor) for anchor in _ANCHORS[deficiency])
    normal = matrix.cross(ONES, axis)
    side = tuple(value / matrix.dot(normal, far) for value in normal)
    projection = _projection(axis, near)
    return projection, side, tuple(a - b for a, b in zip(far, matrix.times(projection, far), strict=True))


# Viénot 1999 to the letter: its monitor's cone matrix, and the scale and offset that keep results in range.
_MONITOR_TO_LMS = ((17.8824, 43.5161, 4.11935), (3.45565, 27.1554, 3.86714), (0.0299566, 0.184309, 1.46709))
_RANGE_REDUCTION = {"protan": (0.992052, 0.003974), "deutan": (0.957237, 0.0213814)}
_GAMMA = Curve(2.2)


def vienot_for_crt(rgb: Tensor, deficiency: str, severity: float) -> Tensor:
    """Encoded RGB through Viénot 1999 as it was published, for a CRT. It does not keep black or white."""
    axis = matrix.transpose(matrix.inverse(_MONITOR_TO_LMS))[DEFICIENCIES.index(deficiency)]
    linear, (scale, offset) = _GAMMA.decode(rgb), _RANGE_REDUCTION[deficiency]
    seen = apply_matrix(_projection(axis, (0.0, 0.0, 1.0)), linear * scale + offset)
    return _GAMMA.encode(clip_unit(linear.lerp(seen, severity)))
