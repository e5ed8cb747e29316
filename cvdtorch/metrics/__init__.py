"""Scores and losses. They are proxies, judged through Brettel's model, and not by viewers.

Images are sRGB tensors ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. A score has their leading dimensions, and
transparent pixels do not count.
"""

from cvdtorch.metrics.confusion import closest_inks, confusion_map
from cvdtorch.metrics.contrast import ContrastLoss, color_shift, invented_contrast, lost_contrast
from cvdtorch.metrics.gray import GrayScores, gray_scores
from cvdtorch.metrics.lightness import LightnessError, lightness_error
from cvdtorch.metrics.matching import MixupLoss, mixups

__all__ = [
    "ContrastLoss",
    "GrayScores",
    "LightnessError",
    "MixupLoss",
    "closest_inks",
    "color_shift",
    "confusion_map",
    "gray_scores",
    "invented_contrast",
    "lightness_error",
    "lost_contrast",
    "mixups",
]
