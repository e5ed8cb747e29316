"""Maps that give each colour a lightness."""

import torch
from torch import Tensor

from cvdtorch.checks import check_choice
from cvdtorch.color.lab import lightness_to_luminance, linear_rgb_to_lab, luminance, luminance_to_lightness
from cvdtorch.color.ops import apply_matrix, look_up
from cvdtorch.core.color_map import ColorMap
from cvdtorch.core.image import full_precision
from cvdtorch.gray.signed_distance import lightness_offsets
from cvdtorch.sampling.histogram import bin_of_linear, distinct_colors


def check_channels(channels: int) -> int:
    return check_choice("channels", channels, (1, 3))


class LightnessMap(ColorMap):
    """A map to gray, defined by the L* that it gives each colour."""

    linear_light = True
    cacheable = True

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.channels = check_channels(channels)

    def lightness(self, linear: Tensor) -> Tensor:
        """L* ``(B, 1, H, W)`` for linear sRGB. It may leave [0, 100]."""
        raise NotImplementedError

    def transform(self, rgb: Tensor) -> Tensor:
        return lightness_to_luminance(self.lightness(rgb))


class ProjectedLightness(LightnessMap):
    """L* + c_a·a* + c_b·b*, for ``coefficients`` ``(count, 2)``."""

    per_image = ("coefficients",)
    coefficients: Tensor

    def __init__(self, coefficients: Tensor, channels: int = 1) -> None:
        super().__init__(channels)
        self.store("coefficients", coefficients)

    def lightness(self, linear: Tensor) -> Tensor:
        row = torch.nn.functional.pad(self.coefficients.to(linear), (1, 0), value=1.0)
        return apply_matrix(row[:, None], linear_rgb_to_lab(linear))


class BinnedLightness(LightnessMap):
    """L* plus an offset for each bin of width ``beta`` (eq. 17), for ``offsets`` ``(count, bins)``."""

    per_image = ("offsets",)
    offsets: Tensor

    def __init__(self, offsets: Tensor, beta: int, channels: int = 1) -> None:
        super().__init__(channels)
        self.store("offsets", offsets)
        self.beta = beta

    def lightness(self, linear: Tensor) -> Tensor:
        offsets = look_up(self.offsets.to(linear)[:, None], bin_of_linear(linear, self.beta))
        return luminance_to_lightness(luminance(linear)) + offsets


class ExactLightness(LightnessMap):
    """Eq. 7 for any colour, against a Lab ``palette`` ``(count, 3, 1, n)`` whose ``shares`` ``(count, n)`` sum to 1."""

    per_image = ("palette", "shares")
    cacheable = False  # a table of all colours would cost far more than any image
    palette: Tensor
    shares: Tensor

    def __init__(self, palette: Tensor, shares: Tensor, alpha: float, theta: float, channels: int = 1) -> None:
        super().__init__(channels)
        self.store("palette", palette)
        self.store("shares", shares)
        self.alpha, self.theta = alpha, theta

    def lightness(self, linear: Tensor) -> Tensor:
        lab = linear_rgb_to_lab(linear)
        if not lab.numel():
            return lab[:, :1]
        colors, _, position = distinct_colors(lab.detach().flatten(2), torch.ones_like(lab[:, 0]).flatten(1))
        with full_precision(lab):
            offsets = lightness_offsets(colors, self.palette.to(lab), self.shares.to(lab), self.alpha, self.theta)
        return lab[:, :1] + offsets.gather(1, position).view_as(lab[:, :1])
