"""Setting a colour on its element, where mapping it in the place that it is written does not give the right one.

That is so for a colour that is worked out from variables, as a mix of two mapped colours is not the mapped mix; for one
that the browser supplies; and for one in a mask, whose rules and variables the drawing shares.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from lxml import etree

from cvdtorch.io.vector.css.cascade import Cascade, Style
from cvdtorch.io.vector.css.repaint import COLORED, Repainter
from cvdtorch.io.vector.svg_tree import name_of

# The colours that an element has though it names none: a mask inherits them from the drawing, and the rest are black.
_IMPLIED = {"mask": ("fill", "stroke", "color"), "stop": ("stop-color",), "feFlood": ("flood-color",)}


def pin_colors(
    before: Cascade, after: Cascade, css: Repainter, alphas: Mapping[Any, Mapping[str, float]], masks: set[Any]
) -> None:
    """The cascades are of one tree, before and after ``css`` has mapped it. The parts of ``masks`` must not change."""
    wanted: dict[tuple[Any, str], dict[Any, str]] = defaultdict(dict)
    wrong: dict[tuple[Any, str], bool | None] = {}
    for element, use, old, new in _instances(before, after):
        for name in _colored(element, old):
            value, stays = old.plain(name, "black"), element in masks or use in masks
            right = value if stays else css.value(value, alphas[element].get(name, 1.0))
            wanted[element, name].setdefault(use, right)
            # A rule is mapped once for all its elements, whatever their opacity.
            if new.plain(name, "black") not in (right, value if stays else css.value(value)):
                wrong[element, name] = old.declared.get(name)
    for number, ((element, name), important) in enumerate(wrong.items()):
        (first, *others) = wanted[element, name].values()
        if set(others) - {first}:  # each use of it passes its own colour in a variable
            variable = f"--cvdtorch-{number}"
            for use, value in wanted[element, name].items():
                _declare(element.getparent() if use is None else use, f"{variable}:{value}")
            first = f"var({variable})"
        # As an attribute, it still yields to a rule for a dark theme or for hovering. But a selector may look for one.
        if important is None and not css.met_attributes:
            element.set(name, first)
        else:
            _declare(element, f"{name}:{first}" + " !important" * bool(important))


def _colored(element: Any, style: Style) -> list[str]:
    """The properties that give it a colour of its own."""
    names = [*style.own, *(("fill", "color") if element.getparent() is None else _IMPLIED.get(name_of(element), ()))]
    names += [name for name in ("fill", "stroke") if "currentcolor" in style.get(name).lower()]
    return [name for name in names if COLORED.fullmatch(name) and style.get(name).lower() != "currentcolor"]


def _declare(element: Any, declaration: str) -> None:
    element.set("style", f"{element.get('style', '').rstrip('; ')};{declaration}".lstrip(";"))


def _instances(before: Cascade, after: Cascade) -> Iterator[tuple[Any, Any, Style, Style]]:
    """Each element where it stands, and under each ``use`` of it: with the outermost ``use``, and its two styles."""
    waiting: list[tuple[Any, tuple[Any, ...], Style, Style]] = [(before.root, (), before.top, after.top)]
    while waiting:
        element, uses, old, new = waiting.pop()
        within = before.targets[uses[-1]] if uses else None
        old, new = before.style(element, old, within), after.style(element, new, within)
        yield element, uses[0] if uses else None, old, new
        waiting += [(child, uses, old, new) for child in element.iterchildren(etree.Element)]
        if element in before.targets and element not in uses:
            waiting.append((before.targets[element], (*uses, element), old, new))
