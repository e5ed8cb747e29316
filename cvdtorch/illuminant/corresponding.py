"""``CorrespondingColor``: the second half of Tajima's report on corresponding colour reproduction."""

import math
import warnings

import numpy as np
import torch

from cvdtorch.checks import check_flag, check_number
from cvdtorch.color.spaces import SRGB
from cvdtorch.maps.matrix import MatrixMap
from cvdtorch.spectral.tables import light_at, observer

# Table 1: (T1, T2) and the temperature of the best match, in kelvin.
_MATCHES = {
    (5000, 3000): 3752,
    (5000, 4000): 4227,
    (5000, 6500): 5405,
    (5000, 9000): 5862,
    (3000, 5000): 3427,
    (4000, 5000): 4186,
    (6500, 5000): 5487,
    (9000, 5000): 6645,
}
_MEASURED = (3000, 9000)
_SMOOTHNESS = 80.0  # nm over which a surface's reflectance stays alike


class CorrespondingColor(MatrixMap):
    """Relight a scene lit at ``source_kelvin`` so that it looks the same to a viewer adapted to ``target_kelvin``.

    Adaptation is incomplete, so the scene is relit at ``match_kelvin``, between the two. Each pixel's reflectance is
    estimated as the smoothest that gives its colour. Input and output are plain sRGB, the light's cast included.
    It needs the ``spectral`` extra.

    Args:
        source_kelvin: the colour temperature of the light in the picture.
        target_kelvin: that of the viewer's white. Outside 3000 to 9000 K the table is extrapolated, with a warning.
        coefficient: (match − source) / (target − source), from 0 to 1. By default it comes from the report's Table 1,
            interpolated between its eight points. 1 is plain relighting.
        linear: the image's values are linear light, and not sRGB.

    >>> round(CorrespondingColor(5000, 3000).match_kelvin)
    3752
    """

    def __init__(
        self, source_kelvin: float, target_kelvin: float, *, coefficient: float | None = None, linear: bool = False
    ) -> None:
        source = check_number("source_kelvin", source_kelvin, 1500, 25000)
        target = check_number("target_kelvin", target_kelvin, 1500, 25000)
        if coefficient is None:
            coefficient = 1.0 if source == target else (_match(source, target) - source) / (target - source)
        coefficient = check_number("coefficient", coefficient, 0, 1)
        match = source + coefficient * (target - source)
        super().__init__(
            torch.tensor(_relighting(source, match), dtype=torch.float32)[None], check_flag("linear", linear)
        )
        self.source_kelvin, self.target_kelvin, self.coefficient, self.match_kelvin = source, target, coefficient, match


def _match(source: float, target: float) -> float:
    """Interpolate how far the match lies from the lower temperature, in mireds, by inverse distance to each row."""
    if min(source, target) < _MEASURED[0] or max(source, target) > _MEASURED[1]:
        warnings.warn(
            f"adaptation was measured from {_MEASURED[0]} to {_MEASURED[1]} K, so {source:g} to {target:g} K "
            "extrapolates: pass coefficient to choose it yourself",
            stacklevel=3,
        )
    shares = [(1 / min(pair) - 1 / match) / (1 / min(pair) - 1 / max(pair)) for pair, match in _MATCHES.items()]
    weights = [1 / (math.hypot(1e6 / source - 1e6 / a, 1e6 / target - 1e6 / b) ** 3 + 1e-12) for a, b in _MATCHES]
    low, high = sorted((source, target))
    return 1 / (1 / low - float(np.average(shares, weights=weights)) * (1 / low - 1 / high))


def _relighting(source: float, target: float) -> np.ndarray:
    """Linear sRGB under one light to that under another, through the Wiener estimate of reflectance."""
    if source == target:
        return np.eye(3)
    grid = np.arange(380.0, 781.0, 5.0)
    before, after = (observer("cie1931", grid) * light_at(kelvin, grid) for kelvin in (source, target))
    before, after = (np.array(SRGB.from_xyz) @ weights / weights[1].sum() for weights in (before, after))
    # The large constant makes flat reflectances free, so a gray surface stays one.
    prior = np.exp(-np.abs(grid - grid[:, None]) / _SMOOTHNESS) + 1e4
    return np.asarray(after @ prior @ before.T @ np.linalg.inv(before @ prior @ before.T))
