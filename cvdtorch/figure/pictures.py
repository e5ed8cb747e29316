"""Pictures: the parts of a page in continuous tone, and what each one shows."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from cvdtorch.figure.colors import GRAY, Array, binned, chroma
from cvdtorch.figure.page import SMOOTH, Page, filled, grown, regions, shrunk, size_of, window_of
from cvdtorch.figure.reading import Scale
from cvdtorch.figure.scales import Thread, changes_hue, find_thread, on_scales
from cvdtorch.figure.stains import is_stained, looks_lit

_SMALLEST = 5  # cells a side
SPIKE, SURROUND = 7, 22  # in levels: the spread of one flat colour, and of the colours that it must stand out from
_MOST_FLATS, _SAMPLE = 200, 4000


class Picture(NamedTuple):
    """``gray`` has no colour to confuse. A ``field`` holds the values of a scale. What is ``drawn`` has
    flat colours after all. A ``photograph`` fills a rectangle,
    and a ``cutout`` is any other shaded or grainy thing."""

    cells: Array
    kind: Literal["gray", "field", "drawn", "stained", "photograph", "cutout"]
    rough: bool  #: whether most of its pixels differ much from their neighbours
    scale: Scale | None = None  #: of a field that has no colour bar


def find_toned(page: Page, taken: Array) -> list[Array]:
    """The cells of each picture, largest first. Between the marks of a drawing its flat colours show, and not here."""
    table = np.zeros((64, 64, 64), bool)
    for low, high in ((_flat_colors(page)[:, None] + [[-4], [4]]).clip(0, 255).astype(int) >> 2).tolist():
        table[low[0] : high[0] + 1, low[1] : high[1] + 1, low[2] : high[2] + 1] = True
    red, green, blue = page.levels >> 2
    flat = table.ravel().take(red.astype(np.uint32) << 12 | (green.astype(np.uint16) << 6 | blue))
    toned = grown(shrunk(page.share(flat) < 0.15, 2), 2)
    if page.dark.any():
        # Stains shine out of a flat black, and fade softly into it, where a line has a sharp edge.
        soft = ~flat & (page.chroma > page.brightest // 2) & (page.chroma > 24) & (page.step < page.chroma // 2)
        toned |= grown(shrunk(grown((page.share(shrunk(soft)) > 0.1) & grown(page.dark, 2)), 2))
    labels, windows = regions(toned & ~taken)
    large = [label for label, window in enumerate(windows, 1) if min(size_of(window)) >= _SMALLEST]
    areas = np.bincount(labels.ravel())
    return [labels == label for label in sorted(large, key=lambda label: -areas[label])]


def _flat_colors(page: Page) -> Array:
    """The colours that were laid flat. They repeat exactly, or are spikes where light and shade would make clouds."""
    positions, areas = page.runs
    if not len(positions):
        return np.zeros((0, 3), np.float32)
    sample = page.pixels_in(np.ones(page.grid, bool), 1 << 14)
    everything, amounts = binned(page.colors(sample), np.full(len(sample), page.step.size / len(sample)), 6)

    def commonest(chosen: Array | slice, width: int) -> tuple[Array, Array, Array, Array]:
        found = binned(page.colors(positions[chosen]), areas[chosen], width)
        colors, area = (values[found[1] >= page.cell**2][:_MOST_FLATS] for values in found)
        steps = gaps(colors, everything)
        return colors, area, (steps <= SPIKE) @ amounts, (steps <= SURROUND) @ amounts

    colors, area, spike, surround = commonest(slice(None), 4)
    spikes = colors[(spike >= 0.6 * surround) & (area >= 0.1 * spike)]
    colors, area, spike, _ = commonest(page.step.ravel()[positions] == 0, 1)
    return np.vstack([spikes, colors[area >= 0.25 * spike]])


def gaps(first: Array, second: Array) -> Array:
    """The largest difference in any channel, from each of some colours to each of others."""
    red, green, blue = (np.abs(a[:, None] - np.ascontiguousarray(b)) for a, b in zip(first.T, second.T, strict=True))
    return np.maximum(np.maximum(red, green, out=red), blue, out=red)


def flat_colors_of(colors: Array) -> tuple[Array, float]:
    """The spikes among a few pixels, commonest first, and the share of the pixels that belong to one."""
    common, amounts = binned(colors, np.ones(len(colors)), 6)
    steps = gaps(common[:32], common)
    spikes = (steps <= SPIKE) @ amounts >= 0.6 * ((steps <= SURROUND) @ amounts)
    return common[:32][spikes], float((amounts - 1) @ (steps[spikes] <= SPIKE).any(0)) / len(colors)


def identify_all(page: Page, toned: list[Array], bars: Sequence[Scale]) -> list[Picture]:
    """The cells of a micrograph are many small pictures. After the four largest, those in the same dark are alike."""
    fields, pictures = regions(np.any([page.dark, *toned], 0))[0], list[Picture]()
    for cells in toned:
        kinds = [picture.kind for picture in pictures if fields[picture.cells][0] == fields[cells][0]]
        alike = kinds[:4] == ["stained"] * 4 and set(kinds) == {"stained"}
        pictures.append(Picture(cells, "stained", False) if alike else _identify(page, cells, bars))
    return pictures


def _identify(page: Page, cells: Array, bars: Sequence[Scale]) -> Picture:
    positions = page.pixels_in(cells, _SAMPLE)
    calm, tint = page.step.ravel()[positions] <= 2 * SMOOTH, page.chroma.ravel()[positions]
    rough = bool(calm.mean() < 0.3)
    if np.percentile(tint, 99) <= 2 * GRAY:
        return Picture(cells, "gray", bool(calm.mean() < 0.7))
    # At a sharp edge a field's colours are blends, which lie off its scale.
    positions = positions[(calm | rough) & (tint > GRAY // 2)]
    colors = page.colors(positions)
    if bars and len(colors) and on_scales(colors[::8], bars, 3.5).mean() > 0.8:
        return Picture(cells, "field", rough)
    thread = find_thread(colors, np.ones(len(colors)), 12)
    thread = thread if thread and thread.holds(1.5) > 0.72 else None
    whole = _fills_a_rectangle(page, cells)  # if not, the dark round it may be its own
    around = page.colors(page.pixels_in(cells if whole else cells | (grown(cells, 3) & page.dark), _SAMPLE))
    if is_stained(around) and not looks_lit(page, cells) and not (thread and _is_lookup_table(thread)):
        return Picture(cells, "stained", rough)
    if thread:
        return Picture(cells, "field", rough, thread.as_scale(colors, page.places(positions)))
    if not rough and len(colors) and cells.mean() < 0.3 and flat_colors_of(colors)[1] > 0.6:
        return Picture(cells, "drawn", rough)
    return Picture(cells, "photograph" if whole else "cutout", rough)


def _is_lookup_table(thread: Thread) -> bool:
    """One channel in false colour changes its hue as it brightens. Two stains would meet in the dark between them."""
    darkest = int(thread.seen[:, 0].argmin())
    at_an_end = min(darkest, len(thread.seen) - 1 - darkest) < 3 or chroma(thread.colors[darkest]) > 6 * GRAY
    return bool(at_an_end) and changes_hue(thread.colors) and thread.holds(1.5) > 0.9


def _fills_a_rectangle(page: Page, cells: Array) -> bool:
    """Two of its sides at least are straight, as a sky or a shadow may be as flat as the page."""
    window = window_of(cells)
    inside = cells[window]
    sides = [side.any(0).mean() for side in (inside[:2], inside[-2:], inside.T[:2], inside.T[-2:])]
    if min(inside.shape) < min(32 / page.cell, 0.25 * min(page.grid)):  # a row of a table, or a highlighted line
        return False
    if inside.size < 0.02 * cells.size:  # a crowd of marks may be that straight by chance
        return bool(inside.size >= 100 and inside.mean() > 0.9)
    return bool(sorted(sides)[-2] > 0.8 and inside.mean() > 0.6 and page.blank[window].mean() < 0.25)


def whole_photographs(page: Page, pictures: list[Picture]) -> list[Array]:
    """The rectangle of each photograph. Where bare paper surrounds it, that takes in its flat skies and shadows."""
    blocks, windows = regions(grown(shrunk(~page.blank, 3), 3))
    toned, found = (
        np.any([np.zeros(page.grid, bool), *(p.cells for p in pictures if p.kind != "field")], 0),
        list[Array](),
    )
    for picture in pictures:
        if picture.kind == "photograph" and not any(cells[picture.cells].mean() > 0.5 for cells in found):
            block = int(np.median(blocks[picture.cells]))
            whole = (
                block and (blocks == block)[windows[block - 1]].mean() > 0.95 and toned[blocks == block].mean() > 0.5
            )
            found.append(filled(picture.cells | (blocks == block) if whole else picture.cells))
    return found
