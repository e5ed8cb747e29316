"""RGB spaces and reference whites. Whites are XYZ with Y = 1, for the CIE 1931 observer (ASTM E308)."""

from dataclasses import dataclass, field

from cvdtorch.checks import check_choice
from cvdtorch.color import matrix
from cvdtorch.color.curve import SRGB_CURVE, Curve
from cvdtorch.color.matrix import Matrix, Vector

D65 = (0.95047, 1.0, 1.08883)
D50 = (0.96422, 1.0, 0.82521)
WHITES = {"D65": D65, "D50": D50, "A": (1.09850, 1.0, 0.35585), "E": matrix.ONES}


@dataclass(frozen=True)
class RgbSpace:
    """An RGB space of your own, for any ``space`` argument of ``cvdtorch.color``.

    The rows of its matrix ``to_xyz`` sum to the white, so equal R, G and B are exactly neutral, with a* = b* = 0.

    Args:
        primaries: the (x, y) chromaticities of red, green and blue.
        white: its (X, Y, Z), with Y = 1.
        curve: its transfer ``Curve``.

    Example:
        >>> import torch
        >>> from cvdtorch.color import Curve, RgbSpace, convert_rgb
        >>> wide = RgbSpace(((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)), (0.95047, 1.0, 1.08883), Curve(2.4))
        >>> red = torch.tensor([1.0, 0.0, 0.0]).view(3, 1, 1)
        >>> convert_rgb(red, wide, "srgb").max().item() > 1  # outside sRGB's gamut
        True
    """

    primaries: Matrix
    white: Vector
    curve: Curve
    to_xyz: Matrix = field(init=False, repr=False)
    from_xyz: Matrix = field(init=False, repr=False)
    #: The same two for XYZ divided by the white, as Lab takes it.
    to_relative_xyz: Matrix = field(init=False, repr=False)
    from_relative_xyz: Matrix = field(init=False, repr=False)

    def __post_init__(self) -> None:
        columns = matrix.transpose(tuple((x, y, 1 - x - y) for x, y in self.primaries))
        to_xyz = matrix.product(columns, matrix.diagonal(matrix.times(matrix.inverse(columns), self.white)))
        relative = matrix.product(matrix.inverse(matrix.diagonal(self.white)), to_xyz)
        for name, value in (("xyz", to_xyz), ("relative_xyz", relative)):
            object.__setattr__(self, f"to_{name}", value)
            object.__setattr__(self, f"from_{name}", matrix.inverse(value))


SRGB = RgbSpace(((0.64, 0.33), (0.30, 0.60), (0.15, 0.06)), D65, SRGB_CURVE)
SPACES = {
    "srgb": SRGB,
    "display-p3": RgbSpace(((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)), D65, SRGB_CURVE),
    "adobe-rgb": RgbSpace(((0.64, 0.33), (0.21, 0.71), (0.15, 0.06)), D65, Curve(563 / 256)),
    "beta-rgb": RgbSpace(((0.6888, 0.3112), (0.1986, 0.7551), (0.1265, 0.0352)), D50, Curve(2.2)),
}


def get_space(space: str | RgbSpace) -> RgbSpace:
    return space if isinstance(space, RgbSpace) else SPACES[check_choice("RGB space", space, SPACES)]


def get_white(white: str | Vector) -> Vector:
    if isinstance(white, str):
        return WHITES[check_choice("white", white, WHITES)]
    if len(white) != 3 or min(white) <= 0:
        raise ValueError(f"a white is a name or three positive numbers (X, Y, Z), got {white!r}")
    return tuple(float(value) for value in white)
