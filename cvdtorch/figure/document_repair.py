"""Repairing the pages of a document: with one map if that repairs them all, and otherwise page by page."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from torch import Tensor

from cvdtorch.figure.colors import evenly
from cvdtorch.figure.document import PageReading
from cvdtorch.figure.fitting import for_gray
from cvdtorch.figure.images import apart
from cvdtorch.figure.reading import Panel, Reading
from cvdtorch.figure.repair import as_map, repair, through
from cvdtorch.figure.rule import sees_gray
from cvdtorch.figure.verdict import Confusion, judge
from cvdtorch.fit.views import Viewer
from cvdtorch.maps.lut import ColorLUT

Maps = list[ColorLUT | None]  #: for each page, or ``None`` where it stays as it is
_SPOTS = 128  # that stand for all the photographs


class Left(NamedTuple):
    """What is confused on a page."""

    page: PageReading
    confusions: Sequence[Confusion]

    def spoils(self, box: np.ndarray) -> bool:
        """Whether any of it lies between two corners, given as shares of the page."""
        places = self.page.shares(np.array([place for found in self.confusions for place in found.places]))
        return bool(((places >= box[0]) & (places <= box[1])).all(1).any())


class Outcome(NamedTuple):
    maps: Maps
    left: list[Left]

    def updated(self, maps: Mapping[int, ColorLUT | None], left: Mapping[int, Left]) -> "Outcome":
        return Outcome(
            [maps.get(*old) for old in enumerate(self.maps)], [left.get(*old) for old in enumerate(self.left)]
        )

    def count_in(self, indices: Iterable[int]) -> int:
        return sum(len(self.left[index].confusions) for index in indices)


@dataclass
class DocumentRepair:
    """``reread`` writes the document through some maps, and reads the pages with the given indices again. A gray
    result no longer says what differed, so there the readings are put through the maps instead."""

    pages: Sequence[PageReading]
    viewers: Sequence[Viewer]
    strength: float
    reread: Callable[[Maps, list[int]], Iterable[PageReading]]
    track: Callable[[Sequence[int], str], Iterable[int]]

    def __post_init__(self) -> None:
        self.readings = [self.as_seen(page.whole) for page in self.pages]
        self.before = [Left(page, self.confusions(page.whole)) for page in self.pages]

    def as_seen(self, reading: Reading) -> Reading:
        return for_gray(reading) if sees_gray(self.viewers) else reading

    def confusions(self, reading: Reading) -> Sequence[Confusion]:
        return judge(self.as_seen(reading), self.viewers, advise=False).confusions

    @property
    def is_album(self) -> bool:
        """Whether most pages are photographs, and nothing is confused. A photograph's fit serves those."""
        photographs = sum(reading.photograph for reading in self.readings)
        return 2 * photographs > len(self.pages) and not any(left.confusions for left in self.before)

    def run(self) -> Outcome:
        nothing = Outcome([None] * len(self.pages), self.before)
        drawn = [index for index, reading in enumerate(self.readings) if reading.panels]
        eager = self.strength > 1  # which parts clear colours too
        needy = [i for i in drawn if self.before[i].confusions or (eager and not self.readings[i].photograph)]
        if not needy:
            return nothing
        curve, repairs_all = self._fit(drawn)
        if repairs_all or len(drawn) == 1:
            outcome = self._tried(dict.fromkeys(range(len(self.pages)), curve), nothing)
            if len(drawn) == 1 or not self._missed(outcome, drawn):
                return outcome
        return self._page_by_page(needy, nothing)

    def _page_by_page(self, needy: list[int], nothing: Outcome) -> Outcome:
        """The pages that need a map still share one where they can, so that a series keeps its colour."""
        fits, keys = {}, {index: frozenset(map(_key, self.readings[index].panels)) for index in needy}
        for index in self.track(needy, "fitting"):
            if keys[index] not in fits:
                fits[keys[index]] = self._fit([other for other in needy if keys[other] == keys[index]])
        own = {index: fits[keys[index]][0] for index in needy}
        hopeful = [index for index in needy if fits[keys[index]][1]]
        if len({keys[index] for index in hopeful}) < 2:
            return self._tried(own, nothing)
        curve = self._fit(hopeful)[0]
        sharing = [index for index in hopeful if self.strength < 1 or not self._predicted(curve, index)]
        outcome = self._tried(own | dict.fromkeys(sharing, curve), nothing)
        return self._tried({index: own[index] for index in self._missed(outcome, sharing)}, outcome)

    def _missed(self, outcome: Outcome, indices: Iterable[int]) -> list[int]:
        """Those that are still confused, unless only a part of the repair was asked for."""
        return [index for index in indices if outcome.left[index].confusions and self.strength >= 1]

    def _fit(self, indices: list[int]) -> tuple[Tensor, bool]:
        """One curve for some pages, and whether it promises to repair them all when at full strength."""
        reading = self._together([self.readings[index] for index in indices])
        full = apart(repair, reading, self.viewers, max(1.0, self.strength))
        curve = full if self.strength >= 1 else apart(repair, reading, self.viewers, self.strength)
        return curve, not any(self._predicted(full, index) for index in indices)

    def _predicted(self, curve: Tensor, index: int) -> Sequence[Confusion]:
        return judge(through(curve, self.readings[index]), self.viewers, advise=False).confusions

    def _tried(self, curves: dict[int, Tensor], known: Outcome) -> Outcome:
        """With curves for some pages. Blends come out in new colours, which only a reading of the result finds, and
        those get one more repair."""
        tables = {curve: as_map(curve) for curve in set(curves.values()) if curve.any()}
        maps = {index: tables[curve] for index, curve in curves.items() if curve in tables}
        promised = {i: self.before[i]._replace(confusions=self._predicted(curves[i], i)) for i in maps}
        if sees_gray(self.viewers):
            return known.updated(maps, promised)
        first = self._read(maps, known)
        failed = dict.fromkeys(maps[index] for index in self._missed(first, maps) if not promised[index].confusions)
        groups = {old: [index for index in maps if maps[index] is old] for old in failed}
        twice = {old: self._repaired_again(old, [first.left[i].page.whole for i in groups[old]]) for old in groups}
        second = self._read({index: twice[old] for old in groups for index in groups[old]}, first)
        better = [i for group in groups.values() if second.count_in(group) < first.count_in(group) for i in group]
        return first.updated({i: second.maps[i] for i in better}, {i: second.left[i] for i in better})

    def _read(self, maps: Mapping[int, ColorLUT], known: Outcome) -> Outcome:
        changed = [index for index in sorted(maps) if self.pages[index].colored]
        pages = self.reread(known.updated(maps, {}).maps, changed) if changed else ()
        left = (Left(page, self.confusions(page.whole)) for page in pages)
        return known.updated(maps, dict(zip(changed, left, strict=True)))

    def _repaired_again(self, color_map: ColorLUT, readings: list[Reading]) -> ColorLUT:
        more = as_map(apart(repair, self._together(readings), self.viewers))
        return ColorLUT(more(color_map.table.flatten(2, 3)).view_as(color_map.table))

    def _together(self, readings: list[Reading]) -> Reading:
        """Each kind of panel once, so that the links of 300 pages do not outweigh one chart. The confused come first,
        as a repair skips a panel whose colours it has met."""
        panels = [panel for reading in readings for panel in reading.panels]
        kinds = {_key(panel): panel for panel in panels if not panel.photograph}
        kept = sorted(kinds.values(), key=lambda panel: bool(judge(Reading((panel,)), self.viewers, advise=False)))
        if photographs := [panel for panel in panels if panel.photograph]:
            spots = np.vstack([panel.spots for panel in photographs])
            kept.append(replace(photographs[0], spots=spots[evenly(len(spots), _SPOTS)]))
        return Reading(tuple(kept), any(reading.noisy for reading in readings))


def _key(panel: Panel) -> frozenset[object]:
    """The same for panels that have the same colours."""
    inks = ((*ink.color.round() // 2, ink.broad) for ink in (*panel.inks, *panel.stains))
    return frozenset((panel.kind, *inks, *((scale.colors // 2).tobytes() for scale in panel.scales)))
