"""What ``check`` finds in one file, as JSON and as text."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

from torch import Tensor

from cvdtorch.cli.pictures import DocumentPage
from cvdtorch.color.lab import linear_rgb_to_lab
from cvdtorch.figure.document import read_page
from cvdtorch.figure.images import read_image
from cvdtorch.figure.verdict import Confusion, judge
from cvdtorch.metrics.confusion import closest_of
from cvdtorch.metrics.contrast import CLEARLY_DIFFERENT, shortfall
from cvdtorch.metrics.sample import gaps, sample_pairs
from cvdtorch.simulate import Simulate

_MOST_PRINTED = 5  # confusions for each viewer of a file


class Limits(NamedTuple):
    lost: float
    closest: float
    strict: bool


def examine(
    pages: Iterable[tuple[str, Tensor]], names: tuple[str, ...], severity: float, limits: Limits
) -> tuple[dict[str, Any], Tensor]:
    """The report on some labelled pages, and the page that loses most. Each figure is that of its worst page."""
    lost, closest = dict.fromkeys(names, 0.0), dict.fromkeys(names, math.inf)
    confusions: dict[str, list[dict[str, Any]]] = {name: [] for name in names}
    count, worst, notes = 0, None, []
    for label, image in pages:
        count += 1
        page = read_page(image) if isinstance(label, DocumentPage) else None
        if page and not page.colored and worst is not None:  # as most pages of a paper are
            continue
        reading = page.whole if page else read_image(image)
        losses = _losses(image, names, severity)
        if worst is None or max(losses.values()) > max(lost.values()):
            worst = image
        for name in names:
            lost[name] = max(lost[name], losses[name])
            closest[name] = min(closest[name], float(closest_of([reading], Simulate(name, severity), image)))
        verdict = judge(reading, [(name, severity) for name in names])
        notes += [f"{label}: {note}" if label else note for note in verdict.notes]
        for confusion in verdict.confusions:
            confusions[confusion.viewer].append({**asdict(confusion), "page": label or None})
    if worst is None:
        raise ValueError("it holds no page or frame")
    entries = {name: _entry(round(lost[name], 4), round(closest[name], 2), confusions[name], limits) for name in names}
    return {"viewers": entries, "pages": count, "notes": notes}, worst


def _losses(image: Tensor, names: tuple[str, ...], severity: float) -> dict[str, float]:
    """The relative ``lost_contrast`` of each viewer, from one sample. Most pairs of a page are bare paper."""
    pairs = sample_pairs(image, image)
    differ = (pairs.image[0, :, 0] != pairs.image[0, :, 1]).any(0)
    if not differ.any():
        return dict.fromkeys(names, 0.0)
    colors, weights = pairs.image[..., differ], pairs.weights[:, differ]
    normal = gaps(linear_rgb_to_lab(colors))
    whole = (weights * normal.clamp(max=CLEARLY_DIFFERENT)).sum().clamp_min(1e-2)
    seen = {name: gaps(Simulate(name, severity).seen_lab(colors)) for name in names}
    return {name: float((weights * shortfall(normal, seen[name])).sum() / whole) for name in names}


def _entry(lost: float, closest: float, confusions: list[dict[str, Any]], limits: Limits) -> dict[str, Any]:
    return {
        "lost": lost,
        "closest": closest if math.isfinite(closest) else None,
        "passed": lost <= limits.lost and closest >= limits.closest and not (limits.strict and confusions),
        "readable": not confusions,
        "confusions": confusions,
    }


def lines(report: dict[str, Any]) -> Iterator[str]:
    for name, entry in report["viewers"].items():
        closest = "" if entry["closest"] is None else f", closest flat colours {entry['closest']:.1f}"
        yield f"{report['path']}: {name} loses {entry['lost']:.1%}{closest}{'' if entry['passed'] else '  FAILS'}"
        # Each page's worst comes first, so that no page hides behind another's long list.
        firsts = {found["page"]: found for found in reversed(entry["confusions"])}
        ordered = sorted(entry["confusions"], key=lambda found: found is not firsts[found["page"]])
        for found in ordered[:_MOST_PRINTED]:
            confusion = Confusion(**{key: value for key, value in found.items() if key != "page"})
            yield f"  {found['page']}: {confusion}" if found["page"] else f"  {confusion}"
        if len(ordered) > _MOST_PRINTED:
            yield f"  and {len(ordered) - _MOST_PRINTED} more, which --json lists"
    for note in report["notes"][:_MOST_PRINTED]:
        yield f"{report['path']}: {note}"
    if len(report["notes"]) > _MOST_PRINTED:
        yield f"{report['path']}: and {len(report['notes']) - _MOST_PRINTED} more notes, which --json lists"
