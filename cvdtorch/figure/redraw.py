"""Redrawing the poor scales of an image in a good one, value for value."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from cvdtorch.core.image import color_channels, from_float, opacity, to_float
from cvdtorch.figure.colors import GRAY, Array
from cvdtorch.figure.fields import find_fields
from cvdtorch.figure.images import page_of, read_images
from cvdtorch.figure.legible import LETTER
from cvdtorch.figure.page import Page, shrunk
from cvdtorch.figure.plots import Field
from cvdtorch.figure.repaint import repaint
from cvdtorch.figure.verdict import judge
from cvdtorch.fit.views import Viewer

_TILE, _MARGIN = 768, LETTER  # in pixels. Tiles bound the workspace, and overlap so that they leave no seam
_NEAR = 45.0  # in a key's distances: a colour that is further off was never meant as a value


class Redrawn(NamedTuple):
    colors: Tensor  #: uint8 ``(3, H, W)``
    where: Tensor  #: ``(1, H, W)``: the pixels that have one of those colours
    notes: list[str]


def redraw(image: Tensor, target: Array, viewers: Sequence[Viewer], photographs: bool) -> Redrawn:
    """Of a plain ``(C, H, W)``, on the CPU. ``target`` holds the new scale's colours in even steps."""
    page, (reading,) = page_of(image), read_images(image[None], photographs)
    fields, notes = find_fields(page, reading, viewers)
    if not fields and not notes:
        if any(panel.photograph for panel in reading.panels) and not any(panel.scales for panel in reading.panels):
            notes = ["no scale was found to redraw: one that is laid over a photograph, or shaded, has lost its values"]
        elif not judge(reading, viewers, advise=False):
            notes = ["no scale was found that needs redrawing, so it gets the ordinary repair"]
    colors, where = np.zeros((*image.shape[1:], 3), np.uint8), np.zeros(image.shape[1:], bool)
    strays = []
    for field in fields:
        for rows, columns in _tiles(page, field, *where.shape):
            outer = tuple(slice(max(0, side.start - _MARGIN), side.stop + _MARGIN) for side in (rows, columns))
            tile = image[:, *outer].cpu()
            y, x = (np.arange(side.start, side.start + size) for side, size in zip(outer, tile.shape[1:], strict=True))
            new, changed, stray = _repaint_tile(tile, y[:, None], x, page, field, target)
            strays += [(int(x[across]), int(y[down])) for down, across in np.argwhere(stray)[:1]]
            changed &= (y[:, None] >= rows.start) & (y[:, None] < rows.stop) & (x >= columns.start) & (x < columns.stop)
            colors[outer][changed], where[outer][changed] = new[changed], True
    notes += [f"an area at {place} is near the scale but not on it, and keeps its colour" for place in strays[:1]]
    return Redrawn(torch.from_numpy(colors).permute(2, 0, 1), torch.from_numpy(where)[None], notes)


def _tiles(page: Page, field: Field, height: int, width: int) -> Iterator[tuple[slice, slice]]:
    left, top, right, bottom = page.box(field.cells)
    right, bottom = min(right + 1, width), min(bottom + 1, height)
    for y in range(top, bottom, _TILE):
        for x in range(left, right, _TILE):
            yield slice(y, min(y + _TILE, bottom)), slice(x, min(x + _TILE, right))


def _repaint_tile(
    tile: Tensor, y: Array, x: Array, page: Page, field: Field, target: Array
) -> tuple[Array, Array, Array]:
    """New colours, the pixels that have them, and areas that may be values and have none."""
    alpha = opacity(tile).float()
    levels = from_float(1 - (1 - to_float(color_channels(tile))) * alpha, torch.uint8).numpy()
    inside = field.cells[(y / page.zoom // page.cell).astype(int), (x / page.zoom // page.cell).astype(int)]
    left, top, right, bottom = field.solid or (0, 0, 0, 0)
    solid = (y >= top) & (y < bottom) & (x >= left) & (x < right)
    new, changed = repaint(Page(levels), inside & (alpha.numpy() > 0), solid, field, target)
    stray = shrunk(inside & solid & ~changed & (np.ptp(levels, axis=0) > 3 * GRAY), 3)
    stray[stray] = field.key.nearest(levels[:, stray].T.astype(np.float32))[1] < _NEAR
    # A figure is read as it looks on white, so the white is taken out of translucent pixels again.
    new = 255 - (255 - new) / alpha.numpy().clip(1e-3)[..., None]
    return new.round().clip(0, 255).astype(np.uint8), changed, stray
