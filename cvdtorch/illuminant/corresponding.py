"""``CorrespondingColor``: the second half of Tajima's report on corresponding colour reproduction."""

import math
import warnings

import numpy as np
import torch

from cvdtorch.checks import check_choice, check_flag, check_number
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
_GRID = np.arange(380.0, 781.0, 5.0)
UNITS = ("kelvin", "mired", "reflectance")


class CorrespondingColor(MatrixMap):
    """Relight a scene lit at ``source_kelvin`` so that it looks the same to a viewer adapted to ``target_kelvin``.

    The method is Tajima's. Adaptation is incomplete, so the scene is relit at a temperature between the two, which the
    attribute ``match_kelvin`` holds. Lights are CIE daylight from 4000 K up, and black bodies below. It needs the
    ``spectral`` extra.

    The input is ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. The output has its dtype and size, and is in
    colour even for a gray image. A PIL image or an ``(H, W, C)`` array comes back as one.

    Args:
        source_kelvin: the colour temperature of the light in the picture, from 1500 to 25000 K.
        target_kelvin: that of the viewer's white, in the same range.
        coefficient: how far the match lies from the source toward the target, from 0 to 1, where 1 is plain relighting.
            By default it is interpolated between the eight points of the report's Table 1. Outside their 3000 to 9000 K
            that extrapolates, with a warning.
        unit: what ``coefficient`` is a share of: the change in ``"kelvin"``, in ``"mired"``, or in the
            ``"reflectance"`` that the viewer estimates. The attribute ``coefficients`` has all three.
        linear: the image's values are linear light, and not sRGB.

    Note:
        - The input must still hold its light's cast: under 3000 K a white sheet is orange in it. The output holds the
          cast of ``match_kelvin``. A camera's JPEG is white-balanced, and counts as lit at 6504 K whatever the light
          was: ``CorrespondingColor(6504, kelvin, coefficient=1)`` gives it a cast.
        - Relighting keeps a gray's luminance, so bright colours can clip: at 5000 K, white needs a red of 1.18 in
          linear light.
        - The report gives no formula for ``"reflectance"``. Here a viewer who assumes the target's light estimates the
          reflectance of a white sheet under each of the three lights. The coefficient is how far the match's estimate
          lies from the source's toward the target's, by least squares from 400 to 700 nm.

    Example:
        >>> import torch
        >>> from cvdtorch import CorrespondingColor
        >>> round(CorrespondingColor(5000, 3000).match_kelvin)
        3752
        >>> round(CorrespondingColor(5000, 3000, unit="mired").coefficient, 2)
        0.5
        >>> gray = torch.full((3, 1, 1), 128, dtype=torch.uint8)
        >>> CorrespondingColor(6504, 3000, coefficient=1)(gray).flatten().tolist()  # under a filament lamp
        [166, 118, 69]
    """

    def __init__(
        self,
        source_kelvin: float,
        target_kelvin: float,
        *,
        coefficient: float | None = None,
        unit: str = "kelvin",
        linear: bool = False,
    ) -> None:
        source = check_number("source_kelvin", source_kelvin, 1500, 25000)
        target = check_number("target_kelvin", target_kelvin, 1500, 25000)
        check_choice("unit", unit, UNITS)
        if coefficient is None:
            match = source if source == target else _match(source, target)
            coefficient = min(max(_share(source, match, target, unit), 0.0), 1.0)
        else:
            coefficient = check_number("coefficient", coefficient, 0, 1)
            match = _temperature_at(coefficient, source, target, unit)
        super().__init__(
            torch.tensor(_relighting(source, match), dtype=torch.float32)[None], check_flag("linear", linear)
        )
        self.source_kelvin, self.target_kelvin, self.coefficient, self.match_kelvin = source, target, coefficient, match
        self.unit = unit

    @property
    def coefficients(self) -> dict[str, float]:
        """The coefficient in each of the report's three units."""
        return {unit: _share(self.source_kelvin, self.match_kelvin, self.target_kelvin, unit) for unit in UNITS}


def _share(source: float, match: float, target: float, unit: str) -> float:
    """How far ``match`` lies from ``source`` toward ``target``."""
    if source == target:
        return 1.0
    if unit != "reflectance":
        power = 1 if unit == "kelvin" else -1
        return float((match**power - source**power) / (target**power - source**power))
    # What a white sheet under each light is taken to reflect, by a viewer who assumes the target's light.
    estimate = _reflectance(target)[(_GRID >= 400) & (_GRID <= 700)]
    start, at, end = (estimate @ _camera(kelvin).sum(1) for kelvin in (source, match, target))
    return float((at - start) @ (end - start) / ((end - start) @ (end - start)))


def _temperature_at(share: float, source: float, target: float, unit: str) -> float:
    """The inverse of ``_share``."""
    if share in (0, 1) or source == target:
        return target if share else source
    if unit != "reflectance":
        power = 1 if unit == "kelvin" else -1
        return float((source**power + share * (target**power - source**power)) ** power)
    near, far = source, target
    while abs(far - near) > 0.01:
        middle = (near + far) / 2
        near, far = (middle, far) if _share(source, middle, target, unit) < share else (near, middle)
    return near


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


def _camera(kelvin: float) -> np.ndarray:
    """A reflectance to its linear sRGB under a light, ``(3, bands)``. A white sheet has a luminance of 1."""
    weights = observer("cie1931", _GRID) * light_at(kelvin, _GRID)
    return np.asarray(np.array(SRGB.from_xyz) @ weights / weights[1].sum())


def _reflectance(kelvin: float) -> np.ndarray:
    """Linear sRGB under a light to the Wiener estimate of the reflectance, ``(bands, 3)``."""
    # The large constant makes flat reflectances free, so a gray surface stays one.
    camera, prior = _camera(kelvin), np.exp(-np.abs(_GRID - _GRID[:, None]) / _SMOOTHNESS) + 1e4
    return np.asarray(prior @ camera.T @ np.linalg.inv(camera @ prior @ camera.T))


def _relighting(source: float, target: float) -> np.ndarray:
    """Linear sRGB under one light to that under another."""
    return np.eye(3) if source == target else _camera(target) @ _reflectance(source)
