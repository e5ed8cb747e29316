"""From ``--method`` and its options to a module."""

from inspect import signature
from typing import TYPE_CHECKING, Any

import cvdtorch
from cvdtorch.checks import check_choice
from cvdtorch.methods import by_flag

if TYPE_CHECKING:
    from cvdtorch.illuminant.estimator import Estimator

MODELS = ("brettel", "vienot", "machado", "stage")
RECOLORINGS = tuple(by_flag("recolor"))
GRAYS = tuple(by_flag("gray"))
ESTIMATORS = (*by_flag("estimate"), "published")


def only(deficiencies: tuple[str, ...], method: str) -> str:
    if len(deficiencies) > 1:
        raise ValueError(f"--method {method} serves one deficiency, got {', '.join(deficiencies)}: name one")
    return deficiencies[0]


def recoloring(
    method: str, deficiencies: tuple[str, ...], severity: float, **options: Any
) -> "cvdtorch.AdaptiveMethod":
    """``options`` are flags named as the module's arguments are. Those that were not given are ``None``."""
    kind = by_flag("recolor")[check_choice("method", method, RECOLORINGS)].kind
    accepted = signature(kind).parameters
    given = {name: value for name, value in options.items() if value is not None}
    for name in given:
        if name not in accepted or (name == "scale" and method != "recolor"):  # that of affine is another thing
            raise ValueError(f"--{name} is for --method recolor, got {method!r}: drop one of them")
    if "deficiency" not in accepted:
        return kind(**given)
    return kind(deficiencies if method == "recolor" else only(deficiencies, method), severity, **given)


def graying(method: str) -> "cvdtorch.AdaptiveMethod":
    return by_flag("gray")[check_choice("method", method, GRAYS)].kind()


def estimator(method: str, linear: bool) -> "Estimator":
    if check_choice("method", method, ESTIMATORS) == "published":
        return cvdtorch.DichromaticIlluminant(linear, method="published")
    return by_flag("estimate")[method].kind(linear)
