"""The base of cvdtorch's modules."""

from collections.abc import Callable
from inspect import signature
from typing import Any, Self

import torch
from torch import Tensor, nn


class Module(nn.Module):
    """A module that prints its settings and keeps its own tensors out of half precision.

    A subclass stores each constructor argument in the attribute of the same name.
    """

    def arguments(self) -> dict[str, Any]:
        """The constructor arguments that rebuild this module."""
        return {name: getattr(self, name) for name in signature(type(self)).parameters if hasattr(self, name)}

    def extra_repr(self) -> str:
        shown = {name: value for name, value in self.arguments().items() if not isinstance(value, nn.Module)}
        return ", ".join(f"{name}={_describe(value)}" for name, value in shown.items())

    def store(self, name: str, value: Any) -> None:
        """Keep a parameter as a parameter, another tensor as a buffer, and anything else as an attribute."""
        if isinstance(value, Tensor) and not isinstance(value, nn.Parameter):
            self.register_buffer(name, value)
        else:
            setattr(self, name, value)

    def _apply(self, fn: Callable[[Tensor], Tensor], recurse: bool = True) -> Self:
        def convert(tensor: Tensor) -> Tensor:
            try:
                result = fn(tensor)
            except RuntimeError:
                if tensor.ndim not in (4, 5):
                    raise
                # A model's memory format is meant for its convolutions, and torch refuses it for a 3D table.
                result = fn(tensor.flatten()).view(tensor.shape)
            narrowed = result.dtype in (torch.float16, torch.bfloat16) and result.dtype != tensor.dtype
            return tensor.to(result.device, torch.float32) if narrowed else result

        return super()._apply(convert, recurse)


def _describe(value: Any) -> str:
    if isinstance(value, Tensor):
        few = value.numel() <= 4 and not value.is_meta
        return f"[{', '.join(f'{x:.4g}' for x in value.flatten().tolist())}]" if few else f"<{list(value.shape)}>"
    if isinstance(value, tuple) and len(value) > 6:
        return f"({value[0]!r}, ..., {value[-1]!r})"
    return repr(value)
