"""Recolouring by lightness alone: Tanaka, Suetake and Uchino, "A Proposal of Lightness Modification Method Based on
Color2Gray Algorithm for Undiscriminatable Colors"."""

import math

import torch
from torch import Tensor

from cvdtorch.checks import check_choice
from cvdtorch.color.gamut import toward_gray
from cvdtorch.color.lab import lab_to_linear_rgb, lightness_to_luminance, linear_rgb_to_lab
from cvdtorch.color.ops import clip_unit
from cvdtorch.core.color_map import ColorMap
from cvdtorch.gray.color2gray import Color2GrayMethod
from cvdtorch.gray.maps import LightnessMap
from cvdtorch.gray.seen import seen_luminance
from cvdtorch.viewers import check_viewer

# Below this linear value (level 16) a colour's chromaticity is mostly noise.
_DARK = 0.005
# The share of white that a colour may take on, for each unit of luminance that white has over it. It is a sixth for
# red, where white buys much lightness, and next to nothing for yellow, where it buys none.
_MOST_WHITE = 0.2
# The share of its luminance that a colour always keeps, so that none goes black.
_LEAST_LIGHT = 1 / 3
# The map's name for each ``gamut``. Its own "clip" clamps the target first, as maps saved by release 0.1.0 do.
_GAMUTS = {"keep-color": "keep-color", "desaturate": "desaturate", "clip": "scale-then-clip"}


class ReplacedLightness(ColorMap):
    """Keep a* and b*, and take L* from ``target``."""

    linear_light = True
    channels = None

    def __init__(self, target: LightnessMap) -> None:
        super().__init__()
        self.target = target

    def transform(self, rgb: Tensor) -> Tensor:
        lightness = self.target.lightness(rgb).clamp(0, 100)
        return lab_to_linear_rgb(torch.cat([lightness, linear_rgb_to_lab(rgb)[:, 1:]], 1))


class EmbeddedLightness(ColorMap):
    """Scale each colour until the viewer sees it with the lightness that ``target`` gives it (eq. 23–25)."""

    linear_light = True
    channels = None

    def __init__(self, target: LightnessMap, deficiency: str, severity: float, gamut: str) -> None:
        super().__init__()
        self.target, self.deficiency, self.severity = target, deficiency, severity
        self.gamut = check_choice("gamut", gamut, (*_GAMUTS.values(), "clip"))

    def transform(self, rgb: Tensor) -> Tensor:
        wanted = lightness_to_luminance(self.target.lightness(rgb))
        seen = seen_luminance(rgb, self.deficiency, self.severity)
        if self.gamut == "scale-then-clip":
            return (rgb + 1e-9) * (wanted / (seen + 1e-9))  # black has no chromaticity, and takes white's
        wanted, peak = clip_unit(wanted), rgb.amax(1, keepdim=True)
        # A near-black colour is lightened with white first. Scaling alone would turn its noise into vivid colour.
        white = torch.minimum(_DARK - peak, wanted - seen).relu() + 1e-9
        rgb, seen = rgb + white, seen + white
        if self.gamut == "keep-color":
            brightest = seen / (peak + white)  # the most that scaling can reach
            wanted = torch.minimum(wanted, brightest + _MOST_WHITE * (1 - brightest).square())
            wanted = torch.maximum(wanted, _LEAST_LIGHT * seen)
        scaled = rgb * (wanted / seen)
        # The viewer sees every colour on the line to the gray `wanted` with that same luminance.
        return scaled if self.gamut == "clip" else toward_gray(scaled, wanted)


class Color2GrayPlus(Color2GrayMethod):
    """Replace an image's L* with its ``Color2Gray`` result, and clip each channel (Gooch et al., 2005).

    The input is sRGB ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. The output has its shape and dtype. A PIL
    image or an ``(H, W, C)`` array comes back as one.

    Args:
        alpha: the largest L* difference that a difference in chroma may give.
        theta: the direction in the a*b* plane that becomes lighter, in radians.
        beta: the width of the colour bins, in 8-bit levels. 1 is exact, and slow.
        differentiable: let the gradient flow through the fit, as for ``Color2Gray``.

    Note:
        It takes no account of the viewer, and can make a pair harder to tell apart: for general use take ``Recolor``.
        It has ``Color2Gray``'s limits, and like it refuses ``vmap`` and ``torch.jit.trace``.

    Example:
        >>> import torch
        >>> from cvdtorch import Color2GrayPlus
        >>> image = torch.tensor([[200, 70], [100, 145], [80, 70]], dtype=torch.uint8)[:, None]  # red and green, L* 54
        >>> Color2GrayPlus()(image)[:, 0].T.tolist()  # a lighter red, and a darker green
        [[223, 120, 98], [49, 125, 52]]
    """

    def __init__(
        self,
        *,
        alpha: float | Tensor = 15.0,
        theta: float | Tensor = math.pi / 4,
        beta: int = 8,
        differentiable: bool = False,
    ) -> None:
        super().__init__(alpha, theta, beta, differentiable)

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorMap:
        return ReplacedLightness(self._fit_lightness(batches, joint))


class LightnessEmbedding(Color2GrayMethod):
    """Make the lightness that a dichromat sees follow the image's ``Color2Gray`` result (Tanaka, Suetake and Uchino).

    Each colour is scaled, which keeps its chromaticity, until the viewer sees it with that lightness. The input is sRGB
    ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. The output has its shape and dtype. A PIL image or an
    ``(H, W, C)`` array comes back as one.

    Scaling cannot make every colour light enough. ``gamut`` says what becomes of such a colour:

    - ``"keep-color"``: it takes on white, up to a share of 0.2·(1 − Y), where Y is the most luminance that scaling
      reaches. That is a sixth for a protanope's red, and next to nothing for yellow. Past that it misses its target. No
      colour loses more than two thirds of its luminance.
    - ``"clip"``: it is scaled and then clipped in each channel, as in the paper. It misses its target, and its hue
      moves.
    - ``"desaturate"``: it takes on as much white as its target needs, so yellow can turn white.

    Args:
        deficiency: ``"protan"``, ``"deutan"``, or as extensions of the paper ``"tritan"`` (through Brettel's model) or
            ``"achromat"``.
        severity: from 0 to 1. It sets whose lightness is meant, so 0 still changes the image.
        gamut: ``"keep-color"``, ``"clip"`` or ``"desaturate"``.
        alpha: the largest L* difference that a difference in chroma may give.
        theta: the direction in the a*b* plane that becomes lighter, in radians.
        beta: the width of the colour bins, in 8-bit levels. 1 is exact, and slow.
        differentiable: let the gradient flow through the fit, as for ``Color2Gray``.

    Note:
        The target ignores what the viewer could already see, so it can take contrast away: for general use take
        ``Recolor``. It has ``Color2Gray``'s limits, and like it refuses ``vmap`` and ``torch.jit.trace``.

    Example:
        >>> import torch
        >>> from cvdtorch import LightnessEmbedding
        >>> image = torch.tensor([[200, 70], [100, 145], [80, 70]], dtype=torch.uint8)[:, None]  # red and green, L* 54
        >>> LightnessEmbedding("protan")(image)[:, 0].T.tolist()  # a lighter red, and a darker green
        [[255, 131, 107], [56, 118, 56]]
    """

    def __init__(
        self,
        deficiency: str,
        severity: float | str | None = None,
        gamut: str = "keep-color",
        *,
        alpha: float | Tensor = 15.0,
        theta: float | Tensor = math.pi / 4,
        beta: int = 8,
        differentiable: bool = False,
    ) -> None:
        super().__init__(alpha, theta, beta, differentiable)
        self.deficiency, self.severity = check_viewer(deficiency, severity)
        self.gamut = check_choice("gamut", gamut, _GAMUTS)

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorMap:
        target = self._fit_lightness(batches, joint, printed_mean=self.gamut == "clip")
        return EmbeddedLightness(target, self.deficiency, self.severity, _GAMUTS[self.gamut])
