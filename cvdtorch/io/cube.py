"""Reading ``.cube`` files: Adobe's Cube LUT Specification 1.0, and DaVinci Resolve's shapers and ranges."""

import math
import re
import warnings
from contextlib import suppress
from typing import TextIO

import numpy as np
import torch
from torch import Tensor

from cvdtorch.core.color_map import ColorMap
from cvdtorch.io.files import AnyPath
from cvdtorch.io.text import open_text
from cvdtorch.maps.lut import ColorLUT, bake_lut
from cvdtorch.maps.shaped import ShapedLUT

#: The largest tables that the specification allows.
MOST_ENTRIES = {"LUT_1D_SIZE": 65536, "LUT_3D_SIZE": 256}
# How many numbers follow each keyword.
_KEYWORDS = {
    **dict.fromkeys(MOST_ENTRIES, 1),
    **dict.fromkeys(("DOMAIN_MIN", "DOMAIN_MAX"), 3),
    **dict.fromkeys(("LUT_1D_INPUT_RANGE", "LUT_3D_INPUT_RANGE"), 2),
    **dict.fromkeys(("LUT_IN_VIDEO_RANGE", "LUT_OUT_VIDEO_RANGE"), 0),
}
_KEYWORD = re.compile(r"(?!NAN|INF)[A-Z][A-Z0-9_]+")
# In characters: what is parsed at once; and the room for comments, and for each row, which bound the time.
_BLOCK, _MOST_COMMENTS, _LONGEST_ROW = 1 << 16, 1 << 20, 128
_VIDEO_BLACK, _VIDEO_SPAN = 64 / 1023, 876 / 1023
_LARGEST = 1e37  # the specification's bound on a number
_RESAMPLED_SIZE = 65


def read_cube(path: AnyPath) -> ColorMap:
    """Read a ``.cube`` look-up table as a module for sRGB images.

    It follows Adobe's Cube LUT Specification 1.0 and DaVinci Resolve's additions:

    - ``LUT_3D_SIZE``: a 3D table with red changing fastest, interpolated tetrahedrally.
    - ``LUT_1D_SIZE``: a curve for each channel. With a 3D table, it is the shaper before it.
    - ``DOMAIN_MIN``, ``DOMAIN_MAX``, ``LUT_1D_INPUT_RANGE``, ``LUT_3D_INPUT_RANGE``: the inputs at a table's ends. A 3D
      table alone is resampled onto [0, 1], at 65 nodes or more.
    - ``LUT_IN_VIDEO_RANGE``, ``LUT_OUT_VIDEO_RANGE``: black and white are 64 and 940 of 1023, going in or coming out.

    ``TITLE`` is skipped, and other keywords get a warning. Letter case, tabs, comments and decimal commas make no
    difference.

    Args:
        path: a file in UTF-8, UTF-16 or UTF-32, with any line ends.

    Returns:
        A ``ColorMap``. For a 3D table alone, without ``LUT_IN_VIDEO_RANGE``, it is a ``ColorLUT``.

    Raises:
        ValueError: if the file is malformed, or past a limit: 256 nodes on each axis, 65,536 entries in a curve, or
            about a million characters of comments. It is then read no further.
    """
    text = _Text()
    try:
        with open_text(path) as file:
            rows = text.read(file)
        color_map = _build(text.fields, torch.from_numpy(rows))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    if text.unknown:
        warnings.warn(f"{path}: ignored the unknown keywords {', '.join(text.unknown):.200}", stacklevel=2)
    if np.count_nonzero(rows > 16) > rows.size / 2:
        warnings.warn(f"{path}: most of its values are far above 1, which is white, and are clipped", stacklevel=2)
    return color_map


class _Text:
    """The keywords and rows of a file, read in blocks so that a wrong one is refused early."""

    def __init__(self) -> None:
        self.fields: dict[str, list[float]] = {}
        self.unknown: dict[str, None] = {}

    def read(self, file: TextIO) -> np.ndarray:
        blocks, rows, characters, line = [np.zeros((0, 3), np.float32)], 0, 0, 1
        while text := file.read(_BLOCK) + file.readline(_MOST_COMMENTS):
            blocks.append(self._rows(text.rstrip("\0\x1a").split("\n"), line))
            rows, characters, line = rows + len(blocks[-1]), characters + len(text), line + text.count("\n")
            if rows > (self._promised() or _RESAMPLED_SIZE**3):
                break
            if characters > _MOST_COMMENTS + _LONGEST_ROW * rows:
                raise ValueError(f"it has more than {_MOST_COMMENTS:,} characters that are not rows of a table")
        if not self._promised():
            raise ValueError("it needs a LUT_3D_SIZE or a LUT_1D_SIZE before its rows")
        if rows != self._promised():
            sizes = " and ".join(f"{key} {self.fields[key][0]:g}" for key in MOST_ENTRIES if key in self.fields)
            found = rows if rows < self._promised() else "more"
            raise ValueError(f"{sizes} needs {self._promised()} rows, and the file has {found}")
        return np.concatenate(blocks)

    def _promised(self) -> int:
        return int(self.fields.get("LUT_1D_SIZE", [0])[0] + self.fields.get("LUT_3D_SIZE", [0])[0] ** 3)

    def _rows(self, lines: list[str], first: int) -> np.ndarray:
        if lines[0][:1].isdigit():  # most blocks hold nothing but plain rows
            with suppress(ValueError):
                rows = np.loadtxt(lines, ndmin=2)
                if rows.shape[1] == 3 and np.abs(rows).max() <= _LARGEST:
                    return rows.astype(np.float32)
        found = []
        for number, line in enumerate(lines, first):
            try:
                found += self._line(line)
            except ValueError as error:
                raise ValueError(f"line {number}: {error}, got {line.strip()[:60]!r}") from error
        return np.array(found, np.float32).reshape(-1, 3)

    def _line(self, line: str) -> list[float]:
        """The values of a row, or none for any other line."""
        words = line.split("#")[0].upper().split()
        if not words or words[0].startswith("TITLE"):
            return []
        key = words.pop(0) if _KEYWORD.fullmatch(words[0]) else ""
        if key and key not in _KEYWORDS:
            self.unknown[key] = None
            return []
        try:  # some exporters follow their locale, and write 0,5
            values = [float(word.rstrip(",").replace(",", ".").replace("_", "?")) for word in words]
        except ValueError:
            values = [math.nan]
        wanted = _KEYWORDS.get(key, 3)
        if len(values) != wanted or not all(abs(value) <= _LARGEST for value in values):
            raise ValueError(f"{key} takes {wanted} numbers" if key else "expected a .cube keyword or three numbers")
        if key in MOST_ENTRIES and not (values[0].is_integer() and 2 <= values[0] <= MOST_ENTRIES[key]):
            raise ValueError(f"{key} must be a whole number from 2 to the limit of {MOST_ENTRIES[key]}")
        if key and self.fields.setdefault(key, values) != values:
            raise ValueError(f"{key} is given twice")
        return [] if key else values


def _build(fields: dict[str, list[float]], rows: Tensor) -> ColorMap:
    """Each change of range is linear, so it folds into the domain or the values of the table beside it."""
    length, size = (int(fields.get(key, [0])[0]) for key in MOST_ENTRIES)
    curves, nodes = rows[:length].T.contiguous(), rows[length:]
    if "LUT_OUT_VIDEO_RANGE" in fields:
        (nodes if size else curves).sub_(_VIDEO_BLACK).div_(_VIDEO_SPAN)
    lut = ColorLUT(nodes.view(size, size, size, 3).permute(3, 2, 1, 0).contiguous()[None]) if size else None

    domain = _domain(fields, "LUT_1D_INPUT_RANGE" if length else "LUT_3D_INPUT_RANGE", first=True)
    if "LUT_IN_VIDEO_RANGE" in fields:
        domain = (domain - _VIDEO_BLACK) / _VIDEO_SPAN
    if length and size:
        low, high = _domain(fields, "LUT_3D_INPUT_RANGE", first=False)[..., None]
        curves = ((curves - low) / (high - low)).clamp(-_LARGEST, _LARGEST)
    if length or lut is None:
        return ShapedLUT(curves, domain, lut)
    if domain.tolist() == [[0] * 3, [1] * 3]:
        return lut
    shaped = ShapedLUT(torch.tensor([[0.0, 1.0]] * 3, dtype=rows.dtype), domain, lut)
    if "LUT_IN_VIDEO_RANGE" in fields:
        return shaped
    return bake_lut(shaped, (size - 1) * math.ceil((_RESAMPLED_SIZE - 1) / (size - 1)) + 1)


def _domain(fields: dict[str, list[float]], key: str, first: bool) -> Tensor:
    """The inputs at a table's two ends, ``(2, 3)``. Adobe's keywords speak of the ``first`` table in the file."""
    low, high = ([bound] * 3 for bound in fields.get(key, [0.0, 1.0]))
    if first:
        low, high = fields.get("DOMAIN_MIN", low), fields.get("DOMAIN_MAX", high)
    domain = torch.tensor([low, high], dtype=torch.float32)
    if not (domain[0] < domain[1]).all():
        raise ValueError(f"the domain's minimum {low} must be below its maximum {high}")
    return domain
