"""The cascade: which declaration wins on each element, and what the element inherits."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from lxml import etree

from cvdtorch.io.picture import TooLarge
from cvdtorch.io.vector.css.colors import Context, color_of
from cvdtorch.io.vector.css.conditions import Size
from cvdtorch.io.vector.css.html import XHTML, html_declarations
from cvdtorch.io.vector.css.numbers import FONT_SIZE, lengths, number_in
from cvdtorch.io.vector.css.properties import ATTRIBUTES, FONT_SIZES, INHERITED, expand, longhands_of
from cvdtorch.io.vector.css.repaint import plain_colors
from cvdtorch.io.vector.css.selectors import wrapper
from cvdtorch.io.vector.css.sheets import Animation, Declaration, Rule, Sheets, declarations_in
from cvdtorch.io.vector.css.syntax import words_of
from cvdtorch.io.vector.css.variables import Variables
from cvdtorch.io.vector.svg_tree import ids_of, link_of, sheet_of

# Uses that copy each other in circles make more copies than can be counted beforehand. So many more are allowed.
_UNCOUNTED = 20_000


@dataclass(eq=False)
class Style:
    """An element's properties, with variables filled in. Elements that are styled alike share one."""

    variables: Variables
    #: The values that it sets itself.
    own: dict[str, str] = field(default_factory=dict)
    #: Each that it declares, if only as ``inherit``, and whether as important.
    declared: dict[str, bool] = field(default_factory=dict)
    #: Those that its children inherit.
    inherited: dict[str, str] = field(default_factory=INHERITED.copy)
    context: Context = field(default_factory=Context)
    font_size: float = FONT_SIZE

    def get(self, name: str, default: str = "") -> str:
        return self.own.get(name) or self.inherited.get(name, default)

    def plain(self, name: str, default: str = "") -> str:
        """A value with each colour in it as sRGB."""
        return plain_colors("currentcolor" if name == "color" else self.get(name, default), self.context)

    def bare(self, own: dict[str, str] | None = None) -> "Style":
        """That of a box inside it which has no element."""
        return replace(self, own=own or {})

    def length(self, name: str, whole: float | None = None) -> float | None:
        return number_in(self.get(name), lengths(self.font_size, whole))


class Cascade:
    """Of a tree as it is now. ``size`` is the window's, and ``drawn`` counts the elements with their copies."""

    def __init__(self, root: Any, size: Size, notes: list[str], drawn: int) -> None:
        self.root, self.sheets = root, Sheets(size, notes)
        for style in root.iter("{*}style"):
            if style.get("type", "").strip().lower() in ("", "text/css"):
                self.sheets.add(sheet_of(style), style.get("media", ""))
        elements, matcher = list(root.iter(etree.Element)), self.sheets.matcher
        self._own = {element: (_of_attributes(element), element.get("style", "")) for element in elements}
        by_id, wrapped = ids_of(root), wrapper(len(elements))
        links = ((use, link_of(use) or "") for use in root.iter("{*}use"))
        #: What each ``use`` copies.
        self.targets = {use: by_id[link[1:]] for use, link in links if link[:1] == "#" and link[1:] in by_id}
        # A copy is matched as a tree of its own, so that a selector sees nothing round it.
        self._rules = {
            (top, each.etree_element): tuple(match[3] for match in matcher.match(each))
            for top in ({None, *self.targets.values()} if matcher.order else ())
            for each in wrapped(root if top is None else top)
        }
        self._initial = {name: rule.get("initial-value") for name, rule in self.sheets.registered.items()}
        self._local = [name for name, rule in self.sheets.registered.items() if rule.get("inherits") == "false"]
        #: The variables that the elements styled so far take their fonts from.
        self.font_variables: set[str] = set()
        #: What the root inherits.
        self.top = Style(Variables(self._initial))
        self._known: dict[tuple[Any, ...], Style] = {}
        self._left = _UNCOUNTED + 3 * (len(elements) + drawn)

    def style(self, element: Any, parent: Style, within: Any = None) -> Style:
        """Where it stands, or in the copy that a ``use`` makes of the element ``within``."""
        self._left -= 1
        if self._left < 0:
            raise TooLarge("its <use> elements copy each other in too many circles")
        key = (*self._own[element], self._rules.get((within, element), ()), parent)
        if key not in self._known:
            declarations = list(_in_order(*key[:3]))
            style = self._computed(declarations, parent)
            if ends := [each for animation in self.animations(style) for each in animation.last or ()]:
                style = self._computed(sorted([*declarations, *ends], key=lambda each: each.important), parent)
            self._known[key] = style
        return self._known[key]

    def animations(self, style: Style) -> list[Animation]:
        """Those that it runs, each with the frame that it comes to rest on. One that never rests has ``None``."""
        said = re.findall(
            r"[\w-]+", " ".join(value for name, value in style.own.items() if name.startswith("animation"))
        )
        found = [self.sheets.animations[word] for word in said if word in self.sheets.animations]
        if {"infinite", "reverse", "alternate", "alternate-reverse", "paused"}.intersection(said):
            return [each._replace(last=None) for each in found]
        return found if {"forwards", "both"}.intersection(said) else []

    def styles(self) -> dict[Any, Style]:
        """Of each element where it stands, in the order of the file."""
        found: dict[Any, Style] = {}
        for element in self._own:
            found[element] = self.style(element, found.get(element.getparent(), self.top))
        return found

    def _computed(self, declarations: list[Declaration], parent: Style) -> Style:
        style = Style(self._variables(declarations, parent), inherited=parent.inherited)
        for name, value, important in declarations:
            if name.startswith("--"):
                continue
            if "var(" in value.lower():  # it wins first, and is found to be invalid only then
                values = expand(name, style.variables.filled_in(value) or "") or dict.fromkeys(
                    longhands_of(name), "unset"
                )
                self.font_variables.update(re.findall(r"--[\w-]+", value) if name.startswith("font") else ())
            else:
                values = expand(name, value)
            style.own |= {key: value for key, value in values.items() if value != "revert-layer"}
            style.declared |= dict.fromkeys(values, important)
        for name, value in list(style.own.items()):
            if value == "initial" and name in INHERITED:
                style.own[name] = INHERITED[name]
            elif value == "inherit" and name not in INHERITED and name in parent.own:
                style.own[name] = parent.own[name]
            elif value in ("inherit", "initial", "unset", "revert") or (name, value.lower()) == (
                "color",
                "currentcolor",
            ):
                del style.own[name]
        if changed := {name: value for name, value in style.own.items() if name in INHERITED}:
            style.inherited = parent.inherited | changed
        schemes = style.inherited["color-scheme"].lower().split()
        style.context = Context(parent.context.current, "dark" in schemes and "light" not in schemes)
        if "color" in style.own and (color := color_of(words_of(style.own["color"])[0], style.context)):
            style.context = Context(color, style.context.dark)
        style.font_size = _font_size(style.own.get("font-size", "").lower(), parent.font_size)
        return style

    def _variables(self, declarations: list[Declaration], parent: Style) -> Variables:
        declared = {name: self._initial[name] for name in self._local}
        for name, value, _ in declarations:
            if name.startswith("--") and value.lower() in ("inherit", "unset", "revert"):
                declared.pop(name, None)
            elif name.startswith("--"):
                declared[name] = self._initial.get(name) if value.lower() == "initial" else value
        return Variables(declared, parent.variables) if declared else parent.variables


def _of_attributes(element: Any) -> tuple[Declaration, ...]:
    if element.tag.startswith(XHTML):
        return html_declarations(element)
    return tuple(Declaration(name, value) for name, value in element.items() if name in ATTRIBUTES)


def _in_order(attributes: tuple[Declaration, ...], inline: str, rules: tuple[Rule, ...]) -> Iterator[Declaration]:
    """From the weakest. Among important declarations, the order of the layers is reversed."""
    yield from attributes
    for important in (False, True):
        ranked = sorted(rules, key=lambda rule: rule.layer, reverse=important)
        for declarations in (*(rule.declarations for rule in ranked), declarations_in(inline)):
            yield from (each for each in declarations if each.important == important)


def _font_size(value: str, inherited: float) -> float:
    named = {**FONT_SIZES, "": inherited, "larger": inherited * 1.2, "smaller": inherited / 1.2}
    size = named[value] if value in named else number_in(value, lengths(inherited, inherited))
    return inherited if size is None else size
