"""Missing values in a spectral cube."""

import numpy as np

from cvdtorch.spectral.tables import check_wavelengths

_AT_ONCE = 1 << 20  # values


def fill_gaps(values: np.ndarray, wavelengths: tuple[float, ...]) -> list[str]:
    """Replace what is not finite in a contiguous ``(bands, H, W)``, in place. Returns warnings.

    A spectrum is linear across a gap and level beyond its last value. A pixel with no value at all is 0.
    """
    spectra, order = values.reshape(len(values), -1), np.argsort(wavelengths)
    known, bad = np.zeros(spectra.shape[1], np.int32), []
    for index, band in enumerate(spectra):
        finite = np.isfinite(band)
        known += finite
        bad += [index] * (not finite.any())
    if not known.any():
        raise ValueError("it has no valid values")
    try:
        check_wavelengths(np.delete(wavelengths, bad))
    except ValueError as error:
        raise ValueError(f"without its {len(bad)} bad bands, {error}") from error

    pixels, step = np.flatnonzero(known < len(spectra)), max(1, _AT_ONCE // len(spectra))
    for start in range(0, len(pixels), step):
        part = np.ix_(order, pixels[start : start + step])
        spectra[part] = _interpolated(spectra[part], np.array(wavelengths, np.float32)[order])

    empty, partly = np.count_nonzero(known == 0), np.count_nonzero((known > 0) & (known < len(spectra) - len(bad)))
    counts = {
        f"{len(bad)} bad bands are interpolated from the others": len(bad),
        f"{partly} pixels lack some bands, which are interpolated": partly,
        f"{empty} pixels have no data, and are black": empty,
    }
    return [note for note, count in counts.items() if count]


def _interpolated(spectra: np.ndarray, grid: np.ndarray) -> np.ndarray:
    """``(bands, pixels)`` on a rising grid."""
    known, count = np.isfinite(spectra), len(spectra)
    index = np.arange(count)[:, None]
    below = np.maximum.accumulate(np.where(known, index, -1))
    above = np.minimum.accumulate(np.where(known, index, count)[::-1])[::-1]
    below, above = np.where(below < 0, above, below) % count, np.where(above == count, below, above) % count
    low, high = (np.take_along_axis(np.where(known, spectra, 0), side, 0) for side in (below, above))
    span = grid[above] - grid[below]
    return low + (high - low) * ((grid[:, None] - grid[below]) / np.where(span > 0, span, np.inf))
