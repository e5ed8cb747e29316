"""Refusing an SVG whose references multiply, before anything is drawn."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from lxml import etree

from cvdtorch.io.picture import TooLarge
from cvdtorch.io.vector.svg_tree import DEFINITIONS, MOST_ELEMENTS, ids_of, name_of, referred

_LONGEST_CHAIN = 100
# Each pattern, mask and filter is drawn on a surface of its own, which takes milliseconds.
_SURFACES, _MOST_SURFACES = ("pattern", "mask", "filter"), 2000
# References may pass the limits on elements and surfaces by so many for each element that is written out.
_EACH = 10
_CHARACTERS = 1000  # of a path or an image, which cost as much as one more element
_FOLLOWED = ("use", "pattern", "linearGradient", "radialGradient", "filter", "textPath", "tref")


class Load(NamedTuple):
    """What it takes to draw an element, with all that it refers to."""

    elements: int
    surfaces: int
    chain: int  #: the most references that lead from one to the next


def check_load(root: Any, cut_circles: bool = False) -> Load:
    """A reference that leads back to itself counts for nothing."""
    by_id = ids_of(root)
    known: dict[Any, Load] = {}

    def load_of(top: Any, path: tuple[Any, ...]) -> Load:
        elements = surfaces = chain = 0
        for element in _drawn(top):
            elements += _weight(element)
            for key, name in _references(element):
                if (target := by_id.get(name)) is None:
                    continue
                if target in path:
                    if cut_circles:
                        element.set(key, "none")
                    continue
                if target not in known and len(path) < _LONGEST_CHAIN:
                    known[target] = load_of(target, (*path, target))
                if target not in known or known[target].chain >= _LONGEST_CHAIN:
                    raise TooLarge(f"its elements refer to each other more than {_LONGEST_CHAIN} deep")
                load, times = known[target], _vertices(element) if key == "marker-mid" else 1
                elements, chain = elements + times * load.elements, max(chain, load.chain + 1)
                surfaces += times * (load.surfaces + (name_of(target) in _SURFACES))
        return Load(elements, surfaces, chain)

    load = load_of(root, ())
    if load.elements > MOST_ELEMENTS or load.surfaces > _MOST_SURFACES:
        allowance = _EACH * sum(map(_weight, root.iter(etree.Element)))
        if load.elements > MOST_ELEMENTS + allowance:
            raise TooLarge(f"its references multiply to more than {MOST_ELEMENTS:,} elements")
        if load.surfaces > _MOST_SURFACES + allowance:
            raise TooLarge(f"its patterns, masks and filters multiply to more than {_MOST_SURFACES:,}")
    return load


def _drawn(top: Any) -> Iterator[Any]:
    """Without the definitions in it, which count where they are used."""
    walk = etree.iterwalk(top, ("start",))
    for _, element in walk:
        if element is not top and name_of(element) in DEFINITIONS:
            walk.skip_subtree()
        else:
            yield element


def _weight(element: Any) -> int:
    characters = sum(map(len, element.values())) + len(element.text or "")
    return (name_of(element) != "stop") + characters // _CHARACTERS


def _references(element: Any) -> list[tuple[str, str]]:
    found = []
    for key, value in element.items():
        if key.endswith("href"):
            found += [(key, value.strip()[1:])] * (name_of(element) in _FOLLOWED)
        elif "url(" in value:
            found += [(key, name) for name in referred(value)]
    return found


def _vertices(shape: Any) -> int:
    return 1 + len(re.findall(r"\d+(?:\.\d*)?", shape.get("d") or shape.get("points", ""))) // 2
