"""Sending each image of a fit to the photograph's search or to the figure's repair, and naming what is left."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace

import torch
from torch import Tensor

from cvdtorch.figure.colors import GRAY, chroma
from cvdtorch.figure.images import apart, page_of, read_images, values_of
from cvdtorch.figure.page import Page
from cvdtorch.figure.read import read
from cvdtorch.figure.reading import Panel, Reading, is_mottled
from cvdtorch.figure.repair import as_map, repair, repair_and_judge
from cvdtorch.figure.rule import sees_gray
from cvdtorch.figure.scales import changes_hue
from cvdtorch.figure.verdict import Confusion, judge
from cvdtorch.fit.views import Viewer
from cvdtorch.maps import hue_curve
from cvdtorch.maps.lut import ColorLUT

INTENTS = ("auto", "photo", "figure")
_NAMED = 3  # confusions in one warning
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


@contextmanager
def collected() -> Iterator[list[str]]:
    """In place of warnings, a line for each map that is fitted from a reading: empty if it leaves nothing confused."""
    token = _notes.set(notes := list[str]())
    try:
        yield notes
    finally:
        _notes.reset(token)


def tell(notes: Sequence[Sequence[str]]) -> None:
    """Pass on what there is to say of each image of a batch: to whoever collects it, or as warnings."""
    lines = [". ".join(filter(None, own)) for own in notes]
    if (kept := _notes.get()) is not None:
        kept += lines
        return
    for index, line in enumerate(lines):
        if line:
            warnings.warn(f"image {index} of the batch: {line}" if len(lines) > 1 else line, stacklevel=2)


def name_what_is_left(confusions: Sequence[Confusion], subject: str = "the figure") -> None:
    findings = [confusion.finding for confusion in confusions[:_NAMED]]
    findings += [f"and {len(confusions) - _NAMED} more"] * (len(confusions) > _NAMED)
    note = f"{subject} is still confused: {'; '.join(findings)}. Add labels or patterns, or use fewer colours"
    tell([[note] if confusions else []])


def fit_images(
    batches: list[Tensor],
    joint: bool,
    intent: str,
    viewers: Sequence[Viewer],
    strength: float,
    fit_photographs: Callable[[list[Tensor], bool], Tensor],
) -> Tensor:
    """The table of a ``ColorLUT`` for each image of the ``(B, C, H, W)`` batches, or with ``joint`` for them all."""
    plain = [] if intent == "photo" else [values for batch in batches if (values := values_of(batch)) is not None]
    if len(plain) < len(batches):
        return hue_curve.table(fit_photographs(batches, joint))
    results = apart(_repair_figures, plain, joint, intent == "auto", viewers, strength)
    for index, (_, left) in enumerate(results):
        several = len(results) > 1 and _notes.get() is None
        name_what_is_left(left, f"figure {index} of the batch" if several else "the figure")

    figures = {index: table for index, (table, _) in enumerate(results) if table is not None}
    if not figures:
        return hue_curve.table(fit_photographs(batches, joint))
    tables = dict(zip(figures, torch.stack(list(figures.values())).to(batches[0].device), strict=True))
    if rest := [index for index in range(len(results)) if index not in figures]:
        images = [image for batch in batches for image in batch]
        photos = [images[index] for index in rest]
        together = [torch.stack(photos)] if len(batches) == 1 else [photo[None] for photo in photos]
        tables.update(zip(rest, hue_curve.table(fit_photographs(together, False)), strict=True))
    return torch.stack([tables[index] for index in range(len(results))])


def _repair_figures(
    batches: list[Tensor], joint: bool, photographs: bool, viewers: Sequence[Viewer], strength: float
) -> list[tuple[Tensor | None, Sequence[Confusion]]]:
    """For each map to be fitted, its table, or None for a photograph's; and what it leaves confused."""
    images = [image for batch in batches for image in batch]
    readings = [reading for batch in batches for reading in read_images(batch, photographs)]
    if sees_gray(viewers):
        readings = list(map(for_gray, readings))
    results: list[tuple[Tensor | None, Sequence[Confusion]]] = []
    for group in [range(len(images))] if joint else [range(index, index + 1) for index in range(len(images))]:
        whole = _together([readings[index] for index in group])
        if 2 * sum(readings[index].photograph for index in group) > len(group) and judge(whole, viewers, False):
            results.append((None, ()))
            continue
        figures = [images[index] for index in group if not readings[index].photograph]
        results.append(_repair(whole, figures, viewers, strength))
    return results


def _repair(
    reading: Reading, images: list[Tensor], viewers: Sequence[Viewer], strength: float
) -> tuple[Tensor, Sequence[Confusion]]:
    """A map also makes new colours of blends, which only a new reading finds. Those get one more repair."""
    curve, left = repair_and_judge(reading, viewers, strength)
    color_map = as_map(curve)
    # A gray picture no longer says what differed.
    if left or not curve.any() or sees_gray(viewers):
        return color_map.table[0], left
    reading = _read_through(color_map, images)
    left = judge(reading, viewers, False).confusions
    if left and strength >= 1:
        nodes = color_map.table.flatten(2, 3)
        twice = ColorLUT(as_map(repair(reading, viewers))(nodes).view_as(color_map.table))
        if len(rest := judge(_read_through(twice, images), viewers, False).confusions) < len(left):
            return twice.table[0], rest
    return color_map.table[0], left


def _read_through(color_map: ColorLUT, images: list[Tensor]) -> Reading:
    pages = (Page(color_map(torch.from_numpy(page.levels)).numpy(), page.zoom) for page in map(page_of, images))
    return _together(list(map(read, pages)))


def for_gray(reading: Reading) -> Reading:
    """No gray tells apart what comes in every brightness, so that keeps its contrast as a photograph does."""

    def is_toned(panel: Panel) -> bool:
        return panel.photograph or panel.shaded or bool(panel.stains) or is_mottled(panel.inks)

    def area(panels: Iterable[Panel]) -> float:
        return sum(ink.area for panel in panels for ink in panel.inks if chroma(ink.color) > GRAY)

    toned, flat = ([panel for panel in reading.panels if is_toned(panel) == wanted] for wanted in (True, False))
    # The map of a photograph keeps the order of one hue's tints, and no other.
    if area(flat) < area(toned) and not any(changes_hue(scale.colors) for panel in flat for scale in panel.scales):
        flat = []
    photographs = (Panel(panel.box, spots=panel.spots, photograph=True) for panel in toned)
    return replace(reading, panels=(*photographs, *flat))


def _together(readings: list[Reading]) -> Reading:
    """The panels of them all. Images that are one flat colour each are the swatches of a palette, and share one."""
    swatches = [r for r in readings if len(r.panels) == 1 and r.panels[0].kind == "inks" and len(r.panels[0].inks) == 1]
    panels = [panel for reading in readings if reading not in swatches for panel in reading.panels]
    panels += [Panel(inks=tuple(reading.panels[0].inks[0] for reading in swatches))] * bool(swatches)
    return Reading(tuple(panels), any(reading.noisy for reading in readings))
