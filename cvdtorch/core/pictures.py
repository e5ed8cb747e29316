"""PIL images and NumPy arrays, in place of tensors."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import torch
from torch import Tensor

if TYPE_CHECKING:
    from PIL.Image import Image

M = TypeVar("M")
_KEPT_INFO = ("dpi", "exif", "xmp")


def _is_pil(image: Any) -> bool:
    return "PIL.Image" in sys.modules and isinstance(image, sys.modules["PIL.Image"].Image)


def as_tensor(image: Any) -> Any:
    """A PIL image, or an array ``(..., H, W, C)`` or ``(H, W)``, as ``(..., C, H, W)``. Anything else as it is."""
    if isinstance(image, Tensor) or not (isinstance(image, np.ndarray) or _is_pil(image)):
        return image
    array = image if isinstance(image, np.ndarray) else _pixels(image)
    if isinstance(array, np.ma.MaskedArray):
        raise TypeError("a masked array would lose its mask: pass array.filled(0), with the mask as an alpha channel")
    if array.dtype.name not in ("uint8", "uint16", "float16", "float32", "float64"):
        raise TypeError(
            f"expected float in [0, 1], uint8 or uint16, got {array.dtype}: for levels 0 to 255 use .astype('uint8')"
        )
    if array.ndim < 2 or (array.ndim > 2 and array.shape[-1] not in (1, 3, 4)):
        raise TypeError(
            f"a numpy.ndarray must have shape (H, W) or (..., H, W, C) with 1, 3 or 4 channels, got {array.shape}: "
            "if its channels come first, use torch.from_numpy(array)"
        )
    # torch takes no array that is read-only, runs backwards or has another machine's byte order.
    array = np.require(np.atleast_3d(array), array.dtype.newbyteorder("="), ["C", "A", "W"])
    return torch.from_numpy(array if min(array.strides) >= 0 else array.copy()).movedim(-1, -3)


def _pixels(image: "Image") -> np.ndarray:
    if image.mode in ("I", "F"):
        raise ValueError(f"a PIL image of mode {image.mode!r} has no set range: convert it to 'L', 'I;16' or 'RGB'")
    if image.mode.startswith("I;16"):
        return np.array(image)
    mode = "RGBA" if image.has_transparency_data else "L" if image.mode == "L" else "RGB"
    return np.array(image if image.mode == mode else image.convert(mode))


def in_kind_of(result: Tensor, image: Any) -> Any:
    """The way back from ``as_tensor``."""
    array = result.movedim(-3, -1).contiguous().numpy(force=True)
    if isinstance(image, np.ndarray):
        return array[..., 0] if image.ndim == 2 and array.shape[-1] == 1 else array
    if array.dtype == np.uint16 and array.shape[-1] > 1:
        raise ValueError("PIL has no 16-bit colour, and this module's result has three channels: pass a NumPy array")
    picture = sys.modules["PIL.Image"].fromarray(array[..., 0] if array.shape[-1] == 1 else array)
    # A profile describes the channels that the image had.
    names = _KEPT_INFO + ("icc_profile",) * (picture.mode == image.mode)
    picture.info.update({name: image.info[name] for name in names if name in image.info})
    return picture


def takes_pictures(method: Callable[[M, Tensor], Tensor]) -> Callable[..., Any]:
    """Let a method from images to images also take a PIL image or an array, and return the same kind."""

    @wraps(method)
    def run(self: M, *args: Any, **kwargs: Any) -> Any:
        given = [*args, *kwargs.values()]
        if len(given) != 1 or isinstance(given[0], Tensor) or (image := as_tensor(given[0])) is given[0]:
            return method(self, *args, **kwargs)
        with torch.no_grad():
            return in_kind_of(method(self, image), given[0])

    return run
