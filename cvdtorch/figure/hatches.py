"""Hatches: which fills get one, what each looks like, and where there is room for it."""

from collections.abc import Sequence

import numpy as np

from cvdtorch.figure.colors import GRAY, LUMA, Array, chroma, hue, luminance, to_hex
from cvdtorch.figure.page import Page, gap, grown, regions, shrunk, size_of
from cvdtorch.figure.reading import Panel, Reading
from cvdtorch.figure.rule import compare_inks, compare_steps
from cvdtorch.fit.views import Viewer

FULL = 127  #: the cover of a pixel that is all white. Black is its negative
_OPACITY, _LINE = 0.85, 0.2  # of a hatch, and the width of its lines in periods
_PERIODS, _FINEST = 75, 6  # along the page's longer side, and the shortest one in pixels
_CLASSES = 12  # a scale of no more steps is a set of fills
_LETTER = 0.12  # of the page's longer side: a hole in a fill that is no taller is a label
_SAME, _SWATCH = 14, 32  # in levels: how far a fill's pixels stray, and a swatch that is translucent or smeared
_BLACK = 75  # in levels of luma: lettering that is darker is black
_HATCHES = 8


def _tile(number: int, period: int) -> Array:
    """The ink of one square of a hatch, from 0 to 1. Those that are least alike come first."""
    y, x = (np.indices((4 * period, 4 * period)) + 0.5) / (4 * period)

    def lines(across: Array, width: float = _LINE) -> Array:
        return across % 1 < width

    up, down = lines(x + y, 1.4 * _LINE), lines(x - y, 1.4 * _LINE)
    dots = np.hypot(x - 0.5, y - 0.5) < 0.25
    crosses, grid = lines(x + y) | lines(x - y), lines(x, 0.7 * _LINE) | lines(y, 0.7 * _LINE)
    ink = (up, dots, down, crosses, lines(y), lines(x), grid, lines(x, 0.5) == lines(y, 0.5))
    return ink[number % _HATCHES].reshape(period, 4, period, 4).mean((1, 3))


def confused_fills(reading: Reading, viewers: Sequence[Viewer], page: Page) -> list[Array]:
    """The colours to hatch, in the order of their hues, so that one palette gets the same hatches in every chart."""
    found = list[Array]()
    for panel in reading.panels:
        for viewer in viewers:
            if len(panel.inks) > 1:
                broad = np.array([ink.broad for ink in panel.inks])
                confused = (compare_inks(panel.inks, viewer).confused & broad).any(1) & broad
                found += [ink.shown for ink, wanted in zip(panel.inks, confused, strict=True) if wanted]
            for scale in panel.scales:
                if len(scale.colors) <= _CLASSES:
                    found += list(scale.colors[compare_steps(scale, viewer).confused.any(1)])
    fills = list[Array]()
    for color in found:
        paper = np.abs(color - page.ground).max() <= GRAY or (chroma(color) <= GRAY and not 40 < color.mean() < 215)
        if not paper and all(np.abs(color - other).max() > _SAME for other in fills):
            fills.append(color)
    return sorted(fills, key=lambda color: (chroma(color) <= GRAY, (float(hue(color)) + 30) % 360))


def hatch(page: Page, reading: Reading, fills: list[Array], size: Sequence[int]) -> tuple[Array, list[str]]:
    """How much white or black covers each pixel of an image of that ``size``, as int8; and what was left undone."""
    others = [ink.shown for panel in reading.panels for ink in panel.inks if ink.broad] + [page.ground]
    colors = fills + [color for color in others if np.abs(color - np.array(fills)).max(1).min() > _SAME]
    owner, apart = _owners(page, colors, [panel for panel in reading.panels if panel.kind != "inks"])
    areas = [_areas(page, owner == number, apart) for number in range(len(fills))]

    # Two periods at least should show in the smallest swatch.
    period = max(_FINEST, max(page.height, page.width) // _PERIODS)
    swatches = [np.prod(size_of(w)) for area in areas for w in regions(area)[1] if area[w].mean() > 0.9]
    period = int(np.clip(min(swatches, default=np.inf) ** 0.5 / 2, max(_FINEST, period // 2), period))
    period = max(_FINEST, round(period * page.zoom))

    y, x = (np.arange(count) for count in size)
    cover, notes, black = np.zeros(size, np.int8), [], np.tensordot(LUMA, page.levels, 1) < _BLACK
    for number, (color, area) in enumerate(zip(fills, areas, strict=True)):
        room = shrunk(area, int(page.zoom > 1)) & ~_labels(page, owner == number, color, black)
        room = room[(y / page.zoom).astype(int)][:, (x / page.zoom).astype(int)]
        # White shows better on a dark fill. After the first round of hatches each is used again, the other way.
        white = (luminance(color) < 0.18) != (number // _HATCHES % 2 == 1)
        tile = ((1 if white else -1) * FULL * _OPACITY * _tile(number, period)).round().astype(np.int8)
        np.copyto(cover, tile[y % period][:, x % period], where=room)
        notes += [f"{to_hex(color)} leaves no room for a hatch"] * (not room.any())
    if len(fills) > _HATCHES:
        notes.append(f"its {len(fills)} confused fills share {_HATCHES} hatches, in black and in white")
    return cover, notes


def _owners(page: Page, colors: list[Array], pictures: list[Panel]) -> tuple[Array, Array]:
    """For each pixel, the index of the nearest fill or -1, and how many levels away that is."""
    reach = np.full(page.step.shape, _SWATCH + 2 * _SAME * page.noisy, np.uint8)
    for panel in pictures:
        # A picture or a smooth scale passes through any colour by chance.
        if panel.box and all(len(scale.colors) > _CLASSES for scale in panel.scales):
            window, flat = page.window(panel.box), not (panel.photograph or panel.stains)
            reach[window] = np.where(flat & (page.step[window] <= 4 * page.noisy), 2 + 6 * page.noisy, 0)
    owner = np.full(reach.shape, -1, np.int16)
    for number, color in enumerate(colors):
        apart = gap(page.levels, np.round(color).astype(np.uint8)[:, None, None])
        nearer = (apart < reach) & (page.chroma >= chroma(color) / 2 - 4)  # gray is near to any pale fill
        owner[nearer], reach[nearer] = number, apart[nearer]
    return owner, reach


def _areas(page: Page, nearest: Array, apart: Array) -> Array:
    """The areas of a fill, without lines and letters in its colour. A small rectangle may stray: it is a swatch."""
    broad = grown(shrunk(nearest, 2), 2)
    close = grown(shrunk(nearest & (apart <= _SAME * (1 + page.noisy)), 2), 2 + 2 * page.noisy) & broad
    parts, windows = regions(broad)
    for number, window in enumerate(windows, 1):
        if 6 <= min(size_of(window)) <= max(size_of(window)) <= _LETTER * max(page.height, page.width):
            own = parts[window] == number
            close[window] |= own & (own.mean() > 0.8 and np.median(apart[window][own]) < _SWATCH)
    return close


def _labels(page: Page, fill: Array, color: Array, black: Array) -> Array:
    """The words on a fill, with a margin. A hatch between their letters would make them hard to read.

    A letter is a small hole in the fill, or if it crosses the fill's edge, a small black shape that touches it.
    """
    tallest, words, touching = (
        _LETTER * max(page.height, page.width),
        np.zeros_like(fill),
        grown(fill, 2 + 2 * page.noisy),
    )
    for mask in (~fill, ~fill & black):
        parts, windows = regions(mask)
        for number in np.unique(parts[touching & mask]):
            rows, columns = windows[number - 1]
            height, width = size_of((rows, columns))
            if 5 <= height <= tallest and width <= 2 * tallest:
                own = parts[rows, columns] == number
                strong = np.abs(page.levels[:, rows, columns][:, own].T - color).max() > 4 * GRAY  # ringing is faint
                if strong and _is_letter(own):
                    y, x = 3 + min(height, 40) // 5, 3 + min(height, 40) // 3
                    words[max(0, rows.start - y) : rows.stop + y, max(0, columns.start - x) : columns.stop + x] = True
    return words


def _is_letter(shape: Array) -> bool:
    """A seam is slighter, an enclave broader, and the outline of a swatch goes all round."""
    sides = [side.any(0).mean() for side in (shape[:2], shape[-2:], shape.T[:2], shape.T[-2:])]
    outline = shape.shape[1] > max(5, 0.9 * len(shape)) and min(sides) > 0.9 and shape[2:-2, 2:-2].mean() < 0.2
    return bool(shape.mean() > 0.2 and not outline and not shrunk(np.pad(shape, 1), max(4, len(shape) // 3)).any())
