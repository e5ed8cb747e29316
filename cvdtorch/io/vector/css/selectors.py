"""Selectors, through cssselect2, with nesting written out and a limit on the work of matching."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import cssselect2

from cvdtorch.io.picture import TooLarge
from cvdtorch.io.vector.css.syntax import Token, function, split, text_of

_LONGEST = 1 << 16
# A step is a look at another element, and takes about 0.2 µs. Counting siblings is quicker by so many times.
_STEPS, _STEPS_EACH, _QUICKER = 10_000_000, 200, 8
# cssselect2 does not know these. No element of a picture at rest is one, and the rest of their rule still holds.
_IDLE = ("placeholder-shown", "autofill", "fullscreen", "modal", "popover-open", "indeterminate", "invalid", "open")


def written_out(prelude: list[Token], parent: str | None) -> str:
    """A rule's selectors, without the ``&`` that stands for those of the rule round it."""
    own, selectors = f":is({parent})" if parent else ":root", []
    for part in split(prelude):
        text = "".join(_with_parent(part, own)).strip()
        selectors.append(f"{own} {text}" if parent and ("&" not in text_of(part) or text[:1] in ">+~") else text)
    if len(text := ",".join(selectors)) > _LONGEST and parent:
        raise TooLarge(f"a nested selector in it has more than {_LONGEST:,} characters when it is written out")
    return text


def _with_parent(tokens: list[Token], own: str) -> Iterator[str]:
    if tokens.count("&") * len(own) > _LONGEST:
        raise TooLarge(f"a nested selector in it has more than {_LONGEST:,} characters when it is written out")
    for before, token in zip([None, *tokens], tokens, strict=False):
        if function(token):
            yield from (f"{token.name}(", *_with_parent(token.arguments, own), ")")
        elif before == ":" and token.type == "ident" and token.lower_value in _IDLE:
            yield "hover"
        elif before == ":" and token.type == "ident" and token.lower_value == "root":
            yield "root:where(svg)"  # and not the top of what a <use> copies
        elif before == ":" and token.type == "ident" and token.lower_value.startswith(("-webkit-", "backdrop")):
            yield "before"
        else:
            yield own if token == "&" else token.serialize()


def compiled(selectors: str, namespaces: dict[str | None, str]) -> list[Any]:
    """None, if any is invalid. Those of pseudo-elements are left out."""
    try:
        every = cssselect2.compile_selector_list(selectors, namespaces)
    except (cssselect2.SelectorError, NotImplementedError, AttributeError):  # the last for some odd arguments
        return []
    except (RecursionError, SyntaxError, MemoryError):  # Python's, as it compiles the test
        raise TooLarge("a selector in it has too many parts") from None
    return [selector for selector in every if selector.pseudo_element is None]


def wrapper(count: int) -> Callable[[Any], Iterator[Any]]:
    """Gives the elements under a root as cssselect2 matches them, in a file that has ``count`` of them.

    Their steps are counted, because a selector such as ``a g g g g g`` can take for ever.
    """
    left = _STEPS + _STEPS_EACH * count

    def spend(steps: int) -> None:
        nonlocal left
        if (left := left - steps) < 0:
            raise TooLarge(f"matching its selectors takes more than {_STEPS:,} steps")

    class Siblings(list[Any]):
        def __getitem__(self, index: Any) -> Any:
            found = super().__getitem__(index)
            spend(len(found) // _QUICKER)
            return found

    class Element(cssselect2.ElementWrapper):
        def _chain(self, link: str) -> Iterator[Any]:
            element = self
            while (element := getattr(element, link)) is not None:
                spend(4)
                yield element

        ancestors = property(lambda self: self._chain("parent"))
        previous_siblings = property(lambda self: self._chain("previous"))

        @cached_property
        def etree_children(self) -> list[Any]:
            spend(len(self.etree_element))
            return Siblings(child for child in self.etree_element if isinstance(child.tag, str))

        def iter_children(self) -> Iterator[Any]:
            for child in super().iter_children():
                spend(10)
                yield child

    return lambda root: Element.from_xml_root(root).iter_subtree()
