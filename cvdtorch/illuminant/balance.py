"""``WhiteBalance``."""

from collections.abc import Callable

import torch
from torch import Tensor

from cvdtorch.color.lab import luminance
from cvdtorch.color.ops import working_dtype
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.illuminant.dichromatic import DichromaticIlluminant
from cvdtorch.illuminant.estimator import unit
from cvdtorch.maps.matrix import MatrixMap

# No channel of a light counts as weaker than this share of the strongest, which bounds the gains.
_WEAKEST = 0.02


class WhiteBalance(AdaptiveMethod):
    """Remove a colour cast: scale linear R, G and B so that the estimated light becomes a gray of the same luminance.

    Gradients flow through the estimate, as far as the estimator lets them.

    Args:
        estimator: anything that takes images ``(B, C, H, W)`` to their lights' linear RGB, ``(B, 3)``. By default
            ``DichromaticIlluminant()``. If its attribute ``linear`` is true, the image is taken and returned as linear.
    """

    def __init__(self, estimator: Callable[[Tensor], Tensor] | None = None) -> None:
        super().__init__()
        if estimator is not None and (not callable(estimator) or isinstance(estimator, type)):
            raise TypeError(f"estimator must be a module such as GrayWorld(), or a function, got {estimator!r}")
        self.estimator = DichromaticIlluminant() if estimator is None else estimator

    def _fit(self, batches: list[Tensor], joint: bool) -> MatrixMap:
        lights = []
        for batch in batches:
            light = self.estimator(batch.to(working_dtype(batch)) if batch.is_floating_point() else batch)
            if light.shape not in ((len(batch), 3), (1, 3), (3,)):
                raise ValueError(f"the estimator must return shape ({len(batch)}, 3), got {tuple(light.shape)}")
            lights.append(unit(light.to(batch.device, working_dtype(batch)).expand(len(batch), 3)))
        light = torch.cat(lights).mean(0, keepdim=True) if joint else torch.cat(lights)
        light = torch.maximum(light, _WEAKEST * light.amax(1, keepdim=True))
        gains = luminance(light[..., None, None])[..., 0, 0] / light
        return MatrixMap(gains.diag_embed(), bool(getattr(self.estimator, "linear", False)))
