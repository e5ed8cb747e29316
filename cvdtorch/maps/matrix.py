"""A colour map that is one matrix in linear light."""

from torch import Tensor

from cvdtorch.color.ops import apply_matrix
from cvdtorch.core.color_map import ColorMap


class MatrixMap(ColorMap):
    """Multiply linear RGB by ``matrix``, ``(count, 3, 3)``. With ``linear``, the stored values are linear already."""

    per_image = ("matrix",)
    matrix: Tensor

    def __init__(self, matrix: Tensor, linear: bool = False) -> None:
        super().__init__()
        self.store("matrix", matrix)
        self.linear, self.linear_light = linear, not linear

    def transform(self, rgb: Tensor) -> Tensor:
        return apply_matrix(self.matrix.to(rgb), rgb)

    def _kernel(self, like: Tensor) -> tuple[str, Tensor] | None:
        return ("matrix", self.matrix.to(like)) if self.matrix.shape[1:] == (3, 3) else None
