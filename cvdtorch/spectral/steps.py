"""The steps from sRGB into the stage network, and from its output back to sRGB (section 4.1 of Takahashi's thesis)."""

from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.ops import apply_matrix, clip_unit, color_function
from cvdtorch.core.image import check_image, color_channels, to_float
from cvdtorch.core.module import Module
from cvdtorch.simulate.stage import RGB_TO_CONES, render


def rgb_to_cones(image: Tensor) -> Tensor:
    """An sRGB image to CIE 2006 cone responses ``(..., 3, H, W)`` on the scale that ``StageNetwork`` expects.

    Integers give float32, and alpha is left out.

    >>> import torch
    >>> from cvdtorch import StageNetwork
    >>> response = StageNetwork()(rgb_to_cones(torch.ones(3, 1, 1)))
    >>> round(response[0].item(), 1), response_to_rgb(response).mul(255).round().flatten().tolist()
    (9.0, [255.0, 255.0, 255.0])
    """
    check_image(image)
    cones = apply_matrix(RGB_TO_CONES, SRGB_CURVE.decode(to_float(color_channels(image))))
    return cones.to(image.dtype) if image.is_floating_point() else cones


@color_function
def response_to_rgb(response: Tensor) -> Tensor:
    """The output of ``StageNetwork``, (V, rg, yb), as sRGB clipped to [0, 1]."""
    return clip_unit(SRGB_CURVE.encode(render(response)))


class RgbToCones(Module):
    """``rgb_to_cones`` as a module."""

    def forward(self, image: Tensor) -> Tensor:
        return rgb_to_cones(image)


class ResponseToRgb(Module):
    """``response_to_rgb`` as a module."""

    def forward(self, response: Tensor) -> Tensor:
        return response_to_rgb(response)
