"""Fields: the parts of a page whose colours are the values of a poor scale, each with the key to those values.

A red line in another plot has a colour of jet too. So a plot goes with a key only if it lies beside that key's colour
bar, or if it shows too much of the scale for chance.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from cvdtorch.figure.bars import find_strips
from cvdtorch.figure.colormaps import is_poor, table
from cvdtorch.figure.colors import Array, spaced, ucs
from cvdtorch.figure.keys import EXACT, key_of_bar, known_keys
from cvdtorch.figure.page import Page, filled, grown, size_of, window_of
from cvdtorch.figure.plots import BINS, Field, Match, Plot, find_plots
from cvdtorch.figure.reading import Box, Reading, Scale
from cvdtorch.figure.rule import turns
from cvdtorch.figure.scales import runs_on
from cvdtorch.fit.views import Viewer

# So many bins of values are no chance: in thin marks, in areas, and in areas where no bar says which plots are meant.
_LINES, _AREAS, _CLASSES = 8, 10, 5
_MOST = 0.7  # of its coloured pixels: a plot shows a scale that holds so many
_FAT = 0.25  # of the page's shorter side: a broader strip is a field that happens to run one way
_TURN = 10  # in pixels: a strip whose lightness turns more often is a bundle of lines
_FALLS_BACK = "so it is not redrawn and gets the ordinary repair"


def find_fields(page: Page, reading: Reading, viewers: Sequence[Viewer]) -> tuple[list[Field], list[str]]:
    """The fields to redraw, colour bars included, and notes on what cannot be recovered or is a guess."""
    scales = list(dict.fromkeys(scale for panel in reading.panels for scale in panel.scales))
    bars = _bars(page, scales)
    plots = find_plots(page, reading, page.union(bar.cells for bar in bars.values()))
    # Only a plot that plainly shows its colours makes a bar of a strip.
    bars = {s: bar for s, bar in bars.items() if s in scales or any(_is_plain(plot.match(bar.key)) for plot in plots)}
    served = _serve(list(bars.values()), plots)

    fields, notes = list[Field](), list[str]()
    for scale, bar in bars.items():
        if not is_poor(table(bar.key.name) if bar.key.name else scale.colors, viewers):
            continue
        matches, place = [match for match in served.values() if match.field.key is bar.key], (bar.solid or ())[:2]
        own = [bar, *(match.field for match in matches)]
        if bar.key.repeats(max([EXACT / 2, *(field.reach for field in own if field.noisy)])):
            notes.append(f"the scale at {place} has one colour for two values, {_FALLS_BACK}")
        elif plots and not matches:
            notes.append(f"no plot holds just the colours of the bar at {place}, {_FALLS_BACK}")
        else:
            fields += own[::-1]
            if any(match.share < _MOST for match in matches):
                notes.append(f"many pixels are blurred or off the scale at {place}, so their values are estimates")

    known = _without_bars([plot for plot in plots if plot not in served], bool(fields), viewers)
    fields += [match.field for match in known.values()]
    notes += _doubts(page, [plot for plot in plots if plot not in served | known], list(known.values()), fields)
    done = page.union(field.cells for field in (*fields, *bars.values(), *(match.field for match in served.values())))
    lost = (at for scale in scales if is_poor(scale.colors, viewers) and (at := _outside(page, scale, done)))
    if first := next(lost, ()):
        notes.append(f"the scale at {first} is no known one and no colour bar was found, {_FALLS_BACK}")
    return fields, notes


def _doubts(page: Page, left: list[Plot], known: list[Match], fields: list[Field]) -> Iterator[str]:
    """Of scales that were known by a short stretch, and of plots that were ``left`` and might have gone with one."""
    for key in dict.fromkeys(match.field.key for match in known):
        if np.ptp(np.concatenate([match.bins for match in known if match.field.key is key])) < BINS / 4:
            yield f"a scale with no colour bar is taken for a small part of {key.name}"
    for plot in left:
        matches = (plot.match(key, tints=False) for key in dict.fromkeys(field.key for field in fields))
        if not plot.photograph and any(match.share > _MOST and len(match.bins) >= _CLASSES for match in matches):
            yield f"the plot at {page.box(plot.marks)[:2]} has some colours of the old scale, and keeps them"


def _outside(page: Page, scale: Scale, cells: Array) -> tuple[int, ...]:
    """The place of a scale's middle, if most of it lies outside some cells."""
    if scale.places is None:
        return ()
    x, y = (scale.places / page.zoom // page.cell).astype(int).T
    return tuple(scale.places[len(x) // 2].tolist()) if cells[y, x].mean() < 0.5 else ()


def _bars(page: Page, scales: list[Scale]) -> dict[Scale, Field]:
    """Those of the reading, and the strips of which it has read nothing, or just a part."""
    bars, reach = dict[Scale, Field](), 2 * EXACT if page.noisy else EXACT
    for scale in [*scales, *find_strips(page)]:
        if not scale.bar:
            continue
        breadth, span = sorted(size_of(page.window(scale.bar)))
        seen = ucs(scale.colors)
        if not 0 < breadth <= _FAT * min(page.height, page.width) or span < _TURN * len(turns(seen[:, 0])):
            continue
        cells, key = _with_arrows(page, scale.bar), key_of_bar(page, scale.colors, scale.bar)
        if not (scale in scales or key.name or runs_on(seen[spaced(seen, 8.0, 16)])):
            continue
        same = [other for other, bar in bars.items() if bar.cells[page.cells(scale.bar)].mean() > 0.2]
        if all(max(size_of(window_of(bars[other].cells))) < 0.8 * max(size_of(window_of(cells))) for other in same):
            bars = {other: bar for other, bar in bars.items() if other not in same}
            bars[scale] = Field(cells, key, reach, page.ground, solid=scale.bar, slack=2 * EXACT)
    return bars


def _is_plain(match: Match) -> bool:
    """Whether a plot shows a scale, wherever the bar may be."""
    key = match.field.key
    least = min(_AREAS if match.broad else _LINES, len(key.colors) // 2 if key.stepped else BINS)
    return match.share > _MOST and len(match.bins) >= (2 if match.field.solid else max(3, least))


def _serve(bars: list[Field], plots: list[Plot]) -> dict[Plot, Match]:
    """Each bar serves the nearest plot that has its colours, and a plot that plainly shows a scale takes a bar."""
    matches, gaps = {(plot, bar): plot.match(bar.key) for plot in plots for bar in bars}, {}
    for (plot, bar), match in matches.items():
        gap = _gap(plot.cells if plot.framed else plot.marks, bar.cells)
        least = min((_gap(other.cells, bar.cells) for other in plots if other.framed), key=sum, default=gap)
        beside = gap[np.argmax(size_of(window_of(bar.cells)))] == 0 and gap.max() <= 2 * least.max() + 4
        # JPEG takes most pixels of small cells off the scale, but no photograph has the whole of a rainbow.
        enough = 0.75 if not plot.solid else 0.35 if len(match.bins) > 0.75 * BINS else 0.5
        if _is_plain(match) or (beside and match.share > enough):
            # A plain match counts as nearer than one that may be chance.
            gaps[plot, bar] = (gap.sum() + 3) / (4 if _is_plain(match) else 1) / match.share
    nearest, served = sorted(gaps, key=gaps.__getitem__), dict[Plot, Match]()
    for plot, bar in nearest:
        if plot not in served and all(match.field.key is not bar.key for match in served.values()):
            served[plot] = matches[plot, bar]
    for plot, bar in nearest:
        best = max(matches[plot, other].share for other in bars)
        if plot not in served and _is_plain(match := matches[plot, bar]) and match.share > best - 0.05:
            served[plot] = match
    return served


def _without_bars(plots: list[Plot], barred: bool, viewers: Sequence[Viewer]) -> dict[Plot, Match]:
    """The plots that show a known scale. One that leaves no doubt vouches for a legend, which shows less."""
    sure = dict[Plot, Match]()
    for plot in plots:
        match = min((plot.match(key, tints=False) for key in known_keys()), key=lambda match: match.off)
        least = _LINES if not plot.broad else _AREAS if barred and not plot.solid else _CLASSES
        if match.off < 0.5 and len(match.bins) >= least and is_poor(match.field.key.colors, viewers):
            sure[plot] = match
    keys = list(dict.fromkeys(match.field.key for match in sure.values()))
    for plot in plots:
        for match in (plot.match(key, tints=False) for key in keys if plot not in sure):
            if _is_plain(match) or (not plot.framed and match.share > _MOST and len(match.bins) >= _CLASSES - 1):
                sure[plot] = match
    return sure


def _with_arrows(page: Page, bar: Box) -> Array:
    """The cells of a colour bar, and those beyond its ends as far as its colour goes on."""
    from scipy.ndimage import binary_propagation

    left, top, right, bottom = bar
    more = max(right - left, bottom - top) // 8
    x, y = (0, more) if bottom - top > right - left else (more, 0)
    lane = page.cells((left - x, top - y, right + x, bottom + y))
    return grown(filled(binary_propagation(page.cells(bar), mask=lane & (page.vivid > 0.1))))


def _gap(first: Array, second: Array) -> Array:
    """In cells, down and across, between the rectangles round two parts."""
    sides = zip(window_of(first), window_of(second), strict=True)
    return np.array([max(0, a.start - b.stop, b.start - a.stop) for a, b in sides])
