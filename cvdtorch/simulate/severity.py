"""Severity: a number, a tensor with one value for each image, or a learnable parameter."""

from torch import Tensor, nn

from cvdtorch.checks import check_number

_MEANING = "severity (0 is normal vision, 1 a dichromat)"


def check_severity_number(severity: float) -> float:
    return check_number(_MEANING, severity, 0, 1)


def check_severity(severity: float | Tensor) -> float | Tensor:
    """Check a severity once, when a module is built. Reading a tensor's values would stall a forward pass."""
    if not isinstance(severity, Tensor):
        return check_severity_number(severity)
    if not severity.is_meta:
        for value in severity.flatten().tolist():
            check_severity_number(value)
    if severity.ndim > 1 and isinstance(severity, nn.Parameter):
        raise ValueError(f"a learnable severity has at most one dimension, got {tuple(severity.shape)}: flatten it")
    return severity.flatten() if severity.ndim > 1 else severity


def severity_values(severity: Tensor, like: Tensor) -> Tensor:
    """A tensor severity as ``(count,)`` in [0, 1]. One that training pushed out of range keeps its gradient."""
    values = severity.to(like).reshape(-1)
    return values.detach().nan_to_num().clamp(0, 1) + (values - values.detach()).nan_to_num()
