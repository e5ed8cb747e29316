"""``Simulate``."""

from torch import Tensor

from cvdtorch.checks import DEFICIENCIES
from cvdtorch.color.lab import linear_rgb_to_lab
from cvdtorch.color.ops import clip_unit
from cvdtorch.core.color_map import ColorMap
from cvdtorch.simulate.linear_models import LINEAR_MODELS, check_viewer, coefficients, project
from cvdtorch.simulate.severity import check_severity
from cvdtorch.simulate.stage import simulate_linear_rgb


class Simulate(ColorMap):
    """Show an image as a viewer with a colour vision deficiency sees it. Grays are unchanged.

    Args:
        deficiency: ``"protan"``, ``"deutan"`` or ``"tritan"``.
        severity: from 0 (normal vision) to 1 (dichromat). A number, a tensor with one value for each image, or an
            ``nn.Parameter`` to learn.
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

    def __init__(self, deficiency: str, severity: float | Tensor = 1.0, model: str = "brettel") -> None:
        super().__init__()
        check_viewer(deficiency, model, (*LINEAR_MODELS, "stage"))
        self.deficiency, self.model = deficiency, model
        self.store("severity", check_severity(severity))

    def transform(self, rgb: Tensor) -> Tensor:
        if self.model == "stage":
            return simulate_linear_rgb(rgb, self.deficiency, self.severity)
        return project(coefficients(self.model, DEFICIENCIES.index(self.deficiency), self.severity, rgb), rgb)

    def seen_lab(self, linear: Tensor) -> Tensor:
        """The Lab that this viewer sees for linear sRGB ``(B, 3, H, W)``."""
        return linear_rgb_to_lab(clip_unit(self.transform(linear)))
