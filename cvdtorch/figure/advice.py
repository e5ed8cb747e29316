"""What an author can do about a confusion. It depends on what was read."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from cvdtorch.figure.colors import GRAY, Array, chroma, distances, length, to_hex, ucs
from cvdtorch.figure.reading import Panel, Reading
from cvdtorch.figure.rule import AIM, AXES, is_red_with_green
from cvdtorch.fit.views import NORMAL, Viewer

_CANDIDATES = np.moveaxis(np.indices((16, 16, 16), np.float32), 0, -1).reshape(-1, 3) * 17
_THIN_AXES = AXES * (1, 0.7, 0.7)  # as the rule weighs them for two strong yellows
_MOST = 24  # replacements. A figure that needs more has too many colours for any to help


@cache
def _candidates(viewer: Viewer) -> Array:
    return ucs(_CANDIDATES, viewer)


class Advice:
    """One replacement serves every pair that its colour is in, in every panel."""

    def __init__(self, reading: Reading, viewers: Sequence[Viewer]) -> None:
        self.panels = [[to_hex(ink.color) for ink in panel.inks] for panel in reading.panels]
        self.colors = {to_hex(ink.color): ink.color for panel in reading.panels for ink in panel.inks}
        self.viewers, self.changed = viewers, set[str]()

    def fix(self, kind: str, panel: Panel, pair: tuple[int, int]) -> str:
        if kind == "scale":
            return "Use a scale that rises in lightness, such as viridis: recolor --scale viridis redraws it"
        if kind == "stain":
            if is_red_with_green(*(panel.stains[index] for index in pair)):
                return "Show the red stain in magenta, or each channel alone in gray"
            return "Show one of these stains in another hue, or each channel alone in gray"
        # The smaller area changes, unless it is a gray or the page.
        inks = sorted((panel.inks[i] for i in pair), key=lambda ink: (ink.fixed, chroma(ink.color) <= GRAY, ink.area))
        codes = [to_hex(ink.color) for ink in inks]
        code = next((code for code in codes if code in self.changed), codes[0])
        if code not in self.changed:
            if len(self.changed) == _MOST:
                return "Use fewer colours, or add labels or patterns: recolor --patterns hatches fills"
            self.changed.add(code)
            self.colors[code] = self._replacement(code, AXES if all(ink.broad for ink in inks) else _THIN_AXES)
        return f"Change {code} to {to_hex(self.colors[code])}"

    def _replacement(self, code: str, axes: Array) -> Array:
        """The nearest colour that everyone sees well apart from those that share a panel with this one."""
        others = sorted({other for codes in self.panels if code in codes for other in codes} - {code})
        rest = np.array([self.colors[other] for other in others])
        room = np.min(
            [distances(_candidates(v) * axes, ucs(rest, v) * axes).min(1) for v in (NORMAL, *self.viewers)], 0
        )
        change = length(_candidates(NORMAL) - ucs(self.colors[code]))
        return _CANDIDATES[(change + 20 * (AIM - room).clip(0)).argmin()]
