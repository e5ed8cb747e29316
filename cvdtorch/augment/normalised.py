"""Working on images that ``Normalize`` has already been through."""

from collections.abc import Callable, Sequence
from typing import Any

from torch import Tensor

from cvdtorch.checks import check_number
from cvdtorch.color.ops import constant, working_dtype
from cvdtorch.core.image import as_input, check_image

#: One number, or one for each channel.
PerChannel = float | Sequence[float] | Tensor
Checked = tuple[float, ...] | None


def check_mean_and_std(mean: PerChannel | None, std: PerChannel | None) -> tuple[Checked, Checked]:
    if mean is None and std is None:
        return None, None
    if mean is None or std is None:
        raise ValueError(f"mean and std go together, got mean={mean!r} and std={std!r}: pass those of Normalize")
    means, stds = _numbers("mean", mean), _numbers("std", std)
    if min(stds) <= 0:
        raise ValueError(f"std must be above 0, got {std!r}")
    return means, stds


def _numbers(name: str, given: Any) -> tuple[float, ...]:
    values = given.flatten().tolist() if hasattr(given, "flatten") else given
    values = values if isinstance(values, list | tuple) else [values]
    if len(values) not in (1, 3, 4):
        raise ValueError(f"{name} is one number, or one for each of 3 or 4 channels, got {given!r}")
    return tuple(check_number(name, value) for value in values)


def unnormalised(function: Callable[[Tensor], Tensor], image: Tensor, mean: Checked, std: Checked) -> Tensor:
    """Undo ``(x − mean) / std``, call ``function``, and normalise again. A gray result fills every channel."""
    if mean is None or std is None:
        return function(image)
    check_image(image)
    if not image.is_floating_point():
        raise TypeError(f"mean and std are for normalised floats, got {image.dtype}: leave them out before Normalize")
    if not {len(mean), len(std)} <= {1, image.shape[-3]}:
        raise ValueError(f"mean {mean} and std {std} do not fit shape {tuple(image.shape)}: give one for each channel")
    values = image.to(working_dtype(image))
    shift, scale = (constant(numbers, values)[:, None, None] for numbers in (mean, std))
    return ((as_input(function(values * scale + shift)) - shift) / scale).to(image.dtype)
