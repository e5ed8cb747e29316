"""The repair of one picture, as ``recolor`` would make it, and the part of the picture that is worth showing."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from torch import Tensor

from cvdtorch.figure.document import PageReading, read_page
from cvdtorch.figure.document_repair import DocumentRepair, Maps
from cvdtorch.figure.fitting import collected, name_what_is_left
from cvdtorch.figure.images import read_image
from cvdtorch.figure.reading import Box
from cvdtorch.figure.verdict import Confusion
from cvdtorch.plot.report.pins import holds
from cvdtorch.recolor import Recolor

_MARGIN = 0.015  # of a page's longer side: the paper round a figure that is cut out


class Preview(NamedTuple):
    repaired: Tensor
    left: str  #: what is still confused, or nothing
    panels: list[Box]
    box: Box  #: the part to show


def preview_image(image: Tensor, names: Sequence[str], severity: float) -> Preview:
    with collected() as left:
        repaired = Recolor(names, severity)(image)
    panels = [panel.box for panel in read_image(image).panels if panel.box]
    return Preview(repaired, "".join(left), panels, (0, 0, image.shape[2], image.shape[1]))


def preview_page(image: Tensor, names: Sequence[str], severity: float, confusions: Sequence[Confusion]) -> Preview:
    """Of a page of an SVG or PDF, which is read figure by figure, and whose photographs are left alone."""
    page = read_page(image)
    panels = [(panel.box, panel.photograph) for panel in page.whole.panels if panel.box]

    def through(maps: Maps) -> Tensor:
        result = image.clone() if maps[0] is None else maps[0](image)
        for left, top, right, bottom in (box for box, photograph in panels if photograph):
            result[:, top:bottom, left:right] = image[:, top:bottom, left:right]
        return result

    viewers = [(name, severity) for name in names]
    outcome = DocumentRepair(
        [page], viewers, 1, lambda maps, _: [read_page(through(maps))], lambda steps, _: steps
    ).run()
    with collected() as left:
        name_what_is_left(outcome.left[0].confusions)
    places = [place for confusion in confusions for place in confusion.places]
    return Preview(through(outcome.maps), "".join(left), [box for box, _ in panels], _round_figures(page, places))


def _round_figures(page: PageReading, places: list[tuple[int, int]]) -> Box:
    """The figures that hold the places; or the whole page, if they fill most of it or a place lies in its text."""
    whole = (0, 0, *page.size)
    boxes = [next((f.box for f in page.figures if holds(f.box, place)), whole) for place in places] or [whole]
    margin = round(_MARGIN * max(page.size))
    left, top = (np.min(boxes, 0)[:2] - margin).clip(0).tolist()
    right, bottom = (np.max(boxes, 0)[2:] + margin).clip(max=page.size).tolist()
    return (left, top, right, bottom) if (right - left) * (bottom - top) < 0.6 * np.prod(page.size) else whole
