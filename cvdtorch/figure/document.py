"""The reading of a page of a document: of each figure alone, and of what lies outside them, such as links."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from cvdtorch.figure.colors import Array
from cvdtorch.figure.images import apart, read_images
from cvdtorch.figure.layout import find_layout, has_color
from cvdtorch.figure.page import grown
from cvdtorch.figure.reading import Box, Ink, Panel, Reading, Scale

_MARGIN = 12  # in cells: the paper round a figure that is cut out


class Figure(NamedTuple):
    reading: Reading
    box: Box


@dataclass(frozen=True)
class PageReading:
    """Places are in the pixels of the page, whose width and height are its ``size``."""

    size: tuple[int, int]
    figures: tuple[Figure, ...] = ()
    others: tuple[Reading, ...] = ()  #: of what is no figure
    colored: bool = True

    @property
    def whole(self) -> Reading:
        readings = [*(figure.reading for figure in self.figures), *self.others]
        notes = dict.fromkeys(note for reading in readings for note in reading.notes)
        panels = tuple(panel for reading in readings for panel in reading.panels)
        return Reading(panels, any(reading.noisy for reading in readings), tuple(notes))

    def shares(self, places: Array | Box) -> Array:
        """Pairs of x and y as shares of the page."""
        return np.reshape(places, (-1, 2)) / self.size


def read_page(image: Tensor, photographs: bool = True, divide: bool = True) -> PageReading:
    """Of uint8 ``(3 or 4, H, W)``. Unless it may be divided, it is one figure, as any image is."""
    return apart(_read_page, image.cpu(), photographs, divide)


def _read_page(image: Tensor, photographs: bool, divide: bool) -> PageReading:
    levels, size = image[:3].numpy(), (image.shape[2], image.shape[1])
    if not has_color(levels):
        return PageReading(size, colored=False)
    if len(image) == 4:
        levels = (255 - (255 - image[:3]) * (image[3] / 255)).round_().byte().numpy()
    if not divide or (layout := find_layout(levels)).figures is None:
        return PageReading(size, (Figure(read_images(image[None], photographs)[0], (0, 0, *size)),))

    def read_part(cells: Array, step: int = 1) -> tuple[Reading, Box]:
        """The rows and the columns that hold some cells, moved together on bare paper."""
        rows, columns = (np.flatnonzero(cells.any(1 - a).repeat(layout.cell)[: size[1 - a]])[::step] for a in (0, 1))
        margin, paper = _MARGIN * layout.cell // step, layout.paper[:, None, None]
        part = np.broadcast_to(paper, (3, len(rows) + 2 * margin, len(columns) + 2 * margin)).copy()
        own = cells[rows // layout.cell][:, columns // layout.cell]
        np.copyto(part[:, margin:-margin, margin:-margin], levels.take(rows, 1).take(columns, 2), where=own)
        reading = read_images(torch.from_numpy(part)[None], photographs)[0]
        box = int(columns[0]), int(rows[0]), int(columns[-1]) + 1, int(rows[-1]) + 1
        return _placed(reading, *(np.pad(side, (margin, margin + 1), "edge") for side in (columns, rows))), box

    figures, rest = [], grown(layout.colored, 3)
    for window in layout.figures:
        cells = np.zeros_like(rest)
        cells[window] = True
        if layout.colored[window].any():
            figures.append(Figure(*read_part(cells)))
        rest &= ~cells
    # Every page may have links, and two pixels to a point show a letter's colour.
    others = (read_part(rest, max(1, layout.cell // 2))[0],) if (rest & layout.colored).any() else ()
    return PageReading(size, tuple(figures), others)


def _placed(reading: Reading, xs: Array, ys: Array) -> Reading:
    """With its places on the page, given the page's column and row for each of its own."""

    def moved(places: Array) -> Array:
        return np.stack([xs.take(places[:, 0], mode="clip"), ys.take(places[:, 1], mode="clip")], 1)

    def flat(places: tuple[int, ...] | None) -> tuple | None:
        return places and tuple(moved(np.reshape(places, (-1, 2))).ravel().tolist())

    def inks(found: tuple[Ink, ...]) -> tuple[Ink, ...]:
        return tuple(replace(ink, place=flat(ink.place)) for ink in found)

    def scale(old: Scale) -> Scale:
        return replace(old, places=None if old.places is None else moved(old.places), bar=flat(old.bar))

    def panel(old: Panel) -> Panel:
        scales = tuple(map(scale, old.scales))
        return replace(old, box=flat(old.box), inks=inks(old.inks), stains=inks(old.stains), scales=scales)

    return replace(reading, panels=tuple(map(panel, reading.panels)))
