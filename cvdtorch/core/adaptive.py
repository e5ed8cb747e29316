"""The base of methods that choose a map by looking at the image."""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import wraps
from typing import ParamSpec, TypeVar

import torch
from torch import Tensor

from cvdtorch.color.ops import is_transformed
from cvdtorch.core.color_map import ColorMap
from cvdtorch.core.image import as_batches, as_result, check_image, in_layout_of, with_leading
from cvdtorch.core.module import Module
from cvdtorch.core.pictures import takes_pictures
from cvdtorch.core.precision import full_precision
from cvdtorch.core.threads import one_thread
from cvdtorch.core.tracing import pinned
from cvdtorch.core.watch import warn_of_failed_fit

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
    #: Whether derivatives flow through the fit. If not, ``_fit`` gets detached images, which stops forward mode too.
    differentiable: bool = True
    #: Whether ``_fit`` is short and never branches on values, so that compiling and exporting may trace it.
    traceable: bool = False
    # Whether the fit is many small operations, which a CPU should run on one thread.
    _small_steps = False

    @property
    def pointwise(self) -> bool:
        """Whether the result is a colour map, so that ``fit`` is available."""
        return True

    def fit(self, images: Tensor | Sequence[Tensor], joint: bool = False) -> ColorMap:
        """Fit one map for each image, or with ``joint=True`` one map for them all.

        Args:
            images: a ``(..., C, H, W)`` tensor, a PIL image or an array, or a list of them of any sizes.
            joint: whether one map serves them all, so that a colour means the same in each.
        """
        return self._traced_or_not(self._fit_images)(images, joint)

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorMap:
        """Fit to ``(B, C, H, W)`` batches of stored values, none of them empty."""
        raise NotImplementedError

    @takes_pictures
    def forward(self, image: Tensor) -> Tensor:
        return self._traced_or_not(self._fit_and_apply)(image)

    def _traced_or_not(self, function: Callable[P, T]) -> Callable[P, T]:
        return torch.compiler.disable(function) if torch.compiler.is_compiling() and not self.traceable else function

    def _batches(self, images: Tensor | Sequence[Tensor]) -> list[Tensor]:
        batches = [batch if self.differentiable else batch.detach() for batch in as_batches(images)]
        # An image without pixels has the statistics of a transparent one.
        batches = [b if b.shape[2] * b.shape[3] else b.new_zeros(len(b), 4, 1, 1) for b in batches]
        return [batch for batch in batches if batch.shape[0]] or [batches[0].new_zeros(1, 4, 1, 1)]

    def _fit_images(self, images: Tensor | Sequence[Tensor], joint: bool) -> ColorMap:
        if torch.compiler.is_compiling():
            batches = self._batches(images)
            with full_precision(batches[0]):
                return self._fit(batches, joint)
        with one_thread() if self._small_steps else nullcontext():
            return self._fit_and_watch(self._batches(images), joint)

    def _fit_and_watch(self, batches: list[Tensor], joint: bool) -> ColorMap:
        name = type(self).__name__
        try:
            with full_precision(batches[0]):
                color_map = self._fit(batches, joint)
        except RuntimeError as error:
            if not any(map(is_transformed, batches)):
                raise
            raise ValueError(
                f"the fit of {name} cannot run under vmap or this other transform of torch.func: call the module on "
                "the whole batch, which fits each image alone, or call fit(images) outside and transform that map"
            ) from error
        warn_of_failed_fit(name, color_map.buffers())
        return color_map

    def _fit_and_apply(self, image: Tensor) -> Tensor:
        check_image(image)  # its values are read by the fit and by the map
        batch = with_leading(pinned(image), (math.prod(image.shape[:-3]),))
        whole = self.traceable and (torch.compiler.is_compiling() or not batch.is_cpu)
        results = [self.fit(group)(group) for group in ([batch] if whole else batch.split(_GROUP))]
        return self._shaped_like(image, results[0] if len(results) == 1 else torch.cat(results))

    def _shaped_like(self, image: Tensor, result: Tensor) -> Tensor:
        """A batch of results with the leading dimensions and the layout of ``image``. A gray image stays gray."""
        if self.channels is None and image.shape[-3] == 1:
            result = result[:, :1]
        return as_result(in_layout_of(result, with_leading(image, result.shape[:1])), image.shape[:-3])
