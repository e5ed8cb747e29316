"""Stops that make a gradient follow a curve, where a renderer would join its own with straight lines in sRGB."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from cvdtorch.io.vector.css.cascade import Style
from cvdtorch.io.vector.css.colors import Color, color_of, written
from cvdtorch.io.vector.css.numbers import share
from cvdtorch.io.vector.css.syntax import words_of
from cvdtorch.io.vector.paint import corners

_STEPS = 64


def stops_between(
    stops: Sequence[tuple[Any, Style]], mapped: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
) -> Iterator[tuple[Any, dict[str, str]]]:
    """The attributes of each new stop, with the stop that it goes before. ``mapped`` takes colours and opacities."""
    colors = [color_of(words_of(style.get("stop-color", "black"))[0], style.context) for _, style in stops]
    # Chromium blends in Oklab if any stop has a notation of CSS Color 4, as Figma's have.
    space = "oklab" if any(color and color.modern for color in colors) else "srgb"
    if space == "srgb" and not mapped:
        return
    ends, offset = [], 0.0
    for (stop, style), color in zip(stops, colors, strict=True):
        offset = max(offset, share(stop.get("offset"), 0))
        fixed = None if len(stop) else color  # a stop with children is animated
        ends.append((stop, fixed and [offset, *_place(fixed, space), fixed.alpha * share(style.get("stop-opacity"))]))
    for (_, start), (stop, end) in pairwise(ends):
        if start and end and start[0] < end[0]:
            steps = np.linspace(start, end, _STEPS + 1)
            ramp = (
                steps[:, 1:4] if space == "srgb" else np.array([Color(space, step[1:4]).rgb for step in steps.tolist()])
            )
            ramp = mapped(ramp, steps[:, 4:]) if mapped else ramp
            for place in corners(ramp)[1:-1]:
                style_text = f"stop-color:{written(tuple(ramp[place]))}"
                style_text += f";stop-opacity:{steps[place, 4]:.3g}" * bool(steps[place, 4] < 1)
                yield stop, {"offset": f"{steps[place, 0]:.4g}", "style": style_text}


def _place(color: Color, space: str) -> Sequence[float]:
    return color.rgb if space == "srgb" else [part or 0.0 for part in color.to(space)]
