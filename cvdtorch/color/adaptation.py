"""Bradford chromatic adaptation, in the linear form that ICC profiles use."""

from torch import Tensor

from cvdtorch.color import matrix
from cvdtorch.color.matrix import Vector
from cvdtorch.color.ops import apply_matrix, color_function
from cvdtorch.color.spaces import get_white

BRADFORD = ((0.8951, 0.2664, -0.1614), (-0.7502, 1.7135, 0.0367), (0.0389, -0.0685, 1.0296))
_FROM_BRADFORD = matrix.inverse(BRADFORD)


@color_function
def adapt_white(xyz: Tensor, source: str | Vector, target: str | Vector) -> Tensor:
    """Adapt XYZ from one white to another, by the Bradford transform.

    The result looks under ``target`` as the input does under ``source``.

    Args:
        xyz: XYZ with Y = 1 at white, ``(..., 3, H, W)``.
        source: the white of the input: ``"D65"``, ``"D50"``, ``"A"``, ``"E"``, or an (X, Y, Z).
        target: the white of the output, likewise.
    """
    before, after = matrix.times(BRADFORD, get_white(source)), matrix.times(BRADFORD, get_white(target))
    gains = matrix.diagonal([after[i] / before[i] for i in range(3)])
    return apply_matrix(matrix.product(_FROM_BRADFORD, gains, BRADFORD), xyz)
