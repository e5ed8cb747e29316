"""A batch in which each image has its own deficiency and severity."""

import torch
from torch import Tensor

from cvdtorch.core.color_map import ColorMap
from cvdtorch.simulate.linear_models import coefficients, project


class MixedSimulate(ColorMap):
    """``Simulate`` in one pass, for ``kind`` (indices into ``VIEWERS``) and ``severity`` of shape ``(count,)``."""

    linear_light = True
    per_image = ("kind", "severity")
    channels = None
    kind: Tensor
    severity: Tensor

    def __init__(self, kind: Tensor, severity: Tensor, model: str) -> None:
        super().__init__()
        self.store("kind", kind)
        self.store("severity", severity)
        self.model = model

    def transform(self, rgb: Tensor) -> Tensor:
        return project(self._kernel(rgb)[1], rgb)

    def _kernel(self, like: Tensor) -> tuple[str, Tensor]:
        return "matrix", coefficients(self.model, self.kind.to(like.device, torch.int64), self.severity, like)
