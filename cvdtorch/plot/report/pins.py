"""Lettered pins, which point at confused colours so that nobody has to find them by their colour."""

import math
from collections.abc import Sequence
from string import ascii_uppercase
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageFilter
from torch import Tensor

from cvdtorch.color.css import parse_color
from cvdtorch.figure.colors import GRAY, chroma, hue, hue_gap, length, to_hex
from cvdtorch.figure.reading import Box
from cvdtorch.figure.verdict import Confusion
from cvdtorch.plot.sheets import as_pillow

# In CSS pixels: the longer side of a picture on a phone, where pins crowd most; and the room that a letter takes.
_SMALLEST_PICTURE, _ROOM = 320, 22
_DEEP = 2.5  # in CSS pixels: half the width of the thinnest fill
_SAME, _SLIGHT = 4, 6  # in levels: the ripple of a fill, and detail that is not worth moving a letter for
_OTHER_HUE = 20  # in degrees: the blended edge of a line stays nearer to its hue
_OFFSETS = [
    (round(reach * math.cos(angle)), round(reach * math.sin(angle)))
    for reach in (28, 48)
    for angle in map(math.radians, (-45, -135, 45, 135, -90, 0, 180, 90))
]


class Pin(NamedTuple):
    letter: str
    x: float  #: with ``y``, the point, in percent of the picture
    y: float
    offset: tuple[int, int]  #: from the point to its letter, in CSS pixels
    pairs: list[int]  #: the confusions that it is in, by their indices


def holds(box: Box, place: tuple[int, int]) -> bool:
    return box[0] <= place[0] < box[2] and box[1] <= place[1] < box[3]


def letters_for(confusions: Sequence[Confusion]) -> dict[str, str]:
    """A to Z and then A2, for the colours in the order in which they come."""
    codes = dict.fromkeys(code for confusion in confusions for code in confusion.colors)
    return {code: ascii_uppercase[i % 26] + (str(i // 26 + 1) if i >= 26 else "") for i, code in enumerate(codes)}


class Board:
    """The ``part`` of an image that ``box`` holds, at the size that it has on a phone. ``panels`` are the image's."""

    def __init__(self, part: Tensor, box: Box, panels: Sequence[Box]) -> None:
        self.zoom, self.corner, self.panels = _SMALLEST_PICTURE / max(part.shape[1:]), box[:2], [*panels, box]
        self.height, self.width = (max(1, round(self.zoom * size)) for size in part.shape[1:])
        picture, size = as_pillow(part), (self.width, self.height)
        self.levels = np.asarray(picture.resize(size, Image.Resampling.NEAREST))
        # How much would be hidden by a letter: edges, such as those of text and lines.
        edges = picture.resize(size).convert("L").filter(ImageFilter.FIND_EDGES)
        self.detail = np.asarray(edges.filter(ImageFilter.BoxBlur(_ROOM // 2)))

    def pins(self, confusions: Sequence[Confusion], letters: dict[str, str]) -> list[Pin]:
        """Each letter goes where it is clear of the edge and of other pins, then off other colours, and hides least."""
        marks: dict[tuple[str, float, float], list[int]] = {}
        for index, confusion in enumerate(confusions):
            for code, place in zip(confusion.colors, confusion.places, strict=False):
                point = self._clearest(code, place) if confusion.kind == "flat" else self._on_board(*place, 0.5)
                marks.setdefault((code, *point), []).append(index)
        taken, pins = [(x, y) for _, x, y in marks], []
        for (code, x, y), pairs in marks.items():
            merits = [self._merit(code, x + dx, y + dy, taken) for dx, dy in _OFFSETS]
            dx, dy = _OFFSETS[merits.index(max(merits))]
            taken.append((x + dx, y + dy))
            pins.append(Pin(letters[code], 100 * x / self.width, 100 * y / self.height, (dx, dy), pairs))
        return pins

    def _on_board(self, x: int, y: int, inset: float = 0.0) -> tuple[float, float]:
        return self.zoom * (x + inset - self.corner[0]), self.zoom * (y + inset - self.corner[1])

    def _merit(self, code: str, x: float, y: float, taken: list[tuple[float, float]]) -> tuple[float, bool, int]:
        edge = min(_SMALLEST_PICTURE / 2 - abs(x - self.width / 2), y, self.height - y)  # a tall picture has margins
        room = min(_ROOM, 2 * edge, *(math.dist((x, y), other) for other in taken))
        row, column = int(np.clip(y, 0, self.height - 1)), int(np.clip(x, 0, self.width - 1))
        under = self.levels[row, column]
        misleads = chroma(under) > GRAY and to_hex(under) != code
        return room, not misleads, -(int(self.detail[row, column]) // _SLIGHT)

    def _clearest(self, code: str, place: tuple[int, int]) -> tuple[float, float]:
        """A colour's innermost point in its panel; or for thin marks, the nearest that is clear of other hues. A
        verdict's own place may be on a rim or a crossing, where a pin would point at two colours."""
        from scipy.ndimage import distance_transform_edt

        boxes = (box for box in self.panels if holds(box, place))
        box = min(boxes, key=lambda box: (box[2] - box[0]) * (box[3] - box[1]), default=(0, 0, 0, 0))
        left, top, right, bottom = (max(0, round(at)) for at in (*self._on_board(*box[:2]), *self._on_board(*box[2:])))
        levels, color = self.levels[top:bottom, left:right], parse_color(code).levels
        own, given = np.abs(levels - color).max(2) <= _SAME, self._on_board(*place, 0.5)
        if not own.any():
            return given
        points, merit = np.argwhere(own)[:, ::-1] + (left + 0.5, top + 0.5), distance_transform_edt(np.pad(own, 1))
        if merit.max() >= _DEEP:
            best = points[merit[1:-1, 1:-1][own] == merit.max()]
            return tuple(best[len(best) // 2].tolist())
        others = (chroma(levels) > GRAY) & (hue_gap(hue(levels), hue(color)) > _OTHER_HUE)
        merit = distance_transform_edt(np.pad(~others, 1))[1:-1, 1:-1][own].clip(max=_ROOM / 2)
        best = points[merit == merit.max()]
        return tuple(best[length(best - given).argmin()].tolist())
