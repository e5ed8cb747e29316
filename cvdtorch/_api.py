"""The names that ``cvdtorch`` exports."""

from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.core.color_map import ColorMap
from cvdtorch.core.lut import ColorLUT, bake_lut
from cvdtorch.gray import Color2Gray, ProjectionGray
from cvdtorch.recolor import Color2GrayPlus, LightnessEmbedding
from cvdtorch.simulate import Simulate, StageNetwork

__all__ = [
    "AdaptiveMethod",
    "Color2Gray",
    "Color2GrayPlus",
    "ColorLUT",
    "ColorMap",
    "LightnessEmbedding",
    "ProjectionGray",
    "Simulate",
    "StageNetwork",
    "bake_lut",
]
