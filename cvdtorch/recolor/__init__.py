"""Recolouring for viewers with a colour vision deficiency."""

from cvdtorch.recolor.affine import AffineRecolor
from cvdtorch.recolor.lightness import Color2GrayPlus, LightnessEmbedding
from cvdtorch.recolor.net import RecolorNet
from cvdtorch.recolor.palette import recolor_palette
from cvdtorch.recolor.patterns import Patterns
from cvdtorch.recolor.recolor import Recolor
from cvdtorch.recolor.rigid import RigidTransform

__all__ = [
    "AffineRecolor",
    "Color2GrayPlus",
    "LightnessEmbedding",
    "Patterns",
    "Recolor",
    "RecolorNet",
    "RigidTransform",
    "recolor_palette",
]
