"""What a figure holds, as plain data that a person could have written down."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from cvdtorch.figure.colors import GRAY, Array, chroma, to_hex

Box = tuple[int, int, int, int]  #: left, top, right and bottom, in pixels
_CLOUD = 1.25  # in CAM02-UCS: JPEG spreads a fill less than this


@dataclass(frozen=True, eq=False)
class Ink:
    """One colour of lines, marks, fills or text; or one stain of a micrograph."""

    color: Array  #: as it was drawn
    shown: Array  #: as its pixels hold it, which is duller where JPEG has smeared a thin line
    area: float = 1.0  #: in pixels
    place: tuple[int, int] | None = None  #: the x and y of one of them
    broad: bool = False  #: whether it fills an area, and not just lines, dots and letters
    spread: float = 0.0  #: how far its pixels typically stray from it, in CAM02-UCS
    fixed: bool = False  #: whether a repair must leave it, as it must the page behind a palette

    def __repr__(self) -> str:
        return f"{to_hex(self.color)}×{self.area:.0f}"


def is_mottled(inks: Sequence[Ink]) -> bool:
    """Whether colours are clouds and not points, as those of print are in a photograph or a scan."""
    hued = [ink for ink in inks if chroma(ink.color) > GRAY]
    area, spread = sum(ink.area for ink in hued), sum(ink.area * ink.spread for ink in hued)
    return len(hued) > 1 and spread > _CLOUD * area and area > 0.03 * sum(ink.area for ink in inks)


@dataclass(frozen=True, eq=False)
class Scale:
    """An ordered run of colours: a colour bar, a heat map, contours or coloured dots."""

    colors: Array  #: ``(steps, 3)``, from one end to the other
    places: Array | None = None  #: ``(steps, 2)``
    bar: Box | None = None  #: of the colour bar that it was read from, downwards or to the right

    def __repr__(self) -> str:
        return f"{len(self.colors)} steps from {to_hex(self.colors[0])} to {to_hex(self.colors[-1])}"


@dataclass(frozen=True, eq=False)
class Panel:
    """A part of a figure whose colours are read against each other."""

    box: Box | None = None
    inks: tuple[Ink, ...] = ()
    scales: tuple[Scale, ...] = ()
    stains: tuple[Ink, ...] = ()
    #: ``(n, 3)``: colours that stand for all that it shows. They go by the root of their area: small things count
    spots: Array = field(default_factory=lambda: np.zeros((0, 3), np.float32), repr=False)
    #: ``(n, 2, 3)``: the colours of text, each with the ground behind it
    text: Array = field(default_factory=lambda: np.zeros((0, 2, 3), np.float32), repr=False)
    photograph: bool = False
    shaded: bool = False  #: whether its inks are the main hues of things in light and shade

    @property
    def kind(self) -> str:
        return "photograph" if self.photograph else "micrograph" if self.stains else "scale" if self.scales else "inks"


@dataclass(frozen=True, eq=False)
class Reading:
    panels: tuple[Panel, ...]
    noisy: bool = False  #: whether its flat colours ripple, as they do in a JPEG
    notes: tuple[str, ...] = ()  #: what could not be read

    @property
    def photograph(self) -> bool:
        """Whether it is just a photograph, perhaps with a margin or a gray caption."""
        return bool(self.panels) and all(panel.photograph for panel in self.panels)
