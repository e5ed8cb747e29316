"""Transfer curves: the sRGB curve, plain gammas and CIE lightness are all one family."""

import math
from dataclasses import dataclass

from torch import Tensor
from torch.nn import functional as F


@dataclass(frozen=True)
class Curve:
    """A transfer curve between encoded values and linear light, for an ``RgbSpace``.

    Linear light is ``((x + offset) / (1 + offset)) ** gamma`` above the encoded value ``knee``, and a line through 0
    below it. Both directions continue past [0, 1] and have a finite slope everywhere.

    Args:
        gamma: the power.
        offset: 0 for a plain power. sRGB's is 0.055.
        knee: the encoded value at which the line ends. The default gives a plain power a linear toe a quarter of an
            8-bit level long, which keeps the gradient at black finite.

    Example:
        >>> import torch
        >>> from cvdtorch.color import Curve
        >>> Curve(2.0).decode(torch.tensor([0.5]))
        tensor([0.2500])
    """

    gamma: float
    offset: float = 0.0
    knee: float = 1e-3

    @property
    def linear_knee(self) -> float:
        """The linear value at ``knee``."""
        return ((self.knee + self.offset) / (1 + self.offset)) ** self.gamma

    def decode(self, encoded: Tensor) -> Tensor:
        """Encoded values to linear light.

        Args:
            encoded: floats of any shape, with white at 1.
        """
        knee = self.linear_knee
        return _toe_and_power(encoded, self.knee, knee / self.knee, self.knee + self.offset, self.gamma, knee)

    def encode(self, linear: Tensor) -> Tensor:
        """Linear light to encoded values.

        Args:
            linear: floats of any shape, with white at 1.
        """
        knee = self.linear_knee
        return _toe_and_power(linear, knee, self.knee / knee, knee, 1 / self.gamma, self.knee + self.offset)


def _toe_and_power(x: Tensor, knee: float, slope: float, run: float, power: float, rise: float) -> Tensor:
    """``slope·min(x, knee) + rise·((1 + max(x − knee, 0) / run) ** power − 1)``.

    A sum of the two pieces, with the power as exp and log, because ``where`` and ``pow`` are slow on CPUs.
    """
    above = (x - knee).relu_().mul(1 / run).add_(1).log2().mul_(power).exp2_()
    return F.hardtanh(x, -math.inf, knee).mul_(slope).add_(above, alpha=rise).sub_(rise)


# IEC 61966-2-1 rounds the knee to 0.04045; this is where its two pieces meet, so the toe's slope is 12.92.
SRGB_CURVE = Curve(2.4, 0.055, 0.0404482362771082)
# CIE 15: relative luminance to L* / 100.
LIGHTNESS_CURVE = Curve(3.0, 0.16, 0.08)
