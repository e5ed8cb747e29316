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
    """Show an image as a viewer with a colour vision deficiency sees it.

    The input is sRGB ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. The output has its shape and dtype. A PIL
    image or an ``(H, W, C)`` array comes back as one. Every model works in linear light, leaves grays unchanged, clips
    to the gamut, and is differentiable.

    Args:
        deficiency: ``"protan"``, ``"deutan"``, ``"tritan"`` or ``"achromat"``, or a word such as ``"Deuteranopia"``.
        severity: from 0 (normal vision) to 1 (dichromat). A number, text such as ``"60%"``, a tensor with one value for
            each image or clip, or an ``nn.Parameter`` to learn. By default 1, or 0.6 for a word such as
            ``"protanomaly"``.
        model: ``"brettel"`` (1997), ``"vienot"`` (1999; not for tritan), ``"machado"`` (2009) or ``"stage"`` (the
            network of Takahashi, 2023; not for achromat).
        weights: for ``"stage"``, the dichromat's weights, in one of the forms below.
        normal_weights: for ``"stage"``, those at severity 0. By default the set named in ``weights``, or refitted.

    The stage model's weights may be:

    - ``"refitted"``, the default: the optimum of the thesis's objective.
    - ``"published"``: its Table 4.2, which has no tritan.
    - Eight numbers, or a tensor of them: (l_rg, m_rg, s_rg, l_yb, m_yb, s_yb, l_v, m_v). The missing cone's count as 0,
      with a warning if they are not. An ``nn.Parameter`` is learnt.
    - A ``StageNetwork``, whose parameter is shared, so that training either trains both. It also gives its normal
      weights and its severity, where those are not named here.

    ``io.save_map`` keeps both sets of weights, and a config gives them as a name or a list.

    Example:
        >>> import torch
        >>> from cvdtorch import Simulate
        >>> red = torch.tensor([255, 0, 0], dtype=torch.uint8).view(3, 1, 1)
        >>> Simulate("protan")(red).flatten().tolist()
        [106, 91, 14]
        >>> Simulate("deutan", torch.tensor([0.3, 0.9]))(torch.rand(2, 3, 8, 8)).shape  # a severity for each image
        torch.Size([2, 3, 8, 8])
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
        """The constructor's arguments by name, without those that are ``None``."""
        return {name: value for name, value in super().arguments().items() if value is not None}

    def transform(self, rgb: Tensor) -> Tensor:
        """What the viewer sees of ``rgb``, in linear sRGB ``(B, 3, H, W)``. The result is not clipped."""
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
        """The Lab that this viewer sees, ``(B, 3, H, W)``.

        Args:
            linear: linear sRGB floats in [0, 1], ``(B, 3, H, W)``.
        """
        return linear_rgb_to_lab(clip_unit(self.transform(linear)))
