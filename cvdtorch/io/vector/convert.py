"""SVG to SVG and PDF to PDF through colour maps."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from torch import Tensor

from cvdtorch.io.picture import as_rgb, on_white, reading, to_frame, to_tensor
from cvdtorch.io.vector import Vector
from cvdtorch.io.vector.faults import fault_of, gap_between
from cvdtorch.io.vector.paint import Area, Paint, Rgb

Function = Callable[[Tensor], Tensor]
_MOST_WARNINGS, _TRIAL_PAGES, _TRIAL_SHRINK = 5, 8, 3


class PageMap(NamedTuple):
    function: Function | None  #: ``None`` for a page that stays as it is
    spared: Sequence[Area] = ()  #: photographs, which a PDF keeps as they are
    colored: bool = True  #: false for a page that is known to be gray, under a map that keeps grays
    judged: bool = False  #: whether the result is read again, so that an overlap of colours need not follow the map


def repainted(vector: Vector, maps: Sequence[PageMap]) -> Vector:
    """With a map for each page. Its notes are the warnings of the writer."""
    plain, translucent = _painted(vector, maps, None)
    if not translucent:
        return plain
    # Allowing for the paper suits shapes that lie on it, and not those that lie on each other. So try each way.
    trial = [translucent[at] for at in np.unique(np.linspace(0, len(translucent) - 1, _TRIAL_PAGES).astype(int))]

    def pages(version: Vector) -> list[np.ndarray]:
        return [on_white(page) for _, page in replace(version, notes=[]).pages(None, trial, _TRIAL_SHRINK, job=None)]

    before = pages(vector)
    wanted = [_mapped(page, maps[index].function) for index, page in zip(trial, before, strict=True)]
    papers = dict.fromkeys([(1.0, 1.0, 1.0), tuple((np.median(_rim(before[0]), axis=0) / 255).tolist())])
    versions = [plain, *(_painted(vector, maps, paper)[0] for paper in papers)]
    return min(versions, key=lambda version: sum(gap.mean() for gap in map(gap_between, wanted, pages(version))))


def faults(vector: Vector, result: Vector, maps: Sequence[PageMap]) -> list[str]:
    """Warnings of the pages that do not look like the input's rendering put through their map."""
    changed, found = [index for index, page in enumerate(maps) if page.function and page.colored], []
    befores = replace(vector, notes=[]).pages(only=changed, job="verifying")
    afters = replace(result, notes=[]).pages(only=changed, job=None)
    for index, (label, before), (_, after) in zip(changed, befores, afters, strict=True):
        before, page = on_white(before), maps[index]
        wanted = _mapped(before, page.function)
        if fault := fault_of(label, before, wanted, on_white(after), page.spared, blends=not page.judged):
            found.append(fault)
    if len(found) > _MOST_WARNINGS:
        found[_MOST_WARNINGS:] = [f"{len(found) - _MOST_WARNINGS} more pages differ from the map"]
    return found


def _painted(vector: Vector, maps: Sequence[PageMap], paper: Rgb | None) -> tuple[Vector, list[int]]:
    """And the pages that have translucent paint."""
    paints = {function: Paint(function, vector.max_pixels, paper) for function, *_ in maps if function}
    part = vector.part("paint")
    with reading(vector.path, vector.kind):
        if vector.kind == "PDF":
            pages = [(paints[function] if function else None, spared) for function, spared, *_ in maps]
            data, translucent = part.repaint_pages(vector.data, pages, vector.track)
        else:
            (paint,) = paints.values()
            data, translucent = part.repaint(vector.data, paint), [0] * paint.met_translucency
    notes = dict.fromkeys(note for paint in paints.values() for note in paint.notes)
    return replace(vector, data=data, notes=list(notes)), translucent


def _mapped(frame: np.ndarray, function: Function | None) -> np.ndarray:
    return as_rgb(to_frame(function(to_tensor(frame)))) if function else frame


def _rim(frame: np.ndarray) -> np.ndarray:
    """Pixels near the edge, where a coloured paper shows."""
    inset = min(frame.shape[:2]) // 100
    return np.concatenate([frame[inset], frame[-1 - inset], frame[:, inset], frame[:, -1 - inset]])
