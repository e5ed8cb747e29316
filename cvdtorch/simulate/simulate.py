"""``Simulate``."""

from torch import Tensor

from cvdtorch.color.lab import linear_rgb_to_lab
from cvdtorch.color.ops import clip_unit
from cvdtorch.core.color_map import ColorMap
from cvdtorch.simulate.linear_models import LINEAR_MODELS, check_model, coefficients, project
from cvdtorch.simulate.severity import check_viewer_or_batch
from cvdtorch.simulate.stage import simulate_linear_rgb
from cvdtorch.viewers import VIEWERS


class Simulate(ColorMap):
    """Show an image as a viewer with a colour vision deficiency sees it. Grays are unchanged.

    Args:
        deficiency: ``"protan"``, ``"deutan"``, ``"tritan"`` or ``"achromat"``, or a word such as ``"Deuteranopia"``.
        severity: from 0 (normal vision) to 1 (dichromat). A number, text such as ``"60%"``, a tensor with one value for
            each image, or an ``nn.Parameter`` to learn. By default 1, or 0.6 for a word such as ``"protanomaly"``.
        model: ``"brettel"`` (1997), ``"vienot"`` (1999; not for tritan), ``"machado"`` (2009) or ``"stage"``
            (the network of Takahashi, 2023).

    >>> import torch
    >>> red = torch.tensor([255, 0, 0], dtype=torch.uint8).view(3, 1, 1)
    >>> Simulate("protan")(red).flatten().tolist()
    [106, 91, 14]
    """

    linear_light = True
    per_image = ("severity",)
    cacheable = True
    channels = None
    severity: float | Tensor

    def __init__(self, deficiency: str, severity: float | str | Tensor | None = None, model: str = "brettel") -> None:
        super().__init__()
        self.deficiency, amount = check_viewer_or_batch(deficiency, severity)
        check_model(self.deficiency, model, (*LINEAR_MODELS, "stage"))
        if (self.deficiency, model) == ("achromat", "stage"):
            raise ValueError("model 'stage' needs two kinds of cone, got 'achromat': use model='brettel'")
        self.model = model
        self.store("severity", amount)

    def transform(self, rgb: Tensor) -> Tensor:
        if self.model == "stage":
            return simulate_linear_rgb(rgb, self.deficiency, self.severity)
        return project(coefficients(self.model, VIEWERS.index(self.deficiency), self.severity, rgb), rgb)

    def seen_lab(self, linear: Tensor) -> Tensor:
        """The Lab that this viewer sees for linear sRGB ``(B, 3, H, W)``."""
        return linear_rgb_to_lab(clip_unit(self.transform(linear)))
