"""Recolouring for viewers with a colour vision deficiency."""

from cvdtorch.recolor.lightness import Color2GrayPlus, LightnessEmbedding

__all__ = ["Color2GrayPlus", "LightnessEmbedding"]
