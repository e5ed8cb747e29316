"""``Simulate``."""

from typing import Any

from torch import Tensor

from cvdtorch.color.lab import linear_rgb_to_lab
from cvdtorch.color.ops import clip_unit
from cvdtorch.core.color_map import ColorMap
from cvdtorch.simulate.linear_models import LINEAR_MODELS, check_model, coefficients, project
from cvdtorch.simulate.severity import check_viewer_or_batch
from cvdtorch.simulate.stage import StageNetwork, simulate_linear_rgb
from cvdtorch.simulate.stage_weights import Weights, check_weights, normal_set, weight_values
from cvdtorch.viewers import VIEWERS


class Simulate(ColorMap):
    """Show an image as a viewer with a colour vision deficiency sees it. Grays are unchanged.

    Args:
        deficiency: ``"protan"``, ``"deutan"``, ``"tritan"`` or ``"achromat"``, or a word such as ``"Deuteranopia"``.
        severity: from 0 (normal vision) to 1 (dichromat). A number, text such as ``"60%"``, a tensor with one value for
            each image, or an ``nn.Parameter`` to learn. By default 1, or 0.6 for a word such as ``"protanomaly"``.
        model: ``"brettel"`` (1997), ``"vienot"`` (1999; not for tritan), ``"machado"`` (2009) or ``"stage"``
            (the network of Takahashi, 2023).
        weights: for ``"stage"``, the dichromat's: ``"refitted"`` (the default), ``"published"`` (Table 4.2), eight
            values, or an ``nn.Parameter`` of eight to learn. A ``StageNetwork`` shares its parameter, and gives its
            normal weights and its severity where those are not named here.
        normal_weights: for ``"stage"``, those at severity 0. By default the set named in ``weights``, or refitted.

    >>> import torch
    >>> red = torch.tensor([255, 0, 0], dtype=torch.uint8).view(3, 1, 1)
    >>> Simulate("protan")(red).flatten().tolist()
    [106, 91, 14]
    """

    linear_light = True
    per_image = ("severity",)
    channels = None
    severity: float | Tensor
    weights: Weights | None
    normal_weights: Weights | None

    def __init__(
        self,
        deficiency: str,
        severity: float | str | Tensor | None = None,
        model: str = "brettel",
        *,
        weights: Weights | StageNetwork | None = None,
        normal_weights: Weights | None = None,
    ) -> None:
        super().__init__()
        self.deficiency, amount = check_viewer_or_batch(deficiency, severity)
        check_model(self.deficiency, model, (*LINEAR_MODELS, "stage"))
        if (self.deficiency, model) == ("achromat", "stage"):
            raise ValueError("model 'stage' needs two kinds of cone, got 'achromat': use model='brettel'")
        if model != "stage" and not (weights is None and normal_weights is None):
            raise ValueError(f"weights belong to the stage network, got model={model!r}: pass model='stage'")
        if isinstance(weights, StageNetwork):
            if weights.deficiency != self.deficiency:
                raise ValueError(
                    f"the network's deficiency is {weights.deficiency!r}, and not {self.deficiency!r}: name the same "
                    "in both, or pass a normal observer's network.weights as normal_weights"
                )
            amount = weights.severity if severity is None and amount == 1 else amount
            normal_weights = weights.normal_weights if normal_weights is None else normal_weights
            weights = weights.weights
        self.model = model
        self.store("severity", amount)
        self.store("weights", None if weights is None else check_weights(weights, self.deficiency))
        self.store("normal_weights", None if normal_weights is None else check_weights(normal_weights, None))

    def arguments(self) -> dict[str, Any]:
        return {name: value for name, value in super().arguments().items() if value is not None}

    def transform(self, rgb: Tensor) -> Tensor:
        if self.model == "stage":
            weights = "refitted" if self.weights is None else self.weights
            normal = normal_set(weights) if self.normal_weights is None else self.normal_weights
            ends = weight_values(normal, None, rgb), weight_values(weights, self.deficiency, rgb)
            return simulate_linear_rgb(rgb, *ends, self.severity)
        return project(coefficients(self.model, VIEWERS.index(self.deficiency), self.severity, rgb), rgb)

    def _kernel(self, like: Tensor) -> tuple[str, Tensor] | None:
        if self.model == "stage":
            return None
        return "matrix", coefficients(self.model, VIEWERS.index(self.deficiency), self.severity, like)

    def seen_lab(self, linear: Tensor) -> Tensor:
        """The Lab that this viewer sees for linear sRGB ``(B, 3, H, W)``."""
        return linear_rgb_to_lab(clip_unit(self.transform(linear)))
