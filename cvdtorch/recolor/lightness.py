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
    """Replace an image's L* with its ``Color2Gray`` result, and clip to the gamut (Gooch et al., 2005).

    It takes no account of the viewer, and can make a pair harder to tell apart. The arguments are ``Color2Gray``'s.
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
    """Make the lightness that a dichromat sees follow the image's ``Color2Gray`` result, keeping chromaticity.

    ``alpha``, ``theta``, ``beta`` and ``differentiable`` are ``Color2Gray``'s.

    Args:
        deficiency: ``"protan"``, ``"deutan"``, or as extensions of the paper ``"tritan"`` or ``"achromat"``.
        severity: from 0 to 1. It sets whose lightness is meant, not how much the image changes.
        gamut: what to do with a colour that cannot reach its target by scaling. ``"keep-color"`` adds a little white,
            and stops short of the target before the colour is lost. ``"desaturate"`` always hits the target, so yellow
            may turn white. ``"clip"`` is the paper: it scales, and then clips each channel.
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
