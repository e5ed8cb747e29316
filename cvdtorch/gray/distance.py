"""The signed colour distance of Gooch et al. (2005), "Color2Gray: Salience-Preserving Color Removal".

Equation numbers are those of Tanaka, Suetake and Uchino, "A Proposal of Lightness Modification Method Based on
Color2Gray Algorithm for Undiscriminatable Colors".
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from cvdtorch.checks import check_flag, check_number
from cvdtorch.color.ops import apply_matrix, check_colors, color_function, safe_sqrt

_LEAST_ALPHA = 1e-3
# How wide the ramps are that take the place of δ's two jumps, as a share of α: half a unit of Lab at α = 15.
_RAMP = 1 / 30


def check_distance(alpha: float, theta: float) -> tuple[float, float]:
    name = "alpha (the most L* a chroma difference may give)"
    return check_number(name, alpha, _LEAST_ALPHA), check_number("theta", theta)


def check_learnable_distance(alpha: float | Tensor, theta: float | Tensor, differentiable: bool) -> "Distance":
    """``check_distance``, where either may be a tensor. Its value is not read, as that would stall a GPU."""
    check_flag("differentiable", differentiable)
    for name, value in (("alpha", alpha), ("theta", theta)):
        if isinstance(value, Tensor) and not differentiable:
            raise TypeError(f"{name} is a tensor, which needs differentiable=True: pass that, or a number")
        if isinstance(value, Tensor) and (value.numel() != 1 or not value.is_floating_point()):
            raise ValueError(f"{name} must hold one float, got {value.dtype} of shape {tuple(value.shape)}")
    numbers = check_distance(1.0 if isinstance(alpha, Tensor) else alpha, 0.0 if isinstance(theta, Tensor) else theta)
    return Distance(
        alpha if isinstance(alpha, Tensor) else numbers[0],
        theta if isinstance(theta, Tensor) else numbers[1],
        differentiable,
    )


class Distance(NamedTuple):
    """The settings of δ. Tensors are for the ``continuous`` form, in which ramps take the place of its jumps."""

    alpha: float | Tensor
    theta: float | Tensor
    continuous: bool = False

    def unit(self, like: Tensor) -> float | Tensor:
        """2α, the L* in which ``excess`` is counted. Φ is even in α, so training may carry α through zero."""
        if not isinstance(self.alpha, Tensor):
            return 2 * self.alpha
        return 2 * self.alpha.to(like).reshape(()).abs().clamp_min(_LEAST_ALPHA)

    def rescale(self, lab: Tensor) -> Tensor:
        """L* in units of 2α, and chroma against and across v_θ (eq. 6) in units of α/2."""
        if not isinstance(self.theta, Tensor):
            cos, sin = 4 * math.cos(self.theta), 4 * math.sin(self.theta)
            return apply_matrix(((1.0, 0.0, 0.0), (0.0, -cos, -sin), (0.0, -sin, cos)), lab) / self.unit(lab)
        theta, (lightness, a, b) = self.theta.to(lab).reshape(()), lab.unbind(-3)
        against, across = -theta.cos() * a - theta.sin() * b, theta.cos() * b - theta.sin() * a
        return torch.stack([lightness, 4 * against, 4 * across], -3) / self.unit(lab)

    def excess(self, lightness: Tensor, against: Tensor, across: Tensor) -> Tensor:
        """(δ − ΔL*) / 2α (eq. 3–5) from differences of ``rescale``, in operations that CPUs vectorise."""
        # Φ / 2α, as tanh(x) / 2 = sigmoid(2x) − 1/2
        chroma = torch.sigmoid(safe_sqrt(torch.addcmul(against * against, across, across))) - 0.5
        if self.continuous:
            # The ramp lies wholly on chroma's side, so that δ between grays stays ΔL*.
            lead = torch.nn.functional.hardtanh((chroma - lightness.abs()) * (2 / _RAMP), 0, 1)
            sign = against * (against * against + (2 * _RAMP) ** 2).rsqrt()
            return torch.addcmul(lightness, chroma, sign) * (lead * lead * (2 * lead - 3))
        chroma_leads = (lightness.detach().abs() - chroma.detach()).sign_().clamp_max_(0)  # −1 where it does
        # A tie in chroma is +0 here, which is eq. 4's sign(0) = −1.
        return torch.addcmul(lightness, chroma, chroma.new_ones(()).copysign(against.detach())).mul_(chroma_leads)

    def beyond_lightness(self, first: Tensor, second: Tensor) -> Tensor:
        """δ − ΔL* between Lab images ``(..., 3, H, W)``, as ``(..., H, W)``."""
        return self.excess(*(self.rescale(first) - self.rescale(second)).unbind(-3)) * self.unit(first)


@color_function
def signed_distance(
    lab1: Tensor,
    lab2: Tensor | None = None,
    alpha: float | Tensor = 15.0,
    theta: float | Tensor = math.pi / 4,
    *,
    differentiable: bool = False,
) -> Tensor:
    """How much lighter one colour should be in gray than another, in L*: δ of Color2Gray (eq. 3–6).

    It is the difference in L*, unless the difference in a* and b*, compressed to at most ``alpha``, is larger. Then it
    is that, with a sign that ``theta`` sets.

    Args:
        lab1: Lab floats, ``(..., 3, H, W)``.
        lab2: the colours to compare them with, broadcast. Without it, every two pixels of ``lab1`` are compared.
        alpha: the largest L* difference that a difference in chroma may give.
        theta: the direction in the a*b* plane that becomes lighter, in radians.
        differentiable: put ramps about ``alpha`` / 30 wide in place of δ's two jumps. ``alpha`` and ``theta`` may then
            be tensors.

    Returns:
        ``(..., H, W)`` for two images, and ``(..., H·W, H·W)`` for one.

    Example:
        >>> import torch
        >>> from cvdtorch import signed_distance
        >>> lab = torch.tensor([[50.0, 40, 40], [50, -40, 10], [90, 0, 0]]).T[:, None]  # red, green and a light gray
        >>> signed_distance(lab).round().int().tolist()
        [[0, 15, -40], [-15, 0, -40], [40, 40, 0]]
    """
    distance = check_learnable_distance(alpha, theta, differentiable)
    if lab2 is None:
        lab1, lab2 = lab1.flatten(-2)[..., None], lab1.flatten(-2)[..., None, :]
    check_colors(lab2)
    lab2 = lab2.to(lab1.dtype)
    return lab1[..., 0, :, :] - lab2[..., 0, :, :] + distance.beyond_lightness(lab1, lab2)
