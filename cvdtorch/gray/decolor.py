"""``Decolor``."""

from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.lab import luminance
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.fit.search import fit_curves
from cvdtorch.fit.settings import GRAY_FIGURE, GRAY_PHOTO
from cvdtorch.gray.maps import check_channels
from cvdtorch.maps import hue_curve
from cvdtorch.maps.lut import ColorLUT
from cvdtorch.sampling.scene import describe_images

_ACHROMAT = ("achromat", 1.0)


class Decolor(AdaptiveMethod):
    """Gray that keeps colour contrast: ``Recolor``'s fit, for a viewer who sees only lightness.

    Grays keep their level, and chart lines of different colours get different grays. The output is sRGB-encoded gray,
    ``(..., 1, H, W)``, followed by alpha if the input has it. The fit is a constant for autograd: the gradient flows
    through the map.

    Args:
        channels: 1, or 3 to repeat the gray.
    """

    differentiable = False

    def __init__(self, *, channels: int = 1) -> None:
        super().__init__()
        self.channels = check_channels(channels)

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorLUT:
        scene = describe_images(batches, joint, "auto")
        # Whoever looks at the result is an achromat, so one stands in for the viewer with normal vision too.
        colors = hue_curve.table(fit_curves(scene, (_ACHROMAT, _ACHROMAT), GRAY_PHOTO, GRAY_FIGURE))
        gray = SRGB_CURVE.encode(luminance(SRGB_CURVE.decode(colors.flatten(3))))
        return ColorLUT(gray.view(-1, 1, *colors.shape[2:]), channels=self.channels)
