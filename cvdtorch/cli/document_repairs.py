"""``Recolor`` and ``Decolor`` on a document, which is read figure by figure; and what the command says of it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import torch
from torch import nn

from cvdtorch.cli.compute import Pipeline
from cvdtorch.cli.document_outputs import ImageOutput, VectorOutput
from cvdtorch.core.color_map import ColorMap
from cvdtorch.figure.document import PageReading, read_page
from cvdtorch.figure.document_repair import DocumentRepair, Maps, Outcome
from cvdtorch.figure.fitting import collected, name_what_is_left
from cvdtorch.figure.repair import as_map
from cvdtorch.gray.decolor import Decolor, in_gray
from cvdtorch.io.picture import to_tensor
from cvdtorch.io.vector import Vector
from cvdtorch.io.vector.convert import Function, PageMap
from cvdtorch.io.vector.paint import Area
from cvdtorch.maps.hue_curve import HUES, TONES
from cvdtorch.maps.lut import ColorLUT
from cvdtorch.recolor import Recolor
from cvdtorch.viewers import each_viewer

_MOST_DETAILED = 5  # pages that get a warning of their own
_NO_ONE_MAP = "no one map serves the whole file, so a colour may differ from page to page"


class Repaired(NamedTuple):
    maps: list[PageMap]
    summary: str
    warnings: list[str]


def repair_document(vector: Vector, output: VectorOutput | ImageOutput, pipeline: Pipeline) -> Repaired | None:
    """``None`` if the pipeline reads no figures, or the document is one of photographs."""
    first, *rest = pipeline.steps or [nn.Identity()]
    if not pipeline.pointwise or not all(isinstance(step, ColorMap) for step in rest):
        return None
    if isinstance(first, Decolor):
        viewers, strength, photographs = [("achromat", 1.0)], 1.0, True
    elif isinstance(first, Recolor) and first.intent != "photo" and first.strength > 0:
        viewers = each_viewer(first.deficiency, first.severity)
        strength, photographs = first.strength, first.intent == "auto"
    else:
        return None

    pages = [read_page(to_tensor(frame), photographs) for _, frame in vector.pages(sharp=True)]
    as_image = isinstance(output, ImageOutput)
    if as_image and isinstance(first, Recolor):  # an image is checked as one figure
        colored = [index for index, page in enumerate(pages) if page.colored]
        for index, image in zip(colored, output.read([PageMap(None)] * len(pages), colored, photographs), strict=True):
            pages[index] = replace(pages[index], others=(*pages[index].others, image.whole))

    def recolored(maps: Maps) -> list[PageMap]:
        # An image is mapped whole, so there only a page of photographs alone can be spared.
        return [
            PageMap(None if as_image and page.whole.photograph else own, _photographs(page), page.colored, judged=True)
            for own, page in zip(maps, pages, strict=True)
        ]

    def reread(maps: Maps, indices: list[int]) -> Iterator[PageReading]:
        return output.read(recolored(maps), indices, photographs)

    @cache
    def with_rest(color_map: ColorLUT | None) -> Function:
        own = _in_gray(color_map, first.channels) if isinstance(first, Decolor) else color_map
        return Pipeline(nn.Sequential(*filter(None, [own]), *rest), pipeline.device).fitted(())

    repair = DocumentRepair(pages, viewers, strength, reread, vector.track)
    if repair.is_album:
        return None
    outcome = repair.run()
    if isinstance(first, Recolor):
        maps = [PageMap(with_rest(own)) for own in outcome.maps] if rest else recolored(outcome.maps)
        return Repaired(maps, _summary(repair, outcome), _still_confused(outcome) + _unread(outcome))
    maps = [
        PageMap(with_rest(own), (), page.colored or bool(rest)) for own, page in zip(outcome.maps, pages, strict=True)
    ]
    return Repaired(maps, _gray_summary(outcome), _still_confused(outcome))


def _photographs(page: PageReading) -> list[Area]:
    boxes = (panel.box for figure in page.figures for panel in figure.reading.panels if panel.photograph and panel.box)
    return [tuple(page.shares(box).ravel().tolist()) for box in boxes]


def _in_gray(color_map: ColorLUT | None, channels: int | None) -> ColorLUT:
    return in_gray((color_map or as_map(torch.zeros(3, TONES, HUES))).table, channels)


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def _summary(repair: DocumentRepair, outcome: Outcome) -> str:
    confused = repaired = others = 0
    for page, before, left in zip(repair.pages, repair.before, outcome.left, strict=True):
        boxes = [page.shares(figure.box) for figure in page.figures if repair.confusions(figure.reading)]
        confused, repaired = confused + len(boxes), repaired + sum(not left.spoils(box) for box in boxes)
        others += bool(before.confusions and not boxes and not left.confusions)
    if not any(before.confusions for before in repair.before):
        return "no figure in it is confused"
    parts = [
        f"{repaired} of {_count(confused, 'confused figure')}" if repaired < confused else _count(repaired, "figure")
    ]
    parts = parts * bool(confused or not others) + [f"the colours outside figures on {_count(others, 'page')}"] * bool(
        others
    )
    summary, maps = f"repaired {' and '.join(parts)}", set(outcome.maps)
    if len(outcome.maps) == 1 or maps == {None}:
        return summary
    if len(maps) == 1:
        return f"{summary}, with one map for the whole file"
    changed = _count(sum(own is not None for own in outcome.maps), "page")
    return f"{summary}, with {_count(len(maps - {None}), 'map')} for {changed}: {_NO_ONE_MAP}"


def _gray_summary(outcome: Outcome) -> str:
    count = len(set(outcome.maps))
    return f"its pages have {count} maps: {_NO_ONE_MAP}" * (count > 1)


def _still_confused(outcome: Outcome) -> list[str]:
    several = len(outcome.left) > 1
    spoilt = {number: left.confusions for number, left in enumerate(outcome.left, 1) if left.confusions}
    with collected() as notes:
        for number in list(spoilt)[:_MOST_DETAILED]:
            name_what_is_left(spoilt[number], f"page {number}" if several else "the figure")
    if more := list(spoilt)[_MOST_DETAILED:]:
        notes.append(f"also still confused: {_pages(more)}")
    return notes


def _unread(outcome: Outcome) -> list[str]:
    numbers: dict[str, list[int]] = {}
    for number, left in enumerate(outcome.left, 1):
        for note in left.page.whole.notes:
            numbers.setdefault(note, []).append(number)
    return [f"{_pages(found)}: " * (len(outcome.left) > 1) + note for note, found in numbers.items()]


def _pages(numbers: list[int]) -> str:
    return f"page{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"
