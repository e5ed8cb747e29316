"""Cards as HTML. Everything is escaped, and nothing is fetched."""

import re
import uuid
from collections.abc import Sequence
from functools import cache
from typing import Any

from cvdtorch.plot.report.cards import MOST_PAIRS, Card
from cvdtorch.viewers import TRITANS_ARE_RARE, only_tritan


@cache
def _templates() -> Any:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader("cvdtorch.plot.report")
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.globals.update(most_pairs=MOST_PAIRS, rarity=TRITANS_ARE_RARE, only_tritan=only_tritan)
    templates.filters["around_codes"] = re.compile(r"(#[0-9a-f]{6})").split
    templates.filters["sentence"] = lambda text: text[:1].upper() + text[1:] + "."
    return templates


def page(cards: Sequence[Card], names: Sequence[str], severity: float, **facts: Any) -> str:
    """A whole document. ``facts`` are those that ``page.html`` lists at its top."""
    return _templates().get_template("page.html").render(cards=cards, names=names, severity=severity, **facts)


def fragment(card: Card, names: Sequence[str], severity: float) -> str:
    """One card for a notebook, which may hold many: its styles and its buttons reach nothing else."""
    key = f"cvd-{uuid.uuid4().hex[:8]}"
    return _templates().get_template("fragment.html").render(card=card, key=key, names=names, severity=severity)
