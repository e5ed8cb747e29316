"""``Decolor``."""

from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.lab import lightness_to_luminance
from cvdtorch.color.ops import clip_unit
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.fit.contrast_cost import Goal
from cvdtorch.fit.contrast_fit import fit_field
from cvdtorch.fit.field import TABLE_SIZE
from cvdtorch.fit.scene import describe_images
from cvdtorch.gray.maps import check_channels
from cvdtorch.maps.lut import ColorLUT


def _view(lab: Tensor) -> Tensor:
    return lab[..., None, :1, :, :].clamp(0, 100)


def _guess(a: Tensor, b: Tensor, angle: Tensor) -> list[Tensor]:
    return [a * angle.cos() + b * angle.sin()]


def _enough_for_inks(count: Tensor) -> Tensor:
    return (90 / (count - 1)).clamp(max=20)


_GOAL = Goal(_view, _guess, 22.0, _enough_for_inks, exaggeration=1.2, shift_price=0.072, gradient_caution=0.0)


class Decolor(AdaptiveMethod):
    """Gray that keeps colour contrast: ``Recolor``'s fit, for a viewer who sees only lightness.

    Grays keep their level, and chart lines of different colours get different grays. The output is sRGB-encoded gray,
    ``(..., 1, H, W)``, followed by alpha if the input has it. The fit is a constant for autograd: the gradient flows
    through the map.

    Args:
        channels: 1, or 3 to repeat the gray.
    """

    def __init__(self, *, channels: int = 1) -> None:
        super().__init__()
        self.channels = check_channels(channels)

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorLUT:
        nodes, offsets = fit_field(describe_images(batches, joint), _GOAL).on_lattice()
        table = clip_unit(SRGB_CURVE.encode(lightness_to_luminance(nodes[:1] + offsets)))
        return ColorLUT(table.unflatten(3, (TABLE_SIZE, -1)), channels=self.channels)
