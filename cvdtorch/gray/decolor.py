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


class Decolor(AdaptiveMethod):
    """Gray that keeps colour contrast: ``Recolor``'s fit, for a viewer who sees only lightness.

    Grays keep their level, and chart lines of different colours get different grays: a warning names those that
    stay too close. A scale that rises in lightness still does. The output is sRGB-encoded gray, ``(..., 1, H, W)``,
    followed by alpha if the input has it. The fit is a constant for autograd: the gradient flows through the map.

    Args:
        channels: 1, or 3 to repeat the gray.
    """

    differentiable = False
    _small_steps = True

    def __init__(self, *, channels: int = 1) -> None:
        super().__init__()
        self.channels = check_channels(channels)

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorLUT:
        colors = fit_images(batches, joint, "auto", [_ACHROMAT], 1.0, _fit_photographs)
        gray = SRGB_CURVE.encode(luminance(SRGB_CURVE.decode(colors.flatten(3))))
        return ColorLUT(gray.view(-1, 1, *colors.shape[2:]), channels=self.channels)
