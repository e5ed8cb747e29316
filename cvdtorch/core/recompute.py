"""Trading time for memory under autograd. ``torch.utils.checkpoint`` would import the compiler, which is far larger."""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch.autograd.forward_ad import unpack_dual

from cvdtorch.color.ops import is_transformed


class _Recomputed(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, function: Callable[..., Tensor], *inputs: Tensor) -> Tensor:
        ctx.function = function
        ctx.save_for_backward(*inputs)
        return function(*inputs)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        again = torch.is_grad_enabled()  # a second derivative may follow
        with torch.enable_grad():
            inputs = [x.view_as(x) if x.requires_grad else x.detach().requires_grad_() for x in ctx.saved_tensors]
            return None, *torch.autograd.grad(ctx.function(*inputs), inputs, gradient, create_graph=again)


def recomputed(function: Callable[..., Tensor], *inputs: Tensor) -> Tensor:
    """``function(*inputs)``, keeping only the inputs for the backward pass."""
    if any(is_transformed(x) or unpack_dual(x).tangent is not None for x in inputs):
        return function(*inputs)  # forward mode and torch.func do their own bookkeeping
    return _Recomputed.apply(function, *inputs)
