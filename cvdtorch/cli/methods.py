"""The names that ``--method`` takes, and the modules that they stand for."""

from typing import TYPE_CHECKING

import cvdtorch
from cvdtorch.checks import check_choice

if TYPE_CHECKING:
    from cvdtorch.illuminant.estimator import Estimator

MODELS = ("brettel", "vienot", "machado", "stage")
RECOLORINGS = ("recolor", "lightness", "affine", "color2gray-plus")
GRAYS = ("decolor", "color2gray", "projection")
ESTIMATORS = ("dichromatic", "published", "gray-world", "shades-of-gray", "gray-edge")


def only(deficiencies: tuple[str, ...], method: str) -> str:
    if len(deficiencies) > 1:
        raise ValueError(f"--method {method} serves one deficiency, got {', '.join(deficiencies)}: name one")
    return deficiencies[0]


def recoloring(
    method: str, deficiencies: tuple[str, ...], severity: float, strength: float | None = None
) -> "cvdtorch.AdaptiveMethod":
    if check_choice("method", method, RECOLORINGS) == "recolor":
        return cvdtorch.Recolor(deficiencies, severity, strength=1.0 if strength is None else strength)
    if strength is not None:
        raise ValueError(f"--strength is for --method recolor, got {method!r}: drop one of them")
    if method == "color2gray-plus":
        return cvdtorch.Color2GrayPlus()
    kind = cvdtorch.AffineRecolor if method == "affine" else cvdtorch.LightnessEmbedding
    return kind(only(deficiencies, method), severity)


def graying(method: str) -> "cvdtorch.AdaptiveMethod":
    classes = (cvdtorch.Decolor, cvdtorch.Color2Gray, cvdtorch.ProjectionGray)
    return classes[GRAYS.index(check_choice("method", method, GRAYS))]()


def estimator(method: str, linear: bool) -> "Estimator":
    if check_choice("method", method, ESTIMATORS) in ESTIMATORS[:2]:
        return cvdtorch.DichromaticIlluminant(linear, method="published" if method == "published" else "robust")
    return (cvdtorch.GrayWorld, cvdtorch.ShadesOfGray, cvdtorch.GrayEdge)[ESTIMATORS.index(method) - 2](linear)
