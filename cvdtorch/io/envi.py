"""ENVI cubes: a text header beside raw samples."""

import math
import re
from pathlib import Path

import numpy as np

from cvdtorch.checks import check_choice
from cvdtorch.io.files import read_text

_DATA_SUFFIXES = ("", ".raw", ".img", ".dat", ".bin", ".bil", ".bip", ".bsq", ".float")
_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
# The order of the bands, lines and samples in each interleave.
_LAYOUTS = {"bsq": "bls", "bil": "lbs", "bip": "lsb"}
_FIELD = re.compile(r"^[ \t]*([^;=\n][^=\n]*?)[ \t]*=[ \t]*(\{[^}]*\}|[^\n]*)", re.MULTILINE)


def _sibling(path: Path, names: list[str]) -> Path | None:
    present = {other.name.lower(): other for other in path.parent.iterdir() if other.is_file()}
    return next((present[name.lower()] for name in names if name.lower() in present), None)


def envi_header(path: Path) -> Path:
    """The header of a header or of a data file."""
    header = path if path.suffix.lower() == ".hdr" else _sibling(path, [f"{path.stem}.hdr", f"{path.name}.hdr"])
    if header is None:
        raise ValueError("not a spectral cube: expected a folder of bands, .npy, .npz, .mat, or ENVI data with a .hdr")
    return header


def read_envi(header: Path, given: Path) -> tuple[np.ndarray, list[float] | None, bool]:
    """The values ``(bands, H, W)``, the wavelengths in nm if any, and whether the header gave the reflectance scale."""
    text = re.sub(r"(?m)^[ \t]*;.*$", "", read_text(header))
    fields = {key.lower(): value.strip("{} \t\n") for key, value in _FIELD.findall(text)}
    for key in ("bands", "lines", "samples", "data type"):
        if not fields.get(key, "").isdigit():
            raise ValueError(f"the ENVI header needs a whole number for {key!r}, got {fields.get(key)!r}")
    data = given if given != header else _sibling(header, [header.stem + suffix for suffix in _DATA_SUFFIXES])
    if data is None:
        raise ValueError(f"no data file lies beside the header: expected {header.stem}.raw, .img or .dat")

    order = ">" if fields.get("byte order") == "1" else "<"
    dtype = np.dtype(order + _TYPES[check_choice("data type", int(fields["data type"]), _TYPES)])
    layout = _LAYOUTS[check_choice("interleave", fields.get("interleave", "bsq").lower(), _LAYOUTS)]
    shape = [int(fields[{"b": "bands", "l": "lines", "s": "samples"}[axis]]) for axis in layout]
    offset, size = int(fields.get("header offset", 0)), math.prod(shape)
    if data.stat().st_size != offset + size * dtype.itemsize:
        raise ValueError(
            f"{data.name} has {data.stat().st_size} bytes, but the header's {fields['bands']} bands of "
            f"{fields['samples']}×{fields['lines']} need {offset + size * dtype.itemsize}"
        )
    values = np.fromfile(data, dtype, size, offset=offset).reshape(shape).transpose([layout.index(a) for a in "bls"])

    wavelengths = [float(word) for word in fields.get("wavelength", "").replace(",", " ").split()]
    if fields.get("wavelength units", "").lower().startswith(("micro", "um", "µm", "μm")):
        wavelengths = [1000 * value for value in wavelengths]
    if scale := float(fields.get("reflectance scale factor", 0)):
        values = values / np.float32(scale)
    return values, wavelengths or None, bool(scale)
