"""``torch.jit.trace``, which records one way through the code and takes any later input down it."""

import warnings

import torch
from torch import Tensor


def refuse_tracing(what: str) -> None:
    """For code whose way depends on the image's values."""
    if torch.jit.is_tracing():
        raise ValueError(
            f"{what} depends on the image's values, and does not support tracing with torch.jit.trace: "
            "call it eagerly, or trace the map that fit(image) returns"
        )


def _checked(image: Tensor, dtype: torch.dtype, sizes: list[int]) -> Tensor:
    fits = image.dtype == dtype and image.dim() == len(sizes)
    for size, found in zip(sizes, image.shape):  # noqa: B905, as TorchScript has no `strict`
        fits = fits and (size < 0 or size == found)
    if not fits:
        raise ValueError(f"tracing fixed the dtype and the shape {sizes}, got {image.shape}: trace such an image")
    return image


def pinned(image: Tensor, free: tuple[int, ...] = ()) -> Tensor:
    """The image. A trace of this refuses another dtype, and another size in any dimension but the ``free`` ones."""
    if torch.compiler.is_compiling() or not torch.jit.is_tracing() or torch.onnx.is_in_onnx_export():
        return image
    with warnings.catch_warnings(action="ignore"):  # that sizes become constants, and that scripts are deprecated
        sizes = [-1 if place - image.ndim in free else int(size) for place, size in enumerate(image.shape)]
        return torch.jit.script(_checked)(image, image.dtype, sizes)
