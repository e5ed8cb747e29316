"""The base of methods that choose a map by looking at the image."""

from collections.abc import Callable, Sequence
from functools import wraps
from typing import ParamSpec, TypeVar

import torch
from torch import Tensor

from cvdtorch.core.color_map import ColorMap
from cvdtorch.core.image import as_batch, as_batches, full_precision
from cvdtorch.core.module import Module

P = ParamSpec("P")
T = TypeVar("T")

# Images fitted at once. It bounds the workspace, however large the batch.
_GROUP = 64


def eager(function: Callable[P, T]) -> Callable[P, T]:
    """Keep ``torch.compile`` from tracing a function, without importing the compiler until it is in use."""

    @wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        return (torch.compiler.disable(function) if torch.compiler.is_compiling() else function)(*args, **kwargs)

    return run


class AdaptiveMethod(Module):
    """A method that fits a ``ColorMap`` to each image. Calling it is ``fit(image)(image)``."""

    #: Colour channels in the output, as for ``ColorMap``.
    channels: int | None = None

    @property
    def pointwise(self) -> bool:
        """Whether the result is a colour map, so that ``fit`` is available."""
        return True

    @eager
    def fit(self, images: Tensor | Sequence[Tensor], joint: bool = False) -> ColorMap:
        """Fit one map for each image, or with ``joint=True`` one map for them all.

        ``images`` is a ``(..., C, H, W)`` tensor or a list of them, which may differ in size.
        """
        batches = as_batches(images)
        # An image without pixels has the statistics of a transparent one.
        batches = [b if b.shape[2] * b.shape[3] else b.new_zeros(len(b), 4, 1, 1) for b in batches]
        if not any(len(batch) for batch in batches):
            batches = [batches[0].new_zeros(1, 4, 1, 1)]
        with full_precision(batches[0]):
            return self._fit([batch for batch in batches if len(batch)], joint)

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorMap:
        """Fit to ``(B, C, H, W)`` batches of stored values, none of them empty."""
        raise NotImplementedError

    @eager
    def forward(self, image: Tensor) -> Tensor:
        results = [self.fit(group)(group) for group in as_batch(image).split(_GROUP)]
        return self._shaped_like(image, results[0] if len(results) == 1 else torch.cat(results))

    def _shaped_like(self, image: Tensor, result: Tensor) -> Tensor:
        """A batch of results with the leading dimensions of ``image``. A fit to a gray image leaves it gray."""
        if self.channels is None and image.shape[-3] == 1:
            result = result[:, :1]
        return result.reshape(*image.shape[:-3], *result.shape[1:])
