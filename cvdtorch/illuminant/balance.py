"""``WhiteBalance``."""

from collections.abc import Callable

import torch
from torch import Tensor

from cvdtorch.color.lab import luminance
from cvdtorch.color.matrix import IDENTITY, inverse
from cvdtorch.color.ops import constant, working_dtype
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.illuminant.estimator import unit
from cvdtorch.illuminant.scene import SceneIlluminant
from cvdtorch.maps.matrix import MatrixMap

# No channel of a light counts as weaker than this share of the strongest, which bounds the gains.
_WEAKEST = 0.02
# A cast arises in a camera's overlapping channels. Undone in sRGB's own, a lamp's leaves wood olive and red purple.
# These overlap half as much as a typical camera's: more would wash out the colours that the cast has clipped.
_SENSOR = ((0.82, 0.15, 0.03), (0.05, 0.865, 0.085), (0.015, 0.14, 0.845))
_FROM_SENSOR = inverse(_SENSOR)


class WhiteBalance(AdaptiveMethod):
    """Remove a colour cast. By default it is meant to leave a picture that has none as it is.

    It scales linear R, G and B so that the estimated light becomes a gray of the same luminance. With
    ``SceneIlluminant()`` it scales channels that overlap as a camera's do, which keeps wood and reds nearer to their
    hues. Gradients flow through the estimate, as far as the estimator lets them.

    The input is sRGB ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. The output has its dtype and size. A PIL
    image or an ``(H, W, C)`` array comes back as one.

    Args:
        estimator: any module or function that takes images ``(B, C, H, W)`` to their lights' linear RGB, ``(B, 3)``. By
            default ``SceneIlluminant()``. If its attribute ``linear`` is true, the image is taken and returned as
            linear.

    Note:
        - The other estimators always correct: a scene of one colour turns gray, and a pure red, with no green or blue
          to scale, only darkens.
        - What a cast has clipped is lost. After a strong warm cast, lamps and the sun come out pale cyan, and strong
          yellows and greens are paler.

    Example:
        >>> import torch
        >>> from cvdtorch import GrayWorld, WhiteBalance
        >>> warm = torch.tensor([200, 160, 110], dtype=torch.uint8).view(3, 1, 1)
        >>> WhiteBalance(GrayWorld())(warm).flatten().tolist()
        [167, 167, 167]
        >>> WhiteBalance()(warm).flatten().tolist()  # one flat colour is no evidence of a cast
        [200, 160, 110]
    """

    def __init__(self, estimator: Callable[[Tensor], Tensor] | None = None) -> None:
        super().__init__()
        if estimator is not None and (not callable(estimator) or isinstance(estimator, type)):
            raise TypeError(f"estimator must be a module such as GrayWorld(), or a function, got {estimator!r}")
        self.estimator = SceneIlluminant() if estimator is None else estimator

    def _fit(self, batches: list[Tensor], joint: bool) -> MatrixMap:
        lights = []
        for batch in batches:
            light = self.estimator(batch.to(working_dtype(batch)) if batch.is_floating_point() else batch)
            if light.shape not in ((len(batch), 3), (1, 3), (3,)):
                raise ValueError(f"the estimator must return shape ({len(batch)}, 3), got {tuple(light.shape)}")
            lights.append(unit(light.to(batch.device, working_dtype(batch)).expand(len(batch), 3)))
        light = torch.cat(lights).mean(0, keepdim=True) if joint else torch.cat(lights)
        light = torch.maximum(light, _WEAKEST * light.amax(1, keepdim=True))
        gray, linear = luminance(light[..., None, None])[..., 0, 0], bool(getattr(self.estimator, "linear", False))
        if linear or not isinstance(self.estimator, SceneIlluminant):
            return MatrixMap((gray / light).diag_embed(), linear)
        sensor = constant(_SENSOR, light)
        gains = gray / (light @ sensor.T)
        # As a change from the identity, so that a white light rounds nothing.
        return MatrixMap(constant(IDENTITY, light) + constant(_FROM_SENSOR, light) * (gains - 1)[:, None] @ sensor)
