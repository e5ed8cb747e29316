"""Colour spaces that a file states without a profile: by H.273 code points, by numbers, or as Lab."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from cvdtorch.color import adapt_white, convert_rgb, lab_to_xyz, xyz_to_rgb
from cvdtorch.color.curve import SRGB_CURVE, Curve
from cvdtorch.color.spaces import RgbSpace
from cvdtorch.io.picture import peak

Transfer = Callable[[Tensor], Tensor]

_D65, _C = (0.3127, 0.329), (0.31, 0.316)
_P3 = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
_SMPTE_C = (*_D65, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07)
#: Chromaticities are x and y of white, red, green and blue, as in PNG's cHRM chunk.
SRGB_XY = (*_D65, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
# ITU-T H.273, table 2. Code 2 is "unspecified".
_PRIMARIES = {
    1: SRGB_XY,
    2: SRGB_XY,
    4: (*_C, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),
    5: (*_D65, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06),
    6: _SMPTE_C,
    7: _SMPTE_C,
    8: (*_C, 0.681, 0.319, 0.243, 0.692, 0.145, 0.049),
    9: (*_D65, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    10: (1 / 3, 1 / 3, 1, 0, 0, 1, 0, 0),
    11: (0.314, 0.351, *_P3),
    12: (*_D65, *_P3),
    22: (*_D65, 0.63, 0.34, 0.295, 0.605, 0.155, 0.077),
}
# H.273, table 3.
_GAMMAS, _SRGB_CODES, _VIDEO_CODES = {4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}, (2, 13), (1, 6, 7, 14, 15)
HDR_CODES = {16: "PQ", 18: "HLG"}
# ITU-R BT.2408 puts diffuse white at 203 cd/m². Light above the knee, as a share of that, is compressed.
_HDR_WHITE, _KNEE = 203.0, 0.75
_STRIP_PIXELS = 1 << 18


@dataclass(frozen=True)
class Encoding:
    """Chromaticities, and the function from ``(3, H, W)`` values in [0, 1] to linear light."""

    xy: Sequence[float]
    transfer: Transfer

    def to_srgb(self, colors: np.ndarray) -> np.ndarray:
        """``(H, W, 1 or 3)`` in the same shape and type."""
        (x, y, *rgb), scale = self.xy, peak(colors)
        space = RgbSpace(tuple(zip(rgb[::2], rgb[1::2], strict=True)), (x / y, 1.0, (1 - x - y) / y), Curve(1.0))
        result = _in_strips(colors, colors.dtype, lambda v: convert_rgb(self.transfer(v / scale), space))
        return result[..., : colors.shape[2]]


def _in_strips(values: np.ndarray, dtype: np.dtype, convert: Transfer) -> np.ndarray:
    result, rows = np.empty((*values.shape[:2], 3), dtype), max(1, _STRIP_PIXELS // values.shape[1])
    for top in range(0, len(values), rows):
        strip = torch.from_numpy(values[top : top + rows].astype(np.float32)).permute(2, 0, 1).expand(3, -1, -1)
        rgb = convert(strip).nan_to_num().clamp(0, 1).permute(1, 2, 0).numpy()
        result[top : top + rows] = np.rint(rgb * peak(result)) if dtype.kind == "u" else rgb
    return result


def lab_to_srgb(lab: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """``(H, W, 3)`` CIELAB under D50."""
    return _in_strips(lab, dtype, lambda v: xyz_to_rgb(adapt_white(lab_to_xyz(v, "D50"), "D50", "D65")))


ADOBE_RGB = Encoding((*_D65, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06), Curve(563 / 256).decode)


def from_numbers(xy: Sequence[float] | None, gamma: float | None, notes: list[str]) -> Encoding | None:
    """``None`` for sRGB's chromaticities with a gamma of 2.2, which stand for sRGB. Both are the defaults."""
    if xy is not None and not _spans_colors(xy):
        notes.append("the chromaticities that it states are impossible, and were ignored")
        xy = None
    if gamma is not None and not 0.1 <= gamma <= 10:
        notes.append("the gamma that it states is impossible, and was ignored")
        gamma = None
    if (xy is None or np.allclose(xy, SRGB_XY, atol=0.002)) and (gamma is None or abs(gamma - 2.2) < 0.05):
        return None
    return Encoding(xy or SRGB_XY, lambda values: values ** (gamma or 2.2))


def _spans_colors(xy: Sequence[float]) -> bool:
    """Whether the white lies inside the triangle of the primaries."""
    if len(xy) != 8 or not np.isfinite(xy).all() or min(xy[0], xy[1], 1 - xy[0] - xy[1]) <= 0:
        return False
    corners = np.array([xy[2::2], xy[3::2], [1, 1, 1]])
    return abs(np.linalg.det(corners)) > 1e-4 and bool(np.linalg.solve(corners, [*xy[:2], 1]).min() > 0)


def from_code_points(primaries: int, transfer: int, notes: list[str], full_range: bool = True) -> Encoding | None:
    """The space of PNG's cICP chunk, or of the nclx box of HEIC and AVIF. ``None`` for sRGB."""
    if primaries not in _PRIMARIES:
        notes.append(f"its colour primaries (H.273 code {primaries}) are unknown, and were taken as sRGB's")
    xy, curve = _PRIMARIES.get(primaries, SRGB_XY), SRGB_CURVE.decode
    decode: Transfer = curve
    if transfer in HDR_CODES:
        notes.append(f"it is HDR ({HDR_CODES[transfer]}), and was tone-mapped to sRGB")
        decode = _pq if transfer == 16 else _hlg
    elif transfer in _GAMMAS:
        decode = Curve(_GAMMAS[transfer]).decode
    elif transfer not in _SRGB_CODES:
        name = "a video camera's" if transfer in _VIDEO_CODES else "not supported"
        notes.append(f"its transfer curve (H.273 code {transfer}) is {name}, and was taken as sRGB's")
    if not full_range:
        return Encoding(xy, lambda values: decode(((values * 255 - 16) / 219).clamp(0, 1)))
    return None if xy is SRGB_XY and decode is curve else Encoding(xy, decode)


def _pq(values: Tensor) -> Tensor:
    """ITU-R BT.2100, table 4."""
    root = values ** (1 / 78.84375)
    return _tone_mapped(10000 * ((root - 0.8359375).relu() / (18.8515625 - 18.6875 * root)) ** (16384 / 2610))


def _hlg(values: Tensor) -> Tensor:
    """ITU-R BT.2100, table 5, for a display of 1000 cd/m²."""
    scene = torch.where(values < 0.5, values**2 / 3, (((values - 0.55991073) / 0.17883277).exp() + 0.28466892) / 12)
    return _tone_mapped(1000 * scene * (0.2627 * scene[0] + 0.678 * scene[1] + 0.0593 * scene[2]) ** 0.2)


def _tone_mapped(nits: Tensor) -> Tensor:
    """All channels of a pixel are scaled alike, so that its hue stays."""
    light = nits / _HDR_WHITE
    top = light.amax(0).clamp_min(_KNEE)
    over = (top - _KNEE) / (1 - _KNEE)
    return light * (_KNEE + (1 - _KNEE) * over / (1 + over)) / top
