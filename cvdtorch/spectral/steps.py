"""The steps from sRGB into the stage network, and from its output back to sRGB (section 4.1 of Takahashi's thesis)."""

from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.ops import apply_matrix, clip_unit, color_function
from cvdtorch.core.image import check_image, color_channels, to_float
from cvdtorch.core.module import Module
from cvdtorch.simulate.stage import RGB_TO_CONES, render


def rgb_to_cones(image: Tensor) -> Tensor:
    """An sRGB image to CIE 2006 cone responses, on the scale that ``StageNetwork`` expects.

    Args:
        image: a tensor ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. Alpha is left out.

    Returns:
        (L, M, S) as ``(..., 3, H, W)``, with white at (113.06, 96.79, 62.86). Integers give float32.

    Example:
        >>> import torch
        >>> from cvdtorch import StageNetwork, spectral
        >>> response = StageNetwork()(spectral.rgb_to_cones(torch.ones(3, 1, 1)))
        >>> round(response[0].item(), 1), spectral.response_to_rgb(response).mul(255).round().flatten().tolist()
        (9.0, [255.0, 255.0, 255.0])
    """
    check_image(image)
    cones = apply_matrix(RGB_TO_CONES, SRGB_CURVE.decode(to_float(color_channels(image))))
    return cones.to(image.dtype) if image.is_floating_point() else cones


@color_function
def response_to_rgb(response: Tensor) -> Tensor:
    """The output of ``StageNetwork`` as an sRGB image of the same shape, clipped to [0, 1].

    Args:
        response: (V, rg, yb) as floats ``(..., 3, H, W)``, with white at (8.99, 0, 0).
    """
    return clip_unit(SRGB_CURVE.encode(render(response)))


class RgbToCones(Module):
    """An sRGB tensor ``(..., C, H, W)`` to the input of ``StageNetwork``: ``rgb_to_cones`` as a module.

    Example:
        >>> import torch
        >>> from cvdtorch.spectral import RgbToCones
        >>> RgbToCones()(torch.ones(3, 1, 1)).flatten().round().tolist()
        [113.0, 97.0, 63.0]
    """

    def forward(self, image: Tensor) -> Tensor:
        """The cone responses ``(..., 3, H, W)`` of the sRGB ``image``."""
        return rgb_to_cones(image)


class ResponseToRgb(Module):
    """The output of ``StageNetwork``, ``(..., 3, H, W)``, to sRGB in [0, 1]: ``response_to_rgb`` as a module.

    Example:
        >>> import torch
        >>> from cvdtorch.spectral import ResponseToRgb
        >>> ResponseToRgb()(torch.tensor([8.99, 0, 0]).view(3, 1, 1)).mul(255).round().flatten().tolist()
        [255.0, 255.0, 255.0]
    """

    def forward(self, response: Tensor) -> Tensor:
        """The sRGB image ``(..., 3, H, W)`` of the network's ``response``."""
        return response_to_rgb(response)
