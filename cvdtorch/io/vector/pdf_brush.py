"""What a colour of a PDF becomes. One that the map leaves keeps its own colour space, and so its printing plate."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pikepdf import Name

from cvdtorch.io.vector.paint import Paint
from cvdtorch.io.vector.pdf_probe import Probe, family

Values = tuple[float, ...]
DEVICE_SPACES = {1: Name.DeviceGray, 3: Name.DeviceRGB, 4: Name.DeviceCMYK}
# In levels. On a screen black ink has a slight tint, which a map that keeps every gray still moves a little.
_TINT, _NUDGE = 8, 6
_GRAYS = np.linspace(0, 1, 18)[:, None].repeat(3, 1)
_HUES = np.indices((3, 3, 3)).reshape(3, -1).T / 2


class Brush:
    def __init__(self, paint: Paint, probe: Probe) -> None:
        self.paint, self.probe = paint, probe
        #: Of what is written: 1 if the map makes everything gray.
        self.channels = 1 if np.ptp(paint.colors(_HUES), axis=1).max() < 0.5 / 255 else 3
        self.keeps_grays = bool(np.abs(paint.colors(_GRAYS) - _GRAYS).max() < 1 / 255)
        #: The colour spaces and the kinds of mask that have been written.
        self.written: set[str] = set()
        self._rgb: dict[tuple[bytes, Values], Values] = {}
        self._colors: dict[tuple[bytes, Values, float, bool], Values | None] = {}

    def space(self) -> Name:
        """For the colours that are about to be written."""
        self.written.add(str(space := DEVICE_SPACES[self.channels]))
        return space

    def stays(self, space: Any, before: np.ndarray, after: np.ndarray) -> bool:
        """Whether colours ``(..., 3)``, in levels, may be left as they are written."""
        if self.channels == 1 and family(space) != "/DeviceGray":
            return False
        moves = np.maximum(before, after) - np.minimum(before, after)
        if (largest := moves.max()) < 0.5 or largest > _NUDGE or family(space) == "/DeviceRGB":
            return bool(largest < 0.5)
        return bool(np.ptp(before[moves.max(-1) >= 0.5], axis=-1).max() <= _TINT)

    def colors(self, space: Any, rgb: np.ndarray, alpha: float, force: bool = False) -> np.ndarray | None:
        """``(..., 3)`` in [0, 1] as ``(..., channels)``, or ``None`` if they stay."""
        mapped = self.paint.colors(rgb, alpha)
        return None if not force and self.stays(space, 255 * rgb, 255 * mapped) else mapped[..., : self.channels]

    def color(self, space: Any, values: Sequence[float], alpha: float = 1.0, force: bool = False) -> Values | None:
        """The components that replace ``values``, or ``None`` if they stay."""
        source = space.unparse(), tuple(values)
        if (key := (*source, alpha, force)) not in self._colors:
            if source not in self._rgb:
                black = _black_ink(space, values) if self.channels == 1 else None
                rgb = (
                    self.probe.colors(space, np.array([values], float))[0].tolist()
                    if black is None
                    else [1 - black] * 3
                )
                self._rgb[source] = tuple(rgb)
            new = self.colors(space, np.array(self._rgb[source]), alpha, force)
            self._colors[key] = None if new is None else tuple(round(part, 4) for part in new.tolist())
        if self._colors[key] is not None:
            self.space()
        return self._colors[key]


def inks_of(space: Any) -> list[str]:
    """The names of the printing inks that a colour space gives amounts of."""
    kind = family(space)
    if kind == "/DeviceCMYK" or (kind == "/ICCBased" and space[1].get(Name.N) == 4):
        return ["/Cyan", "/Magenta", "/Yellow", "/Black"]
    return [str(space[1])] if kind == "/Separation" else list(map(str, space[1])) if kind == "/DeviceN" else []


def _black_ink(space: Any, values: Sequence[float]) -> float | None:
    """Its amount, if no other ink is used. Solid black is dark gray on a screen, and must not print as a tint."""
    amounts = dict(zip(inks_of(space), values, strict=False))
    black = amounts.pop("/Black", amounts.pop("/All", None))
    return None if black is None or any(amounts.values()) else min(max(black, 0.0), 1.0)
