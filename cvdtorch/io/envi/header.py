"""An ENVI header's fields, as ENVI, GDAL, Spectral Python and camera makers write them."""

import re
from pathlib import Path

import numpy as np

from cvdtorch.io.text import read_text

MOST_CHARACTERS = 1 << 22
# Nanometres in each unit of length. The replacement character is a µ of a legacy code page.
_LENGTHS = {
    r"nano\w+|nm": 1.0,
    r"micro\w+|[uµμ\ufffd]m": 1e3,
    r"milli\w+|mm": 1e6,
    r"centi\w+|cm": 1e7,
    r"met(er|re)s?|m": 1e9,
    r"[aå]ngstr\w+|å": 0.1,
}
# The wavelength in nm at 1 of each unit of frequency.
_FREQUENCIES = {r"wave ?numbers?|cm\^?-1|1/cm": 1e7, "thz": 299_792.458, "ghz": 299_792_458.0, "mhz": 299_792_458e3}
# GDAL moves wavelengths into band names: "400.0 Nanometers", or "Band 1 (400.0 Nanometers)".
_NAMED = re.compile(r"(?<![\d.])(\d{1,9}(?:\.\d{1,20})?) ?(nm|nano\w+|um|micro\w+)\)?\s*$", re.IGNORECASE)


def sibling(path: Path, names: list[str]) -> Path | None:
    """The first of ``names`` that lies beside ``path``, in its own letter case or else in any."""
    present = {other.name.lower(): other for other in path.parent.iterdir() if other.is_file()}
    found = (path.with_name(name) if (path.parent / name).is_file() else present.get(name.lower()) for name in names)
    return next(filter(None, found), None)


def find_header(path: Path) -> Path:
    """The header of a header or of a data file."""
    stems = [path.stem, path.name, *[Path(path.stem).stem] * (path.suffix.lower() == ".gz")]
    header = path if path.suffix.lower() == ".hdr" else sibling(path, [f"{stem}.hdr" for stem in stems])
    if header is None:
        raise ValueError("not a spectral cube: expected a folder of bands, .npy, .npz, .mat, or ENVI data with a .hdr")
    return header


def _fields(text: str) -> dict[str, str]:
    """Each ``key = value``. A value in braces may span lines, and may begin on the next."""
    if text.startswith("#?R"):
        raise ValueError("this is a Radiance HDR picture, not the header of an ENVI cube")
    fields: dict[str, str] = {}
    key = ""
    lines = (line.strip() for line in text.split("\n") if not line.lstrip().startswith(";"))
    for line in lines:
        if not (line.startswith("{") and fields.get(key) == ""):
            name, equals, line = (part.strip() for part in line.partition("="))
            if not equals:
                continue
            key = " ".join(name.lower().replace("_", " ").split())
        if not line.startswith("{"):
            fields[key] = line.split(";")[0].strip(' \t"')
            continue
        parts = [line[1:]]
        while "}" not in parts[-1]:
            if (more := next(lines, None)) is None:
                raise ValueError(f"the ENVI header's {key!r:.60} lacks its closing brace")
            parts.append(more)
        fields[key] = "\n".join(parts).rpartition("}")[0].strip()
    return fields


class Header:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.fields = _fields(read_text(path, MOST_CHARACTERS))
        self.notes: list[str] = []

    def numbers(self, key: str) -> list[float]:
        try:
            return [float(word) for word in re.findall(r"[^\s,;]+", self.fields.get(key, ""))]
        except ValueError as error:
            raise ValueError(f"the ENVI header needs numbers for {key!r}: {error!s:.100}") from error

    def whole(self, key: str, default: int | None = None, least: int = 0) -> int:
        numbers = self.numbers(key)
        if not numbers and default is not None:
            return default
        if len(numbers) != 1 or not numbers[0].is_integer() or not least <= numbers[0] < 2**53:
            found = self.fields.get(key)
            raise ValueError(f"the ENVI header needs a whole number of at least {least} for {key!r}, got {found!r:.60}")
        return int(numbers[0])

    def per_band(self, key: str) -> np.ndarray | None:
        """A field with one number for each band, or with one for them all."""
        numbers, bands = np.array(self.numbers(key)), self.whole("bands")
        if not len(numbers):
            return None
        if len(numbers) not in (1, bands) or not np.isfinite(numbers).all():
            raise ValueError(f"the ENVI header's {key!r} needs {bands} finite numbers, and has {len(numbers)} entries")
        return np.broadcast_to(numbers, bands)

    def wavelengths(self) -> list[float] | None:
        """In nm."""
        values = self.numbers("wavelength") or self.numbers("wavelengths")
        unit = self.fields.get("wavelength units", self.fields.get("wavelength unit", "")).lower()
        if not values:
            named = [_NAMED.search(name) for name in self.fields.get("band names", "").split(",")]
            if not all(named):
                return None
            values, unit = [float(match[1]) for match in named if match], named[0][2].lower()  # type: ignore[index]
        words = [unit, *re.findall(r"[(\[]([^()\[\]]+)[)\]]", unit[:100])]
        for pattern, factor in (_LENGTHS | _FREQUENCIES).items():
            if any(re.fullmatch(pattern, word) for word in words):
                return [value * factor if pattern in _LENGTHS else factor / (value or np.nan) for value in values]
        if unit == "index":
            return None
        if max(values) < 20:
            self.notes.append(
                "its header names no known unit, and its wavelengths are so small that they are taken as µm"
            )
            return [value * 1e3 for value in values]
        return values
