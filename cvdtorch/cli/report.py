"""What ``check`` finds in one file, as JSON and as text."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

from torch import Tensor

from cvdtorch.metrics import closest_inks, lost_contrast
from cvdtorch.metrics.verdict import Confusion, judge_image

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
    count, worst = 0, None
    for label, image in pages:
        count += 1
        losses = {name: float(lost_contrast(image, name, severity, relative=True)) for name in names}
        if worst is None or max(losses.values()) > max(lost.values()):
            worst = image
        for name in names:
            lost[name] = max(lost[name], losses[name])
            closest[name] = min(closest[name], float(closest_inks(image, name, severity)))
        for confusion in judge_image(image, [(name, severity) for name in names]).confusions:
            confusions[confusion.viewer].append({**asdict(confusion), "page": label or None})
    if worst is None:
        raise ValueError("it holds no page or frame")
    entries = {name: _entry(round(lost[name], 4), round(closest[name], 2), confusions[name], limits) for name in names}
    return {"viewers": entries, "pages": count}, worst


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
