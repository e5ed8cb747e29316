"""Colour bars: strips whose colour is constant across them and runs on along them. They give a scale in its order."""

import numpy as np

from cvdtorch.figure.colors import GRAY, Array, chroma, evenly, length, ucs
from cvdtorch.figure.page import Page, Window, grown, regions, shrunk, size_of, window_of
from cvdtorch.figure.reading import Scale
from cvdtorch.figure.scales import STEPS, runs_on

_MOST = 48  # strips that are looked at, the longest first
_SHORTEST, _SLENDER = 28, 2.0  # in pixels, and as a multiple of the width
_EVEN = 5.0  # in levels: the mean ripple across a bar
_JUMP = 48  # in levels: a larger step ends a bar where it goes on through grays
_LONG = 35.0  # in CAM02-UCS. The shading of a button or of a chart's bar covers less


def find_bars(page: Page) -> list[tuple[Scale, Array]]:
    """Each bar's scale and its cells."""
    # Closing bridges the rules between the steps of a bar, and opening cuts off the lines that touch it.
    solid = grown(shrunk(grown(page.chroma > GRAY), 3), 2)[::2, ::2]
    halves = [half for half in regions(solid)[1] if solid[half].mean() > 0.8]
    windows = [(slice(2 * y.start, 2 * y.stop - 1), slice(2 * x.start, 2 * x.stop - 1)) for y, x in halves]
    strips = [w for w in windows if max(size_of(w)) >= max(_SHORTEST, _SLENDER * min(size_of(w)))]
    bars: list[tuple[Scale, Array]] = []
    for strip in sorted(strips, key=lambda strip: -max(size_of(strip)))[:_MOST]:
        if all(cells[page.in_cells(strip)].mean() < 0.5 for _, cells in bars) and (bar := _read_bar(page, strip)):
            bars.append(bar)
    return bars


def find_strips(page: Page) -> list[Scale]:
    """Bars by their shape on the paper. They are no proof of a scale, but a plot that has their colours is.

    This finds those that JPEG has joined to their ticks, and those whose steps are uneven or pale.
    """
    solid, found = grown(shrunk(~page.near(page.ground, GRAY), 3), 3), []
    for strip in regions(solid)[1]:
        inner = solid[strip]
        core = window_of(
            (inner.mean(1, keepdims=True) > 0.5 * inner.mean(1).max()) & (inner.mean(0) > 0.5 * inner.mean(0).max())
        )
        rows, columns = (slice(a.start + b.start, a.start + b.stop) for a, b in zip(strip, core, strict=True))
        height, width = size_of(core)
        if max(height, width) < max(2 * _SHORTEST, 2 * _SLENDER * min(height, width)) or inner[core].mean() < 0.95:
            continue
        line, ripple = along_bar(page, (rows, columns))
        steps = _blocks(line[np.linspace(3, len(line) - 4, STEPS).round().astype(int)])
        seen = ucs(steps)
        if ripple <= _EVEN * (1 + 1.5 * page.noisy) and len(steps) > 2 and length(seen - seen[0]).max() >= _LONG:
            found.append(Scale(steps, bar=page.box_of((rows, columns))))
    return found


def _blocks(steps: Array) -> Array:
    """One colour for each of a few long blocks, if a strip is made of those, and otherwise all its steps."""
    blocks = np.split(steps, 1 + np.flatnonzero(np.abs(np.diff(steps, axis=0)).max(1) > GRAY))
    blocks = [block for block in blocks if len(block) > 2 and np.ptp(block[1:-1], axis=0).max() <= 2 * GRAY]
    few = len(blocks) <= 5 and sum(map(len, blocks)) > 0.85 * STEPS
    return np.array([np.median(block, 0) for block in blocks]) if few else steps


def along_bar(page: Page, bar: Window) -> tuple[Array, float]:
    """Its colours ``(n, 3)``, downwards or to the right, and their mean ripple across it."""
    levels = page.levels[:, *bar].astype(np.float32)
    levels = levels.transpose(0, 2, 1) if levels.shape[1] > levels.shape[2] else levels
    inner = levels[:, levels.shape[1] // 3 : levels.shape[1] - levels.shape[1] // 3]
    line = np.median(inner, 1, keepdims=True)
    return line[:, 0].T, float(np.abs(inner - line).mean())


def _read_bar(page: Page, strip: Window) -> tuple[Scale, Array] | None:
    from scipy.ndimage import median_filter

    upright = size_of(strip)[0] > size_of(strip)[1]
    levels, (span, breadth) = (page.levels, strip) if upright else (page.levels.transpose(0, 2, 1), strip[::-1])
    margin = (breadth.stop - breadth.start) // 4
    lanes = breadth.start + margin + evenly(breadth.stop - breadth.start - 2 * margin, 7)
    inner = levels[:, :, lanes].astype(np.float32)
    line = np.median(inner, 2).T
    if np.abs(inner[:, span] - line.T[:, span, None]).mean() > _EVEN:
        return None
    if not all(_is_plain(levels[:, span], breadth, way) for way in (-1, 1)):
        return None
    line = median_filter(line, (5, 1), mode="nearest")
    start, stop = _whole(line, span, page.ground)
    steps = _steps(line[start + 2 : stop - 2])
    if steps is None:
        return None
    at, middle = start + 2 + steps, lanes[len(lanes) // 2]
    seen = ucs(line[at])
    if length(seen - seen[0]).max() < _LONG or not runs_on(seen[:: -(-len(seen) // 16)]):
        return None
    cells = np.zeros(page.grid, bool)
    window = (slice(start, stop), breadth) if upright else (breadth, slice(start, stop))
    cells[page.in_cells(window)] = True
    places = page.places(at * page.width + middle if upright else middle * page.width + at)
    return Scale(line[at], places, page.box_of(window)), cells


def _is_plain(levels: Array, breadth: slice, way: int) -> bool:
    """Whether one flat, dull colour lies beside a strip, ticks aside. A strip of a picture has more picture there."""
    lanes = (breadth.start if way < 0 else breadth.stop - 1) + way * np.arange(2, 7)
    lanes = lanes[(lanes >= 0) & (lanes < levels.shape[2])]
    beside = levels[:, :, lanes].astype(np.float32)
    usual = np.median(beside, 1)
    plain = (np.abs(beside - usual[:, None]).max(0) <= GRAY).mean(0) >= 0.8
    return not len(lanes) or bool((plain & (chroma(usual.T) <= 3 * GRAY)).any())


def _whole(line: Array, span: slice, ground: Array) -> tuple[int, int]:
    """Where a bar starts and stops. Its coloured ``span`` may go on through white, gray or black."""
    jumps = np.abs(np.diff(line, axis=0)).max(1) > _JUMP
    blank = np.abs(line - ground).max(1) <= 3
    patience = max(3, (span.stop - span.start) // 5)

    def end(at: int, way: int) -> int:
        last = changed = at
        while 0 <= at + way < len(line) and not jumps[min(at, at + way)]:
            at += way
            if abs(at - changed) > patience:  # this is the ground behind it
                return last if blank[at] else changed
            changed = changed if np.abs(line[at] - line[changed]).max() <= 1 else at
            last = last if blank[at] else at
        return last

    return min(span.start, end(span.start + 2, -1)), max(span.stop, end(span.stop - 3, 1) + 1)


def _steps(line: Array) -> Array | None:
    """Where to read a bar: all along it, or in the middle of each block. Unequal blocks are a stacked bar chart."""
    if len(line) < _SHORTEST // 2:
        return None
    change = np.abs(line[3:] - line[:-3]).max(1)
    sharp = change > max(6.0, 4 * float(np.median(change)))
    if change[sharp].sum() < 0.6 * change.sum():
        # Its ends blend with the frame or the page, and there it changes faster than it mostly does.
        calm = np.flatnonzero(change <= 2 + 2 * np.percentile(change[len(change) // 8 : -len(change) // 8], 80))
        return np.unique(
            np.linspace(min(calm[0], 2) + 1, max(calm[-1], len(change) - 3) + 2, STEPS).round().astype(int)
        )
    edges = np.flatnonzero(np.diff(sharp, prepend=False, append=False)).reshape(-1, 2).mean(1) + 1.5
    edges = edges[(edges > 3) & (edges < len(line) - 3)]
    blocks = np.diff(edges)
    if len(blocks) < 4 or np.mean(np.abs(blocks / np.median(blocks) - 1) < 0.25) < 0.7:
        return None
    bounds = np.concatenate([[0], edges, [len(line)]])
    return ((bounds[1:] + bounds[:-1]) / 2).astype(int)
