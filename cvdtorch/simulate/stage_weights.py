"""The stage network's eight weights: the named sets, and the checks on a user's own."""

import warnings
from collections.abc import Sequence

import torch
from torch import Tensor

from cvdtorch.checks import check_choice, check_number
from cvdtorch.color.ops import constant
from cvdtorch.viewers import DEFICIENCIES

Weights = str | Sequence[float] | Tensor

WEIGHT_NAMES = ("l_rg", "m_rg", "s_rg", "l_yb", "m_yb", "s_yb", "l_v", "m_v")
WEIGHTS: dict[str, dict[str | None, tuple[float, ...]]] = {
    # The optimum of eq. 3.7, as `python benchmarks/stage_network.py` prints it.
    "refitted": {
        None: (0.94977, 1.28369, 0.26819, 0.19274, 0.09748, 0.49689, 0.11088, 0.05699),
        "protan": (0.0, 0.12216, 0.18809, 0.0, 0.33340, 0.51333, 0.0, 0.18585),
        "deutan": (-0.09992, 0.0, 0.17970, 0.27271, 0.0, 0.49044, 0.15962, 0.0),
        "tritan": (0.88455, 1.03315, 0.0, 0.31126, -0.36355, 0.0, 0.11177, 0.05576),
    },
    # Table 4.2.
    "published": {
        None: (0.9633, 1.3248, 0.3127, 0.1919, 0.1008, 0.5109, 0.1048, 0.0692),
        "protan": (0.0, 0.1210, 0.1887, 0.0, 0.3332, 0.5195, 0.0, 0.1858),
        "deutan": (-0.0381, 0.0, 0.0713, 0.2725, 0.0, 0.4905, 0.1596, 0.0),
    },
}
# 1 for each weight that an observer has, 0 for those of the missing cone.
PRESENT = {
    deficiency: tuple(float(name[0] != cone) for name in WEIGHT_NAMES)
    for deficiency, cone in zip((None, *DEFICIENCIES), "-lms", strict=True)
}


def check_weights(weights: Weights, deficiency: str | None) -> str | tuple[float, ...] | Tensor:
    """A set's name, or eight finite values. A tensor is returned as it is, so that it keeps its gradient."""
    if isinstance(weights, str):
        if deficiency not in WEIGHTS[check_choice("weights", weights, WEIGHTS)]:
            raise ValueError(f"the thesis has no {deficiency!r} weights: use weights='refitted'")
        return weights
    expected = f"weights are 'refitted', 'published' or the eight values {', '.join(WEIGHT_NAMES)}"
    try:
        values = weights.detach() if isinstance(weights, Tensor) else torch.tensor(weights, dtype=torch.float64)
    except (TypeError, ValueError, RuntimeError) as error:
        raise TypeError(f"{expected}, got {weights!r:.60}") from error
    if values.shape != (8,):
        raise ValueError(f"{expected}, got shape {tuple(values.shape)}")
    if not values.is_meta:
        named = {name: check_number(f"weight {name}", x) for name, x in zip(WEIGHT_NAMES, values.tolist(), strict=True)}
        if idle := [name for name, has in zip(named, PRESENT[deficiency], strict=True) if named[name] and not has]:
            warnings.warn(f"a {deficiency} lacks the cone of {', '.join(idle)}, which count as 0", stacklevel=3)
    return weights if isinstance(weights, Tensor) else tuple(values.tolist())


def normal_set(weights: Weights | None) -> str:
    """The normal observer that goes with a dichromat's weights."""
    return weights if isinstance(weights, str) else "refitted"


def weight_values(weights: Weights, deficiency: str | None, like: Tensor) -> Tensor:
    """Checked weights as ``(8,)``, with the dtype and device of ``like``, and zeros for the missing cone."""
    if isinstance(weights, str):
        return constant(WEIGHTS[weights][deficiency], like)
    values = weights.to(like) if isinstance(weights, Tensor) else constant(weights, like)
    return values * constant(PRESENT[deficiency], like)
