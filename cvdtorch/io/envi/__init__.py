"""ENVI cubes: a text header beside raw samples."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from cvdtorch.io.envi.header import Header, find_header
from cvdtorch.io.envi.samples import read_samples


class Envi(NamedTuple):
    values: np.ndarray  #: float32 ``(bands, H, W)``, with NaN where there is no data
    wavelengths: list[float] | None  #: in nm
    #: Whether the values are counts on no known scale. ``None`` if the header does not tell.
    raw: bool | None
    notes: list[str]


def read_envi(path: Path) -> Envi:
    """Read a cube by its header or its data file, and apply every field that changes its values."""
    header = Header(find_header(path))
    stored = read_samples(header, path)
    values = np.array(stored, np.float32, order="C")
    for ignored in header.numbers("data ignore value")[:1]:
        # A header may round the lowest float32, a common mark, to a few digits.
        near = stored.dtype.kind == "f" and 1e30 < abs(ignored) < np.inf
        values[stored / ignored > 0.9999 if near else stored == ignored] = np.nan
    if (good := header.per_band("bbl")) is not None:
        values[good == 0] = np.nan
    raw = _calibrate(values, header, stored.dtype.kind != "f")
    return Envi(values, header.wavelengths(), raw, header.notes)


def _calibrate(values: np.ndarray, header: Header, raw: bool) -> bool | None:
    """Scale ``values`` in place, to reflectance if the header says how. Returns whether they are still counts."""
    if _rescale(values, header, "data reflectance"):
        return False
    rescaled = _rescale(values, header, "data")
    factor = (header.numbers("reflectance scale factor") or [0])[0]
    if not 0 <= factor < np.inf:
        raise ValueError(f"the ENVI header's 'reflectance scale factor' must be positive, got {factor:g}")
    if rescaled and factor >= 100 and not (values > 2).any():
        header.notes.append(f"its gains give reflectances already, so the scale factor {factor:g} is not applied too")
    elif factor:
        values /= np.float32(factor)
    return False if factor else True if raw and not rescaled else None


def _rescale(values: np.ndarray, header: Header, prefix: str) -> bool:
    gains, offsets = header.per_band(f"{prefix} gain values"), header.per_band(f"{prefix} offset values")
    # Writers fill these fields with ones and zeros, or gains of zero, when they know no calibration.
    gains = None if gains is None or (gains == 1).all() or not gains.any() else gains
    offsets = None if offsets is None or not offsets.any() else offsets
    if gains is not None:
        values *= gains[:, None, None]
    if offsets is not None:
        values += offsets[:, None, None]
    return gains is not None or offsets is not None
