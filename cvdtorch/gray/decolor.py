"""``Decolor``."""

from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.lab import luminance
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.figure.fitting import fit_images
from cvdtorch.fit.search import fit_curves
from cvdtorch.fit.settings import GRAY
from cvdtorch.gray.maps import check_channels
from cvdtorch.maps.lut import ColorLUT
from cvdtorch.sampling.scene import describe_images

_ACHROMAT = ("achromat", 1.0)


def _fit_photographs(batches: list[Tensor], joint: bool) -> Tensor:
    # Whoever looks at the result is an achromat, so one stands in for the viewer with normal vision too.
    return fit_curves(describe_images(batches, joint), (_ACHROMAT, _ACHROMAT), GRAY)


def in_gray(tables: Tensor, channels: int | None) -> ColorLUT:
    """The map that gives the luminance of these tables' colours."""
    gray = SRGB_CURVE.encode(luminance(SRGB_CURVE.decode(tables.flatten(3))))
    return ColorLUT(gray.view(-1, 1, *tables.shape[2:]), channels=channels)


class Decolor(AdaptiveMethod):
    """Convert to gray for print, keeping colour contrast: ``Recolor``'s fit, for a viewer who sees only lightness.

    Grays keep their level, and chart lines of different colours get different grays: a warning names those that stay
    too close. A colour scale that rises in lightness still does.

    The input is sRGB ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. The output is sRGB-encoded gray of the same
    dtype, ``(..., 1, H, W)``, followed by alpha if the input has it. A PIL image or an ``(H, W, C)`` array comes back
    as one.

    Args:
        channels: 1, or 3 to repeat the gray. Use 3 if the image has alpha and another module follows.

    Note:
        It moves colours further from their L* than ``ProjectionGray`` and ``Color2Gray`` do. The fit is a constant for
        autograd: the gradient flows through the map. It refuses ``vmap`` and ``torch.jit.trace``, which the map from
        ``fit`` takes.

    Example:
        >>> from cvdtorch import Decolor, plot
        >>> chart = plot.line_chart(["#d62728", "#2ca02c"], size=160)
        >>> Decolor()(chart).shape
        torch.Size([1, 120, 160])
    """

    differentiable = False
    _small_steps = True

    def __init__(self, *, channels: int = 1) -> None:
        super().__init__()
        self.channels = check_channels(channels)

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorLUT:
        return in_gray(fit_images(batches, joint, "auto", [_ACHROMAT], 1.0, _fit_photographs), self.channels)
