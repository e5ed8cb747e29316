"""Sums over more pairs than autograd could keep: each part is computed again when its derivative is wanted."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import torch
from torch import Tensor

from cvdtorch.core.precision import full_precision

#: ``add(part, total, *tensors)`` adds one part to ``total``, in place. It must close over no tensor.
Add = Callable[..., None]


def long_sum(add: Add, parts: Sequence[Any], shape: Sequence[int], *tensors: Tensor) -> Tensor:
    """The sum of the ``parts``, with the dtype of the first tensor. First derivatives take the memory of one part."""
    if torch.is_grad_enabled() and any(tensor.requires_grad for tensor in tensors):
        return _Recomputed.apply(partial(_sum, add, shape), parts, *tensors)
    return _sum(add, shape, parts, *tensors)


def _sum(add: Add, shape: Sequence[int], parts: Sequence[Any], *tensors: Tensor) -> Tensor:
    total = tensors[0].new_zeros(shape)
    with full_precision(total):
        for part in parts:
            add(part, total, *tensors)
    return total


class _Recomputed(torch.autograd.Function):
    generate_vmap_rule = True

    @staticmethod
    def forward(sum_of: Callable[..., Tensor], parts: Sequence[Any], *tensors: Tensor) -> Tensor:
        return sum_of(parts, *tensors)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        ctx.sum_of, ctx.parts, *tensors = inputs
        ctx.save_for_backward(*tensors)
        ctx.save_for_forward(*tensors)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        wanted = [place for place, needed in enumerate(ctx.needs_input_grad[2:]) if needed]
        tensors = ctx.saved_tensors
        sums = {place: torch.zeros_like(tensors[place]) for place in wanted}
        with full_precision(gradient):
            for part in ctx.parts:
                _, pull_back = _linearised(ctx.sum_of, part, tensors, wanted)
                sums = {place: sums[place] + term for place, term in zip(wanted, pull_back(gradient), strict=True)}
        return None, None, *(sums.get(place) for place in range(len(tensors)))

    @staticmethod
    def jvp(ctx: Any, *tangents: Tensor) -> Tensor:
        tensors = ctx.saved_tensors
        wanted = [place for place, tensor in enumerate(tensors) if tensor.is_floating_point()]
        total = ctx.sum_of([], *tensors)
        with full_precision(total):
            for part in ctx.parts:
                # Forward mode does not nest, so this is the transpose of the reverse pass.
                value, pull_back = _linearised(ctx.sum_of, part, tensors, wanted)
                push_forward = torch.func.vjp(pull_back, torch.zeros_like(value))[1]
                total = total + push_forward(tuple(tangents[2 + place] for place in wanted))[0]
        return total


def _linearised(sum_of: Callable[..., Tensor], part: Any, tensors: Sequence[Tensor], wanted: list[int]) -> Any:
    """``torch.func.vjp`` of one part, for the tensors at the places ``wanted``."""

    def of_wanted(*varied: Tensor) -> Tensor:
        return sum_of([part], *(dict(enumerate(tensors)) | dict(zip(wanted, varied, strict=True))).values())

    return torch.func.vjp(of_wanted, *(tensors[place] for place in wanted))
