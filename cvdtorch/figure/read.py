"""From pixels to a ``Reading``. Each step takes its cells from the page: bars, pictures, and last the drawings."""

from collections.abc import Iterator

import numpy as np

from cvdtorch.figure.bars import find_bars
from cvdtorch.figure.colors import Array
from cvdtorch.figure.drawing import read_drawing
from cvdtorch.figure.page import Page, grown
from cvdtorch.figure.panels import find_panels
from cvdtorch.figure.pictures import Picture, find_toned, identify_all, whole_photographs
from cvdtorch.figure.reading import Panel, Reading
from cvdtorch.figure.shaded import read_shaded
from cvdtorch.figure.stains import find_micrographs, find_stains
from cvdtorch.figure.strokes import Strokes, find_strokes

_MOST_PICTURES, _CROWDED = 40, 40
_LETTERING = 60  # crossings of strokes on bare paper: a few letters' worth


def read(page: Page, photographs: bool = True) -> Reading:
    """Without ``photographs``, what looks like one is read as a shaded drawing."""
    bars = find_bars(page)
    taken = grown(page.union(cells for _, cells in bars))
    toned = find_toned(page, taken)
    pictures = identify_all(page, toned[:_MOST_PICTURES], [scale for scale, _ in bars])
    photos = whole_photographs(page, pictures) if photographs else []
    stained = page.union(picture.cells for picture in pictures if picture.kind == "stained")
    micrographs = find_micrographs(page, stained, taken | page.union(photos))
    strokes = find_strokes(page, ~page.union(photos + micrographs))
    glows = micrographs and stained.sum() > 0.3 * page.union(picture.cells for picture in pictures).sum()
    if photographs and not glows and _is_one_photograph(page, pictures, strokes):
        return Reading((_photograph(page, np.ones(page.grid, bool)),))

    panels = [_photograph(page, cells) for cells in photos] + [_micrograph(page, cells) for cells in micrographs]
    # The colours of a rough field are in no fill, so only its picture knows them.
    scales = bars + [(picture.scale, picture.cells) for picture in pictures if picture.scale and picture.rough]
    taken |= grown(page.union(photos), 2) | grown(page.union(micrographs))
    taken |= page.union(p.cells & (page.vivid == 0) for p in pictures if p.kind == "gray" and p.rough)
    cutouts = [p.cells for p in pictures if p.kind not in ("gray", "field", "drawn") and taken[p.cells].mean() < 0.5]
    numbers = find_panels(page, taken)
    for number in range(numbers.max() + 1):
        whole = numbers == number
        here, others = ([s for s, cells in scales if (whole[cells].mean() >= 0.5) == own] for own in (True, False))
        free, shaded = whole & ~taken, [cells for cells in cutouts if whole[cells].mean() > 0.5]
        # Where many lines cross there is a small cutout too, of no colour of its own.
        if page.vivid[page.union(shaded)].sum() > 0.3 * page.vivid[free].sum():
            panels.append(read_shaded(page, shaded))
            free &= ~page.union(shaded)
        if free.any():
            panels.append(read_drawing(page, free, strokes, here, others))
        elif here:
            panels.append(Panel(page.box(whole), scales=tuple(here)))
    # A scale that no panel holds half of is still a scale.
    panels += [Panel(page.box(cells), scales=(s,)) for s, cells in scales if all(s not in p.scales for p in panels)]

    panels = [panel for panel in panels if panel.inks or panel.scales or panel.stains or panel.photograph]
    return Reading(tuple(panels), page.noisy, tuple(_unread(page, panels, len(toned) - len(pictures))))


def _unread(page: Page, panels: list[Panel], skipped: int) -> Iterator[str]:
    if skipped:
        yield f"only its {_MOST_PICTURES} largest pictures were read as such, and not {skipped} more"
    if any(len(panel.inks) >= _CROWDED for panel in panels):
        yield "a panel has too many colours for its smallest ones to be compared"
    if not panels and page.vivid.mean() > 0.01:
        yield "its colours are too fine to be read: check a larger rendering"


def _is_one_photograph(page: Page, pictures: list[Picture], strokes: Strokes) -> bool:
    """Whether pictures leave no page, or one with no lettering and nothing else drawn on it."""
    parts = [p for p in pictures if p.kind not in ("field", "drawn") and (p.kind != "gray" or p.rough)]
    tone = page.union(picture.cells for picture in parts)
    # Snow or a lit wall can be as bare as paper, but a page has margins.
    bleeds = np.concatenate([tone[0], tone[-1], tone[:, 0], tone[:, -1]]).mean()
    if (page.blank.mean() < 0.1 and tone.mean() > 0.5) or (bleeds > 0.4 and tone.mean() > 0.3 and len(parts) < 5):
        return True
    on_paper = np.abs(strokes.ground - page.ground).max(1) <= 8
    lettering = strokes.weight[on_paper & ~grown(tone, 2).ravel()[page.cells_at(strokes.position)]].sum()
    return bool(0 < len(parts) < 5 and lettering < _LETTERING and (~page.blank & ~tone).sum() < tone.sum())


def _photograph(page: Page, cells: Array) -> Panel:
    return Panel(page.box(cells), spots=page.spots(cells), photograph=True)


def _micrograph(page: Page, cells: Array) -> Panel:
    return Panel(page.box(cells), stains=find_stains(page, page.pixels_in(cells, 20_000)), spots=page.spots(cells))
