"""Maps that give each colour a lightness."""

import torch
from torch import Tensor

from cvdtorch.checks import check_choice
from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.lab import lightness_to_luminance, linear_rgb_to_lab, luminance, luminance_to_lightness
from cvdtorch.color.ops import apply_matrix
from cvdtorch.core.color_map import ColorMap
from cvdtorch.gray.all_pairs import lightness_offsets
from cvdtorch.gray.distance import Distance
from cvdtorch.gray.nodes import corners
from cvdtorch.sampling.histogram import bin_of_linear, distinct_colors


def check_channels(channels: int) -> int:
    return check_choice("channels", channels, (1, 3))


class LightnessMap(ColorMap):
    """A map to gray, defined by the L* that it gives each colour."""

    linear_light = True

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
        return luminance_to_lightness(luminance(linear)) + self._offsets(linear).view_as(linear[:, :1])

    def _offsets(self, linear: Tensor) -> Tensor:
        return self._entries(bin_of_linear(linear, self.beta), linear)

    def _entries(self, index: Tensor, like: Tensor) -> Tensor:
        return self.offsets.to(like).expand(index.shape[0], -1).gather(1, index.flatten(1)).view_as(index)


class InterpolatedLightness(BinnedLightness):
    """L* plus an offset interpolated between nodes ``beta`` levels apart, for ``offsets`` ``(count, nodes)``."""

    def _offsets(self, linear: Tensor) -> Tensor:
        index, shares = corners(SRGB_CURVE.encode(linear), self.beta)
        return (self._entries(index, linear) * shares).sum(1)


class ExactLightness(LightnessMap):
    """Eq. 7 for any colour, against a Lab ``palette`` ``(count, 3, 1, n)`` whose ``shares`` ``(count, n)`` sum to 1."""

    per_image = ("palette", "shares")
    palette: Tensor
    shares: Tensor
    alpha: float | Tensor
    theta: float | Tensor

    def __init__(
        self, palette: Tensor, shares: Tensor, alpha: float | Tensor, theta: float | Tensor, channels: int = 1
    ) -> None:
        super().__init__(channels)
        for name, value in (("palette", palette), ("shares", shares), ("alpha", alpha), ("theta", theta)):
            self.store(name, value)

    def lightness(self, linear: Tensor) -> Tensor:
        lab = linear_rgb_to_lab(linear)
        return lab[:, :1] + self._offsets(lab.flatten(2)).view_as(lab[:, :1]) if lab.numel() else lab[:, :1]

    def _offsets(self, lab: Tensor) -> Tensor:
        colors, _, position = distinct_colors(lab.detach(), torch.ones_like(lab[:, 0]).detach())
        distance = Distance(self.alpha, self.theta)
        return lightness_offsets(colors, self.palette.to(lab), self.shares.to(lab), distance).gather(1, position)


class ContinuousLightness(ExactLightness):
    """The same with the continuous δ. Equal pixels are not merged, as each has a derivative of its own."""

    def _offsets(self, lab: Tensor) -> Tensor:
        distance = Distance(self.alpha, self.theta, continuous=True)
        return lightness_offsets(lab[:, :, None], self.palette.to(lab), self.shares.to(lab), distance)
