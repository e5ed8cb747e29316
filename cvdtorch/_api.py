"""The names that ``cvdtorch`` exports."""

from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.core.color_map import ColorMap
from cvdtorch.core.steady import Steady
from cvdtorch.gray import Color2Gray, Decolor, ProjectionGray, signed_distance
from cvdtorch.illuminant import (
    CorrespondingColor,
    DichromaticIlluminant,
    GrayEdge,
    GrayWorld,
    LimitedColorSegmentation,
    SceneIlluminant,
    ShadesOfGray,
    WhiteBalance,
)
from cvdtorch.maps.lut import ColorLUT, bake_lut
from cvdtorch.recolor import (
    AffineRecolor,
    Color2GrayPlus,
    LightnessEmbedding,
    Patterns,
    Recolor,
    RecolorNet,
    RigidTransform,
    recolor_palette,
)
from cvdtorch.simulate import Simulate, StageNetwork
from cvdtorch.spectral import SpectralSimulate

__all__ = [
    "AdaptiveMethod",
    "AffineRecolor",
    "Color2Gray",
    "Color2GrayPlus",
    "ColorLUT",
    "ColorMap",
    "CorrespondingColor",
    "Decolor",
    "DichromaticIlluminant",
    "GrayEdge",
    "GrayWorld",
    "LightnessEmbedding",
    "LimitedColorSegmentation",
    "Patterns",
    "ProjectionGray",
    "Recolor",
    "RecolorNet",
    "RigidTransform",
    "SceneIlluminant",
    "ShadesOfGray",
    "Simulate",
    "SpectralSimulate",
    "StageNetwork",
    "Steady",
    "WhiteBalance",
    "bake_lut",
    "recolor_palette",
    "signed_distance",
]
