"""Whether a viewer can read a figure: which of its colours they confuse, where, and what would part them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from cvdtorch.figure.advice import Advice
from cvdtorch.figure.colors import Array, spaced, to_hex, ucs
from cvdtorch.figure.reading import Panel, Reading
from cvdtorch.figure.rule import Pairs, compare_inks, compare_stains, compare_steps
from cvdtorch.fit.views import Viewer

PHOTOGRAPH = "it is a photograph, which has no verdict"
_WHERE = {"flat": "", "scale": " on a colour scale", "stain": " as stains of a micrograph"}
_STEP, _MOST_STEPS = 10.0, 24  # in CAM02-UCS: enough to draw a scale again, and to know it from another


@dataclass(frozen=True)
class Confusion:
    """Two colours that a viewer cannot tell apart. Distances are in CAM02-UCS."""

    viewer: str
    kind: str  #: ``"flat"`` for lines and fills, ``"scale"`` for two parts of a scale, ``"stain"`` in a micrograph
    colors: tuple[str, str]
    places: tuple[tuple[int, int], ...]  #: the x and y of a pixel of each colour, if they come from an image
    normal: float
    seen: float
    fix: str
    steps: tuple[str, ...] = field(default=(), repr=False)  #: a scale's colours, from one end to the other

    @property
    def finding(self) -> str:
        first, second = (
            f"{color} at {self.places[i]}" if self.places else color for i, color in enumerate(self.colors)
        )
        what = f"{first} and {second}{_WHERE[self.kind]}"
        return f"{self.viewer} confuses {what}: {self.seen:.1f} apart, not {self.normal:.0f}"

    def __str__(self) -> str:
        return f"{self.finding}. {self.fix}"


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if no viewer confuses anything. It prints as its confusions, so a failed ``assert`` explains itself."""

    confusions: tuple[Confusion, ...]
    notes: tuple[str, ...] = ()  #: what was not judged, such as a photograph

    def __bool__(self) -> bool:
        return not self.confusions

    def __repr__(self) -> str:
        return "\n".join([*(list(map(str, self.confusions)) or ["no colours are confused"]), *self.notes])


def judge(reading: Reading, viewers: Sequence[Viewer], advise: bool = True) -> Verdict:
    """Every confused pair of inks and of stains, and the worst pair of each scale. Panels may repeat a pair; this
    does not."""
    advice, found = Advice(reading, viewers), dict[object, Confusion]()
    for viewer in viewers:
        for panel in reading.panels:
            for kind, colors, places, pairs in _comparisons(panel, viewer):
                for pair in _closest_first(pairs)[: 1 if kind == "scale" else None]:
                    first, second = (to_hex(colors[index]) for index in pair)
                    key = (viewer, kind, frozenset((first, second)))
                    if key not in found:
                        at = tuple(place for index in pair if (place := places[index]) is not None)
                        normal, seen = (round(float(apart[pair]), 1) for apart in (pairs.normal, pairs.seen))
                        fix = advice.fix(kind, panel, pair) if advise else ""
                        steps = _steps(np.asarray(colors)) if kind == "scale" else ()
                        found[key] = Confusion(viewer[0], kind, (first, second), at, normal, seen, fix, steps)
    return Verdict(tuple(found.values()), (*_unjudged(reading), *reading.notes))


def _comparisons(panel: Panel, viewer: Viewer) -> Iterator[tuple[str, Sequence[Array] | Array, list, Pairs]]:
    for kind, inks, compare in (("flat", panel.inks, compare_inks), ("stain", panel.stains, compare_stains)):
        if len(inks) > 1:
            yield kind, [ink.color for ink in inks], [ink.place for ink in inks], compare(inks, viewer)
    for scale in panel.scales:
        places = [None] * len(scale.colors) if scale.places is None else list(map(tuple, scale.places.tolist()))
        yield "scale", scale.colors, places, compare_steps(scale, viewer)


def _steps(colors: Array) -> tuple[str, ...]:
    return tuple(map(to_hex, colors[spaced(ucs(colors), _STEP, _MOST_STEPS)]))


def _closest_first(pairs: Pairs) -> list[tuple[int, int]]:
    """By the share of their distance that is left."""
    found = np.argwhere(np.triu(pairs.confused)).tolist()
    return sorted(((i, j) for i, j in found), key=lambda pair: pairs.seen[pair] / pairs.normal[pair])


def _unjudged(reading: Reading) -> list[str]:
    boxes = [panel.box for panel in reading.panels if panel.photograph and panel.box]
    if reading.photograph:
        return [PHOTOGRAPH]
    if len(boxes) > 1:
        return [f"{len(boxes)} photographs in it have no verdict"]
    return [f"the photograph at {box[:2]} has no verdict" for box in boxes]
