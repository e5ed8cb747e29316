"""Random viewers, drawn from torch's global generator, which ``DataLoader`` seeds for each worker."""

from collections.abc import Sequence

import torch
from torch import Tensor

from cvdtorch.simulate.linear_models import check_model
from cvdtorch.viewers import VIEWERS, check_severity_number, check_viewers


def check_ranges(
    deficiencies: str | Sequence[str], severity: float | Sequence[float], model: str
) -> tuple[tuple[str, ...], tuple[float, float]]:
    names, _ = check_viewers(deficiencies, 1.0)
    for name in names:
        check_model(name, model)
    given = severity if isinstance(severity, Sequence) and not isinstance(severity, str) else [severity] * 2
    bounds = [check_severity_number(value) for value in given]
    if len(bounds) != 2 or bounds[0] > bounds[1]:
        raise ValueError(f"severity is a number or (low, high) with low ≤ high, got {severity!r}")
    return names, (bounds[0], bounds[1])


def draw(deficiencies: tuple[str, ...], severity: tuple[float, float], count: int) -> dict[str, Tensor]:
    """The arguments of ``MixedSimulate`` for ``count`` viewers."""
    kinds = torch.tensor([VIEWERS.index(name) for name in deficiencies], device="cpu")
    return {
        "kind": kinds[torch.randint(len(kinds), (count,), device="cpu")],
        "severity": severity[0] + (severity[1] - severity[0]) * torch.rand(count, device="cpu"),
    }
