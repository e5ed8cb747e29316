"""The size of an SVG drawing, which is also that of the window in which its media rules are judged."""

import math
from contextlib import suppress
from typing import Any

from cvdtorch.io.vector.css.cascade import Cascade
from cvdtorch.io.vector.css.conditions import Size
from cvdtorch.io.vector.css.numbers import lengths, number_in
from cvdtorch.io.vector.css.sheets import declarations_in
from cvdtorch.io.vector.svg_limits import check_load

_WINDOW = (1280.0, 720.0)  # for a drawing that states no size


def view_box(root: Any) -> Size | None:
    with suppress(ValueError):
        _, _, width, height = map(float, root.get("viewBox", "").replace(",", " ").split())
        return (width, height) if min(width, height) > 0 else None
    return None


def size_of(root: Any) -> Size | None:
    """In pixels."""
    styled = {name: value for name, value, _ in declarations_in(root.get("style", ""))}
    stated = ([number_in(source.get(name, ""), lengths()) for source in (styled, root)] for name in ("width", "height"))
    width, height = (next((value for value in values if value and value > 0), None) for values in stated)
    if box := view_box(root):
        width = width or (height * box[0] / box[1] if height else box[0])
        height = height or width * box[1] / box[0]
    if width and height and not math.isfinite(width * height):
        raise ValueError("its size is not finite")
    return (width, height) if width and height else None


def cascade_of(root: Any, notes: list[str]) -> Cascade:
    """A file whose references multiply is refused first."""
    return Cascade(root, size_of(root) or _WINDOW, notes, check_load(root).elements)
