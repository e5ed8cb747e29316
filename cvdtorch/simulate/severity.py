"""Severity: a number, a tensor with one value for each image, or a learnable parameter."""

from torch import Tensor, nn

from cvdtorch.viewers import check_severity_number, check_viewer


def check_viewer_or_batch(deficiency: str, severity: float | str | Tensor | None) -> tuple[str, float | Tensor]:
    """``check_viewer``, where the severity may be a tensor."""
    name, implied = check_viewer(deficiency)
    return name, implied if severity is None else check_severity(severity)


def check_severity(severity: float | str | Tensor) -> float | Tensor:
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
