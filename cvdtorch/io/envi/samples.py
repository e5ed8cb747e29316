"""The data file of an ENVI cube."""

import gzip
import math
import re
from pathlib import Path

import numpy as np

from cvdtorch.checks import check_choice
from cvdtorch.io.envi.header import Header, sibling

#: A compressed cube's header alone says how much memory it will take.
MOST_UNPACKED_BYTES = 1 << 31
_SUFFIXES = ("", ".raw", ".img", ".dat", ".bin", ".bil", ".bip", ".bsq", ".float", ".cube", ".hyspex", ".envi")
_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
# The axes of each interleave. A step along the first is a major frame, and along the second a minor one.
_LAYOUTS = {
    "bsq": ("bands", "lines", "samples"),
    "bil": ("lines", "bands", "samples"),
    "bip": ("lines", "samples", "bands"),
}
_NOT_CUBES = re.compile(r"library|classification|meta|virtual|fft|tiff|hdf|jpeg|nitf", re.IGNORECASE)


def read_samples(header: Header, given: Path) -> np.ndarray:
    """The stored values ``(bands, H, W)``. ``given`` is the header's path, or the data file's."""
    if _NOT_CUBES.search(kind := header.fields.get("file type", "")):
        raise ValueError(f"its file type is {kind!r:.60}, not a plain cube: export it as 'ENVI Standard'")
    layout = _LAYOUTS[check_choice("interleave", header.fields.get("interleave", "bsq").lower()[:60], _LAYOUTS)]
    shape, dtype = [header.whole(axis, least=1) for axis in layout], _dtype(header)
    major, minor = _padding(header, "major frame offsets"), _padding(header, "minor frame offsets")
    minor_step = shape[2] * dtype.itemsize + sum(minor)
    major_step = shape[1] * minor_step + sum(major)
    start = header.whole("header offset", 0)
    needed = start + shape[0] * major_step

    path, packed = _data_file(header, given), header.whole("file compression", 0)
    data = _unpack(path, needed + major_step) if packed or path.suffix.lower() == ".gz" else None
    size = path.stat().st_size if data is None else len(data)
    # A few stray bytes are common. More mean that the header describes some other file.
    if not needed <= size < needed + min(major_step, math.ceil(needed / 4)):
        bands, lines, samples = (header.whole(axis) for axis in _LAYOUTS["bsq"])
        raise ValueError(
            f"{path.name} has {size} bytes, but the header's {bands} bands of {samples}×{lines} need {needed}"
        )
    if size > needed:
        header.notes.append(f"the last {size - needed} bytes of {path.name} are not part of the cube, and were ignored")
    buffer = np.memmap(path, np.uint8, "r") if data is None else data
    values = np.ndarray(shape, dtype, buffer, start + major[0] + minor[0], (major_step, minor_step, dtype.itemsize))
    return values.transpose([layout.index(axis) for axis in _LAYOUTS["bsq"]])


def _dtype(header: Header) -> np.dtype:
    code = header.whole("data type")
    if code in (6, 9):
        raise ValueError(f"data type {code} is complex, which no spectrum is: export the magnitudes")
    order = check_choice("byte order", header.whole("byte order", 0), (0, 1))
    return np.dtype("<>"[order] + _TYPES[check_choice("data type", code, _TYPES)])


def _padding(header: Header, key: str) -> list[int]:
    """The bytes before and after each frame."""
    numbers = header.numbers(key)
    if any(numbers) and not (len(numbers) == 2 and all(number >= 0 and number.is_integer() for number in numbers)):
        raise ValueError(f"the ENVI header's {key!r} needs two whole numbers, got {header.fields[key]!r:.60}")
    return [int(number) for number in numbers] if any(numbers) else [0, 0]


def _data_file(header: Header, given: Path) -> Path:
    stem = header.path.stem
    names = [stem + suffix + packed for packed in ("", ".gz") for suffix in _SUFFIXES]
    path = given if given != header.path else sibling(header.path, names)
    if path is None:
        raise ValueError(f"no data file lies beside the header: expected {stem}.raw, .img or .dat, or name the file")
    return path


def _unpack(path: Path, most: int) -> bytearray:
    if most > MOST_UNPACKED_BYTES:
        raise ValueError(f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 30} GiB: gunzip it first")
    data = bytearray()
    with gzip.open(path) as file:
        while block := file.read(min(1 << 24, most - len(data))):
            data += block
    return data
