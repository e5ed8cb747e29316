"""The CIE's tables, from colour-science, and the weights that integrate a sampled spectrum against them."""

import warnings
from collections.abc import Sequence
from functools import cache
from types import ModuleType

import numpy as np
from torch import Tensor

from cvdtorch.checks import check_choice, require

Samples = Sequence[float] | np.ndarray | Tensor

OBSERVERS = {
    "cie2006": "Stockman & Sharpe 2 Degree Cone Fundamentals",
    "cie1931": "CIE 1931 2 Degree Standard Observer",
}
# A grid must reach these wavelengths, in nm, with no wider gap between them.
_REACH, _WIDEST_GAP = (430, 660), 60


@cache
def _colour() -> ModuleType:
    # Importing colour-science changes NumPy's print options, and warns about its own optional features.
    with warnings.catch_warnings(), np.printoptions():
        warnings.simplefilter("ignore")
        return require("colour", "spectral")


def as_numbers(values: Samples) -> tuple[float, ...]:
    return tuple(np.asarray(values.tolist() if isinstance(values, Tensor) else values, float).ravel().tolist())


def check_wavelengths(wavelengths: Samples | None) -> tuple[float, ...]:
    """Wavelengths in nm, in any order, that cover the visible range."""
    if wavelengths is None:
        raise ValueError("the wavelengths are missing: give one for each band, in nm, such as range(400, 701, 10)")
    values = as_numbers(wavelengths)
    ordered = np.sort(values)
    if len(values) < 2 or not np.isfinite(ordered).all() or not np.diff(ordered).all():
        raise ValueError(f"wavelengths must be at least two distinct finite numbers, got {len(values)}: {values[:8]}")
    if ordered[0] > _REACH[0] or ordered[-1] < _REACH[1]:
        raise ValueError(
            f"wavelengths from {ordered[0]:g} to {ordered[-1]:g} nm miss much of the visible range: they must span "
            f"{_REACH[0]} to {_REACH[1]} nm" + ("; for micrometres, multiply by 1000" if ordered[-1] < 20 else "")
        )
    gaps = np.diff(ordered.clip(*_REACH))
    if gaps.max() > _WIDEST_GAP:
        low, high = ordered[gaps.argmax() :][:2]
        raise ValueError(f"the wavelengths miss the visible range from {low:g} to {high:g} nm: add bands there")
    return values


def observer(name: str, grid: np.ndarray) -> np.ndarray:
    """An observer's three functions ``(3, n)`` at ``grid``, and 0 where its table ends."""
    table = _colour().MSDS_CMFS[OBSERVERS[check_choice("observer", name, OBSERVERS)]]
    return np.stack([np.interp(grid, table.wavelengths, column, left=0, right=0) for column in table.values.T])


def light_at(kelvin: float, grid: np.ndarray) -> np.ndarray:
    """CIE daylight from 4000 K up, and a black body below, where daylight is not defined."""
    colour = _colour()
    if kelvin < 4000:
        return np.asarray(colour.colorimetry.planck_law(grid * 1e-9, kelvin))
    table = colour.sd_CIE_illuminant_D_series(colour.temperature.CCT_to_xy_CIE_D(kelvin))
    return np.interp(grid, table.wavelengths, table.values)


def band_weights(wavelengths: tuple[float, ...], name: str, illuminant: str | tuple[float, ...] | None) -> np.ndarray:
    """The matrix ``(3, bands)`` that integrates a spectrum, times the illuminant if any, against an observer.

    The spectrum is taken as linear between its samples and constant beyond them (CIE 15), so the grid may be uneven.
    """
    order = np.argsort(wavelengths)
    bands = np.array(wavelengths)[order]
    grid = np.union1d(np.arange(360.0, 831.0), bands.clip(360, 830))
    weights = observer(name, grid) * np.gradient(grid)
    if isinstance(illuminant, str):
        known = _colour().SDS_ILLUMINANTS
        spelling = illuminant.upper() if illuminant.upper() in list(known) else illuminant
        table = known[check_choice("illuminant", spelling, known)]
        weights *= np.interp(grid, table.wavelengths, table.values)
    elif illuminant is not None:
        if len(illuminant) != len(bands) or not min(illuminant) >= 0:
            raise ValueError(
                f"an illuminant needs one value of at least 0 for each of the {len(bands)} wavelengths, "
                f"got {len(illuminant)} values from {min(illuminant, default=0):g} up"
            )
        weights *= np.interp(grid, bands, np.array(illuminant)[order])
    matrix = weights @ np.stack([np.interp(grid, bands, order == band) for band in range(len(bands))], 1)
    if not matrix.sum(1).min() > 0:
        raise ValueError(
            "the illuminant is dark where one of the observer's functions is sensitive: give a broader one"
        )
    return matrix
