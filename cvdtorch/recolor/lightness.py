"""Recolouring by lightness alone: Tanaka, Suetake and Uchino, "A Proposal of Lightness Modification Method Based on
Color2Gray Algorithm for Undiscriminatable Colors"."""

import math

import torch
from torch import Tensor

from cvdtorch.checks import check_choice
from cvdtorch.color import matrix
from cvdtorch.color.gamut import toward_gray
from cvdtorch.color.lab import lab_to_linear_rgb, lightness_to_luminance, linear_rgb_to_lab, luminance
from cvdtorch.color.ops import apply_matrix, clip_unit
from cvdtorch.color.spaces import SRGB
from cvdtorch.core.color_map import ColorMap
from cvdtorch.gray.color2gray import Color2GrayMethod
from cvdtorch.gray.maps import LightnessMap
from cvdtorch.simulate import Simulate
from cvdtorch.viewers import check_viewer

# Below this linear value (level 16) a colour's chromaticity is mostly noise.
_DARK = 0.005
# The dichromat's Y from XYZ: the middle rows of eq. 20 and 26.
_SEEN_LUMINANCE = {"protan": (-0.4691, 1.3813, 0.0587), "deutan": (0.2318, 0.8116, -0.0290)}


class ReplacedLightness(ColorMap):
    """Keep a* and b*, and take L* from ``target``."""

    linear_light = True
    cacheable = True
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
    cacheable = True
    channels = None

    def __init__(self, target: LightnessMap, deficiency: str, severity: float, gamut: str) -> None:
        super().__init__()
        self.target, self.deficiency, self.severity, self.gamut = target, deficiency, severity, gamut

    def transform(self, rgb: Tensor) -> Tensor:
        wanted = clip_unit(lightness_to_luminance(self.target.lightness(rgb)))
        seen = self._seen_luminance(rgb)
        # A near-black colour is lightened with white first. Scaling alone would turn its noise into vivid colour.
        white = torch.minimum(_DARK - rgb.amax(1, keepdim=True), wanted - seen).relu() + 1e-9
        scaled = (rgb + white).mul_(wanted / (seen + white))
        # The viewer sees every colour on the line to the gray `wanted` with that same luminance.
        return scaled if self.gamut == "clip" else toward_gray(scaled, wanted)

    def _seen_luminance(self, linear: Tensor) -> Tensor:
        if self.deficiency == "tritan":
            return luminance(Simulate("tritan", self.severity).transform(linear))
        dichromat = matrix.times(matrix.transpose(SRGB.to_xyz), _SEEN_LUMINANCE[self.deficiency])
        # The printed rows miss white by up to 0.06%. Scaled to hit it, they leave a gray image as it is.
        ends = zip(SRGB.to_xyz[1], dichromat, strict=True)
        return apply_matrix((tuple(a + self.severity * (b / sum(dichromat) - a) for a, b in ends),), linear)


class Color2GrayPlus(Color2GrayMethod):
    """Replace an image's L* with its ``Color2Gray`` result, and clip to the gamut (Gooch et al., 2005).

    It takes no account of the viewer, and can make a pair harder to tell apart. The arguments are ``Color2Gray``'s.
    The fit is a constant for autograd.
    """

    def __init__(self, *, alpha: float = 15.0, theta: float = math.pi / 4, beta: int = 8) -> None:
        super().__init__(alpha, theta, beta)

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorMap:
        return ReplacedLightness(self._fit_lightness(batches, joint))


class LightnessEmbedding(Color2GrayMethod):
    """Make the lightness that a dichromat sees follow the image's ``Color2Gray`` result, keeping chromaticity.

    The fit is a constant for autograd. ``alpha``, ``theta`` and ``beta`` are ``Color2Gray``'s.

    Args:
        deficiency: ``"protan"``, ``"deutan"`` or ``"tritan"`` (an extension of the paper).
        severity: from 0 to 1. It sets whose lightness is meant, not how much the image changes.
        gamut: what to do with a colour that no longer fits. ``"desaturate"`` moves it toward gray and hits the
            target lightness; ``"clip"`` is the paper to the letter: it clips each channel, and misses it.
    """

    def __init__(
        self,
        deficiency: str,
        severity: float | str | None = None,
        gamut: str = "desaturate",
        *,
        alpha: float = 15.0,
        theta: float = math.pi / 4,
        beta: int = 8,
    ) -> None:
        super().__init__(alpha, theta, beta)
        self.deficiency, self.severity = check_viewer(deficiency, severity)
        self.gamut = check_choice("gamut", gamut, ("desaturate", "clip"))

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorMap:
        target = self._fit_lightness(batches, joint, printed_mean=self.gamut == "clip")
        return EmbeddedLightness(target, self.deficiency, self.severity, self.gamut)
