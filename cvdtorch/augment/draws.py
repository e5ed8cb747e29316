"""Random viewers, drawn from torch's global generator, which ``DataLoader`` seeds for each worker."""

from collections.abc import Sequence

import torch
from torch import Tensor

from cvdtorch.checks import DEFICIENCIES, check_deficiencies
from cvdtorch.simulate.linear_models import check_viewer
from cvdtorch.simulate.severity import check_severity_number


def check_ranges(
    deficiencies: str | Sequence[str], severity: float | Sequence[float], model: str
) -> tuple[tuple[str, ...], tuple[float, float]]:
    names = check_deficiencies(deficiencies)
    for name in names:
        check_viewer(name, model)
    bounds = [
        check_severity_number(value) for value in (severity if isinstance(severity, Sequence) else [severity] * 2)
    ]
    if len(bounds) != 2 or bounds[0] > bounds[1]:
        raise ValueError(f"severity is a number or (low, high) with low ≤ high, got {severity!r}")
    return names, (bounds[0], bounds[1])


def draw(deficiencies: tuple[str, ...], severity: tuple[float, float], count: int) -> dict[str, Tensor]:
    """The arguments of ``MixedSimulate`` for ``count`` viewers."""
    kinds = torch.tensor([DEFICIENCIES.index(name) for name in deficiencies], device="cpu")
    return {
        "kind": kinds[torch.randint(len(kinds), (count,), device="cpu")],
        "severity": severity[0] + (severity[1] - severity[0]) * torch.rand(count, device="cpu"),
    }
