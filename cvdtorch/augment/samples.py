"""Finding the images in a nested sample."""

from collections import deque
from collections.abc import Callable, Iterator, MutableMapping
from copy import copy
from typing import Any

import numpy as np
from PIL import Image
from torch import Tensor
from torchvision import tv_tensors

from cvdtorch.core.image import check_image

# PIL masks come in these modes.
_MASK_MODES = ("1", "L", "P", "I", "I;16", "F")


def leaves(sample: Any) -> Iterator[Any]:
    """What the dicts, lists and tuples of a sample hold, depth first."""
    if isinstance(sample, MutableMapping | list | tuple | deque):
        for part in sample.values() if isinstance(sample, MutableMapping) else sample:
            yield from leaves(part)
    else:
        yield sample


def rebuilt(sample: Any, change: Callable[[Any], Any]) -> Any:
    """A copy of a sample with each of its ``leaves`` changed, in their order."""
    if isinstance(sample, tuple):
        return getattr(sample, "_make", type(sample))([rebuilt(part, change) for part in sample])
    if not isinstance(sample, MutableMapping | list | deque):
        return change(sample)
    result = copy(sample)
    for key, part in sample.items() if isinstance(sample, MutableMapping) else enumerate(sample):
        result[key] = rebuilt(part, change)
    return result


def which_are_images(items: list[Any]) -> list[bool]:
    """Which leaves to transform. A NumPy array alone is ``(..., H, W, C)``. Among other things, one that looks
    like an image is refused, because it may as well be a mask."""
    if len(items) == 1 and isinstance(items[0], np.ndarray):
        return [True]
    chosen = [_certain_image(item) for item in items]
    if not any(chosen):
        # As in torchvision, the first plain tensor is then the image. Labels have too few dimensions to be it.
        first = next((index for index, item in enumerate(items) if _possible_image(item)), None)
        chosen = [index == first for index in range(len(items))]
    sizes = [_size(item) for item, is_image in zip(items, chosen, strict=True) if is_image]
    for item in items:
        if isinstance(item, np.ndarray) and _looks_like_an_image(item, sizes):
            raise TypeError(
                f"the sample has a numpy image of shape {item.shape}: put v2.ToImage() before this transform, "
                "or if it is no image, wrap it in tv_tensors.Mask or make it a tensor"
            )
    if len(items) == 1 and not chosen[0] and not isinstance(items[0], tv_tensors.TVTensor):
        check_image(items[0])
    return chosen


def _certain_image(item: Any) -> bool:
    if isinstance(item, Image.Image):
        return item.mode not in _MASK_MODES
    return isinstance(item, tv_tensors.Image | tv_tensors.Video)


def _possible_image(item: Any) -> bool:
    plain = isinstance(item, Tensor) and not isinstance(item, tv_tensors.TVTensor)
    return isinstance(item, Image.Image) or (plain and item.ndim >= 3)


def _size(image: Tensor | Image.Image) -> tuple[int, ...]:
    return tuple(image.shape[-2:]) if isinstance(image, Tensor) else (image.height, image.width)


def _looks_like_an_image(array: np.ndarray, sizes: list[tuple[int, ...]]) -> bool:
    """Beside other images, of these ``sizes``, an array may be a mask, boxes or keypoints, and those pass through."""
    if not sizes or array.ndim < 3:
        return not sizes and array.ndim >= 2
    readings = ((array.shape[-1], array.shape[-3:-1]), (array.shape[-3], array.shape[-2:]))
    in_colour = [size for channels, size in readings if channels in (3, 4)]
    return any(size in sizes or array.dtype in (np.uint8, np.uint16) for size in in_colour)
