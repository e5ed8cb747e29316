"""The one table of methods, for ``--method`` and for configs. This file does not import torch."""

from typing import Any, NamedTuple

import cvdtorch


class Method(NamedTuple):
    """``module`` is the class's public name, which configs use. ``flag`` is its name after ``--method``."""

    module: str
    job: str
    flag: str | None = None

    @property
    def kind(self) -> Any:
        return getattr(cvdtorch, self.module)


METHODS = (
    Method("Simulate", "simulate"),
    Method("Recolor", "recolor", "recolor"),
    Method("RecolorNet", "recolor", "net"),
    Method("LightnessEmbedding", "recolor", "lightness"),
    Method("AffineRecolor", "recolor", "affine"),
    Method("Color2GrayPlus", "recolor", "color2gray-plus"),
    Method("Patterns", "recolor"),
    Method("Decolor", "gray", "decolor"),
    Method("Color2Gray", "gray", "color2gray"),
    Method("ProjectionGray", "gray", "projection"),
    Method("WhiteBalance", "balance"),
    Method("CorrespondingColor", "balance"),
    Method("SceneIlluminant", "estimate", "scene"),
    Method("DichromaticIlluminant", "estimate", "dichromatic"),
    Method("GrayWorld", "estimate", "gray-world"),
    Method("ShadesOfGray", "estimate", "shades-of-gray"),
    Method("GrayEdge", "estimate", "gray-edge"),
)


def by_flag(job: str) -> dict[str, Method]:
    return {method.flag: method for method in METHODS if method.job == job and method.flag}
