"""The stage-theory network of Takahashi (2023), "Reproduction of Color Vision Deficiency Considering Spectrum".

The thesis's scale is unusual: its Lab takes XYZ in 0..1 against a white of Y = 100, so white has L = 8.99.
"""

import torch
from torch import Tensor, nn

from cvdtorch.checks import check_choice
from cvdtorch.color import matrix
from cvdtorch.color.lab import lab_to_linear_rgb, linear_rgb_to_lab, luminance
from cvdtorch.color.lms import CIE_2006
from cvdtorch.color.ops import apply_matrix, check_colors, working_dtype
from cvdtorch.color.spaces import SRGB
from cvdtorch.core.image import in_layout_of
from cvdtorch.core.viewer_weights import ViewerWeights
from cvdtorch.simulate.severity import check_severity, check_viewer_or_batch, severity_values
from cvdtorch.simulate.stage_weights import PRESENT, Weights, check_weights, normal_set, weight_values

# Linear sRGB to cone responses on the scale of Table 4.1.
CONE_SCALE = 111.7
RGB_TO_CONES = matrix.product(matrix.diagonal([CONE_SCALE] * 3), CIE_2006, SRGB.to_xyz)


def respond(weights: Tensor, cones: Tensor) -> Tensor:
    """Eq. 3.1–3.6: weights ``(..., 8)`` and cone responses ``(..., 3, H, W)`` to (V, rg, yb)."""
    l_rg, m_rg, s_rg, l_yb, m_yb, s_yb, l_v, m_v = weights.unbind(-1)
    rows = torch.stack([l_v, m_v, torch.zeros_like(l_v), l_rg, -m_rg, s_rg, l_yb, m_yb, -s_yb], -1)
    value, opponents = apply_matrix(rows.unflatten(-1, (3, 3)), cones).split([1, 2], -3)
    # Eq. 3.6 is θ·tanh(i / 2θ), with θ the output's bound on that side: 0 to 100 for V, −127 to 128 for the others.
    bound = torch.where(opponents < 0, 127.0, 128.0).to(cones.dtype)
    return torch.cat([100 * torch.tanh(value.clamp_min(0) / 200), bound * torch.tanh(opponents / (2 * bound))], -3)


def render(response: Tensor) -> Tensor:
    """The network's output as linear sRGB, not clipped."""
    return lab_to_linear_rgb(response) * 100


def ideal_response(linear: Tensor) -> Tensor:
    """The Lab of linear sRGB on the thesis's scale: the inverse of ``render``."""
    return linear_rgb_to_lab(linear / 100)


def simulate_linear_rgb(linear: Tensor, normal: Tensor, dichromat: Tensor, severity: float | Tensor) -> Tensor:
    """The network on linear sRGB, less the errors of its weights at severity 0 and on the grays."""
    amount = severity_values(severity, linear) if isinstance(severity, Tensor) else linear.new_full((1,), severity)
    weights = torch.lerp(normal, dichromat, amount[:, None])

    def change(colors: Tensor) -> Tensor:
        cones = apply_matrix(RGB_TO_CONES, colors)
        normal_error = render(respond(normal, cones)) - colors
        return render(respond(weights, cones)) - colors - (1 - amount[:, None, None, None]) * normal_error

    return linear + change(linear) - change(luminance(linear).expand_as(linear))


def check_observer(name: str | None) -> str | None:
    if name == "achromat":
        raise ValueError("the stage network has no achromat: simulate one on the RGB image that a normal observer sees")
    return check_choice("deficiency", name, PRESENT)


class StageNetwork(ViewerWeights):
    """Takahashi's network of colour vision: from cone responses to lightness, red–green and yellow–blue signals.

    It takes floats ``(..., 3, H, W)`` of (L, M, S), and returns (V, rg, yb) in the same shape. V runs from 0 to 100,
    and the others from −127 to 128. The scale is the thesis's, whose Lab takes XYZ in [0, 1] against a white of Y =
    100: white is (113.06, 96.79, 62.86) going in and (8.99, 0, 0) coming out. ``spectral.rgb_to_cones`` and
    ``spectral.SpectrumToLms`` give that scale, which ``color.rgb_to_lms`` does not, and ``spectral.response_to_rgb``
    draws the output.

    The one parameter ``weights`` holds (l_rg, m_rg, s_rg, l_yb, m_yb, s_yb, l_v, m_v). Those of a dichromat's missing
    cone are zero, and stay zero in training. The state dict names the viewer, and loading another viewer's gives a
    warning.

    Args:
        deficiency: ``"protan"``, ``"deutan"``, ``"tritan"`` (an extension: the thesis fits none), or ``None`` for a
            normal observer.
        severity: blends from ``normal_weights`` at 0 to ``weights`` at 1 (eq. 3.8, with k = 1 − severity). A number, a
            parameter, or a tensor with one value for each item of the first dimension.
        weights: ``"refitted"`` (the optimum of eq. 3.7), ``"published"`` (Table 4.2), or eight values, which are
            copied.
        normal_weights: likewise. By default the set that ``weights`` names, or else ``"refitted"``.

    Example:
        >>> import torch
        >>> from cvdtorch import StageNetwork, spectral
        >>> white = torch.tensor([113.06, 96.79, 62.86]).view(3, 1, 1)
        >>> round(StageNetwork("protan")(white)[0].item(), 1)
        9.0
        >>> view = torch.nn.Sequential(spectral.RgbToCones(), StageNetwork("protan"), spectral.ResponseToRgb())
        >>> view(torch.rand(3, 8, 8)).shape
        torch.Size([3, 8, 8])
    """

    normal_weights: Tensor
    severity: float | Tensor

    def __init__(
        self,
        deficiency: str | None = None,
        severity: float | str | Tensor | None = None,
        *,
        weights: Weights = "refitted",
        normal_weights: Weights | None = None,
    ) -> None:
        super().__init__()
        if deficiency is not None:
            deficiency, severity = check_viewer_or_batch(deficiency, severity)
        self.deficiency = check_observer(deficiency)
        self.store("severity", check_severity(1.0 if severity is None else severity))
        like = torch.empty(0)
        if isinstance(weights, Tensor):
            like = weights.new_empty(0, dtype=working_dtype(weights))
        dichromat = weight_values(check_weights(weights, deficiency), deficiency, like)
        normal = check_weights(normal_set(weights) if normal_weights is None else normal_weights, None)
        self.weights = nn.Parameter(dichromat.detach().clone())
        self.register_buffer("normal_weights", weight_values(normal, None, like).detach().clone())
        self._name_viewer()

    def effective_weights(self, like: Tensor) -> Tensor:
        """The weights at this severity, ``(8,)``, or ``(count, 8)`` for a tensor of severities.

        Args:
            like: a tensor whose dtype and device they take.
        """
        weights = weight_values(self.weights, self.deficiency, like)
        if self.deficiency is None:
            return weights
        if isinstance(self.severity, Tensor):
            return torch.lerp(self.normal_weights.to(like), weights, severity_values(self.severity, like)[:, None])
        return torch.lerp(self.normal_weights.to(like), weights, self.severity)

    def forward(self, cones: Tensor) -> Tensor:
        """The signals (V, rg, yb) for ``cones``, floats ``(..., 3, H, W)`` on the thesis's scale."""
        check_colors(cones)
        working = cones.to(working_dtype(cones))
        response = respond(align(self.effective_weights(working), cones), working).to(cones.dtype)
        return in_layout_of(response, cones) if cones.ndim == 4 else response


def align(weights: Tensor, images: Tensor) -> Tensor:
    """Shape one set of weights, or one for each item of the first dimension, to broadcast over ``images``."""
    if weights.numel() == 8:
        return weights.reshape(8)
    if images.ndim < 4 or images.shape[0] != weights.shape[0]:
        raise ValueError(
            f"got {weights.shape[0]} severities for shape {tuple(images.shape)}: give one for each item of the batch"
        )
    return weights.reshape(-1, *[1] * (images.ndim - 4), 8)
