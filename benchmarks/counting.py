"""Counting what a call would cost a GPU besides arithmetic, without a GPU."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from unittest.mock import patch

import torch
from torch import Tensor
from torch.overrides import TorchFunctionMode
from torch.utils._python_dispatch import TorchDispatchMode

# Operations that run no code on the device, besides views.
_BOOKKEEPING = ("empty", "new_empty", "_unsafe_view", "lift_fresh", "detach", "_local_scalar_dense")
# Tags of operations whose result, or its shape, the host has to wait for.
_READS = {torch.Tag.data_dependent_output, torch.Tag.dynamic_output_shape}


@dataclass
class Counts:
    kernels: int = 0
    uploads: int = 0
    waits: int = 0


def tensors_in(*values: Any) -> list[Tensor]:
    lists = (tensors_in(*value) if isinstance(value, list | tuple) else [value] for value in values)
    return [value for found in lists for value in found if isinstance(value, Tensor)]


class _Operations(TorchDispatchMode):
    def __init__(self, counts: Counts, device: torch.device) -> None:
        super().__init__()
        self.counts, self.device = counts, device

    def __torch_dispatch__(self, operation: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        result, name = operation(*args, **(kwargs or {})), operation.overloadpacket.__name__
        inputs = tensors_in(*args, *(kwargs or {}).values())
        if any(tensor.device == self.device for tensor in inputs + tensors_in(result)):
            self.counts.kernels += not (operation.is_view or name.startswith(_BOOKKEEPING))
            self.counts.uploads += any(t.device != self.device and (t.ndim or "copy" in name) for t in inputs)
            by_position = name == "index" and all(t.dtype != torch.bool for t in inputs[1:])
            self.counts.waits += bool(_READS.intersection(operation.tags)) and not by_position
        return result


class _Conversions(TorchFunctionMode):
    """Between tensors and Python's or NumPy's values. These do not reach the dispatcher.

    Tensors also deny being on a CPU, so that work is cut into the pieces that a GPU would get.
    """

    def __init__(self, counts: Counts, device: torch.device) -> None:
        super().__init__()
        self.counts, self.device = counts, device

    def __torch_function__(self, function: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        if function == Tensor.is_cpu.__get__:
            return False
        result = function(*args, **(kwargs or {}))
        self.counts.waits += function in (Tensor.tolist, Tensor.numpy)
        if function in (torch.tensor, torch.as_tensor, Tensor.new_tensor) and not isinstance(args[-1], Tensor):
            self.counts.uploads += result.device == self.device
        return result


def count(module: Callable[[Tensor], object], images: Tensor) -> Counts:
    """The counts of one call, on the device of ``images``. Call the module once before, so that it is warm."""
    counts = Counts()
    # The package's look at the values, at most 8 times in 10 seconds, is no cost of each call.
    with (
        patch("cvdtorch.core.watch._is_due", return_value=False),
        _Conversions(counts, images.device),
        _Operations(counts, images.device),
    ):
        module(images)
    return counts
