"""What is shown of one picture, as plain data for the templates."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from cvdtorch.color.css import parse_color
from cvdtorch.figure.colors import to_hex
from cvdtorch.figure.verdict import PHOTOGRAPH, Confusion, Verdict
from cvdtorch.plot.report.pictures import Embedded, embed
from cvdtorch.plot.report.pins import Board, Pin, letters_for
from cvdtorch.plot.report.preview import preview_image, preview_page
from cvdtorch.simulate import Simulate

SIDE = 900  #: of a picture, in pixels
MOST_PAIRS = 24  #: that are listed for one viewer of one picture
_THUMBNAIL = 0.4  # of the side, where nothing is confused
_COMMONEST_FIRST = ("deutan", "protan", "tritan", "achromat")


class Pair(NamedTuple):
    confusion: Confusion
    letters: list[str]
    seen: list[str]  #: its two colours as the viewer sees them, or a scale's steps
    accepted: bool


class View(NamedTuple):
    viewer: str
    seen: Embedded
    repaired: Embedded | None = None  #: as this viewer sees it
    pairs: Sequence[Pair] = ()
    pins: Sequence[Pin] = ()
    total: int = 0  #: of their confusions, listed or not


@dataclass
class Card:
    status: str  #: ``"confused"``, ``"limit"``, ``"accepted"``, ``"unjudged"`` or ``"clear"``
    original: Embedded
    views: list[View]
    notes: list[str]
    repaired: Embedded | None = None
    left: str = ""  #: what the repair leaves confused
    #: What ranks it, highest first: whether more than a tritan is troubled, the most distance lost, and how many pairs
    gravity: tuple[bool, float, int] = (False, 0.0, 0)
    name: str = "The figure"
    page: str = ""
    command: str = ""  #: that writes the repair


@torch.no_grad()
def make_card(
    image: Tensor,
    verdict: Verdict,
    names: Sequence[str],
    severity: float,
    accepted: Collection[Confusion] = (),
    side: int = SIDE,
    document: bool = False,
) -> Card:
    """For an image ``(C, H, W)``, with a view for each viewer who confuses something, or else for the commonest.

    ``document`` says that it is a page of an SVG or PDF.
    """
    image, notes = image.cpu(), list(verdict.notes)
    if not verdict.confusions:
        name, side = min(names, key=_COMMONEST_FIRST.index), round(_THUMBNAIL * side)
        views = [View(name, embed(Simulate(name, severity)(image), side))]
        return Card("unjudged" if PHOTOGRAPH in notes else "clear", embed(image, side), views, notes)

    def rank(confusion: Confusion) -> tuple[bool, int, float]:
        return confusion in accepted, _COMMONEST_FIRST.index(confusion.viewer), -_lost(confusion)

    confusions = sorted(verdict.confusions, key=rank)
    preview = preview_page(image, names, severity, confusions) if document else preview_image(image, names, severity)
    left, top, right, bottom = preview.box
    if (bottom - top, right - left) != image.shape[1:]:
        notes.append("the pictures show only the part of the page where colours are confused")
    image, repaired = (whole[:, top:bottom, left:right] for whole in (image, preview.repaired))
    board, letters, views = Board(image, preview.box, preview.panels), letters_for(confusions), []
    for name in dict.fromkeys(confusion.viewer for confusion in confusions):
        see, own = Simulate(name, severity), [confusion for confusion in confusions if confusion.viewer == name]
        listed = own[:MOST_PAIRS]
        pairs = [
            Pair(c, [letters[x] for x in c.colors], _seen(c.steps or c.colors, see), c in accepted) for c in listed
        ]
        pins = board.pins(listed, letters)
        views.append(View(name, embed(see(image), side), embed(see(repaired), side), pairs, pins, len(own)))

    new = [confusion for confusion in confusions if confusion not in accepted]
    grave = [confusion for confusion in new or confusions if confusion.viewer != "tritan"]
    gravity = bool(grave), max(map(_lost, grave or new or confusions)), len(confusions)
    status = "confused" if new else "accepted"
    return Card(status, embed(image, side), views, notes, embed(repaired, side), preview.left, gravity)


def _lost(confusion: Confusion) -> float:
    return confusion.normal - confusion.seen


def _seen(codes: Sequence[str], see: Simulate) -> list[str]:
    levels = torch.from_numpy(np.array([parse_color(code).levels for code in codes], np.uint8))
    return list(map(to_hex, see(levels.T[:, None])[:, 0].T.numpy()))
