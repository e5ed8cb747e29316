"""Warnings about values, which must not make a GPU wait at each call or break a compiled graph."""

import math
import time
import warnings
from collections import defaultdict, deque
from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

from cvdtorch.color.ops import is_concrete

# Resizing and noise overshoot [0, 1] by less than this. Normalised images overshoot it by more.
_SLACK = 0.25
# Reading a value waits for an accelerator, so each is read this often at most. Several reads in a row reach every
# call of a training step, where a single one would always fall on the first.
_READS, _SECONDS = 8, 10.0
_last_reads: dict[torch.device, deque[float]] = defaultdict(lambda: deque([-math.inf] * _READS, _READS))


def may_read(values: Tensor) -> bool:
    """Whether to look at these floats now: always on a CPU, now and then elsewhere, and never in a traced graph."""
    if not (values.is_floating_point() and is_concrete(values) and values.numel()):
        return False
    if values.is_cuda and torch.cuda.is_current_stream_capturing():
        return False
    return values.is_cpu or _is_due(values.device, time.monotonic())


def _is_due(device: torch.device, now: float) -> bool:
    due = now - _last_reads[device][0] >= _SECONDS
    if due:
        _last_reads[device].append(now)
    return due


def _extremes(values: Tensor) -> list[float]:
    # In the order of memory, aminmax needs one pass and no copy.
    values = values.detach().permute(sorted(range(values.ndim), key=values.stride, reverse=True))
    ends: Any = values.aminmax() if values.is_contiguous() else (values.amin(), values.amax())
    return [end.tolist() for end in ends]


def warn_of_range(images: Tensor) -> None:
    """Warn of floats far outside [0, 1]. No message quotes a value, so that Python shows each only once."""
    if not may_read(images):
        return
    low, high = _extremes(images)
    if not math.isfinite(low + high):
        message = "the image holds NaN or infinity, which cannot be shown in [0, 1]: check the step that made it"
    elif low < -_SLACK:
        message = (
            f"the image has floats below {-_SLACK}, and is clipped to [0, 1]: for [-1, 1] pass (image + 1) / 2; "
            "put this step before Normalize, or give mean and std to the transforms of cvdtorch.augment"
        )
    elif high > 1 + _SLACK:
        message = (
            f"the image has floats above {1 + _SLACK}, and is clipped to [0, 1]: for levels up to 255 pass "
            "image / 255; put this step before Normalize, or give mean and std to the transforms of cvdtorch.augment"
        )
    else:
        return
    warnings.warn(message, stacklevel=1)


def warn_of_failed_fit(method: str, fitted: Iterable[Tensor]) -> None:
    """Warn if a fitted map's tensors are not finite. A method lets a cost that is not finite reach them."""
    if any(may_read(values) and not math.isfinite(sum(_extremes(values))) for values in fitted):
        warnings.warn(
            f"the fit of {method} is not finite, so its result is wrong: check its parameters for NaN", stacklevel=1
        )
