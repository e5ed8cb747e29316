"""Curves ``(B, 3, starts, TONES·HUES)`` from which a search may start."""

import math
from functools import cache

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color.ops import constant, kept, unpacked
from cvdtorch.fit import network
from cvdtorch.fit.views import Viewer
from cvdtorch.fit.weight_files import read_weights, shipped
from cvdtorch.maps.hue_curve import HUES, PURE, TONES
from cvdtorch.sampling.scene import Scene
from cvdtorch.viewers import DEFICIENCIES

_GUESSES, _GUESSES_FOR_GRAY = 4, 8
_REACH = 0.45  # of a guess, in RGB for a pure hue


def is_predicted(viewers: tuple[Viewer, ...]) -> bool:
    """Whether there is a network for each of them."""
    return all(name in DEFICIENCIES for name, _ in viewers)


def starts(scene: Scene, viewers: tuple[Viewer, ...]) -> Tensor:
    """The mean of ``RecolorNet``'s curves for the viewers, or no change; and guesses, whose tones are alike."""
    names, known = tuple(name for name, _ in viewers), is_predicted(viewers)
    shapes = constant(_guesses(names, _GUESSES if known else _GUESSES_FOR_GRAY), scene.spots)
    curves = F.pad(shapes.repeat(len(scene.spots), 1, 1, TONES - 1), (0, HUES, 1, 0))
    if known:
        counts = network.histogram(scene.spots, scene.area)
        for name, severity in viewers:
            weights = unpacked(_flat_weights(name, counts.dtype, counts.device), network.SHAPES)
            curve = network.predict(weights, counts)
            curves[:, :, 0].add_(curve.flatten(2), alpha=severity / len(viewers))
    return curves


@kept(8)
def _flat_weights(deficiency: str, dtype: torch.dtype, device: torch.device) -> Tensor:
    weights = read_weights(shipped(deficiency), deficiency)
    return torch.cat([values.flatten() for values in weights.values()]).to(device, dtype)


@cache
def _guesses(names: tuple[str, ...], count: int) -> tuple[tuple[tuple[float, ...], ...], ...]:
    """What a viewer loses is turned into lightness and into the colours that they keep, in shares round a circle."""

    def guess(channel: int, start: int, r: float, g: float, b: float) -> float:
        angle, name = 2 * math.pi * (start + 0.25) / count, names[start % len(names)]
        red, blue = r - g, b - (r + g) / 2
        if name == "achromat":
            return 0.8 * _REACH * (red * math.cos(angle) + blue * math.sin(angle))
        lost, left = (blue, (0.8, -0.3, -0.3)) if name == "tritan" else (red, (-0.3, -0.3, 1.0))
        return _REACH * lost * (0.6 * math.cos(angle) + left[channel] * math.sin(angle))

    hues = list(zip(*PURE, strict=True))
    return tuple(tuple(tuple(guess(c, start, *hue) for hue in hues) for start in range(count)) for c in range(3))
