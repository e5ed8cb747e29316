"""The colours in CSS, and enough of the cascade to know an element's opacity and a stop's colour."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import takewhile
from typing import Any

import tinycss2
from tinycss2.color4 import parse_color

from cvdtorch.io.vector.paint import Paint, Rgb

_COLORED = re.compile(r"fill|stroke|filter|--.*|(.*-)?(color|shadow)|(background|border|outline|text-decoration)(-.*)?")
_COLOR_FUNCTIONS = ("rgb", "rgba", "hsl", "hsla", "hwb", "lab", "lch", "oklab", "oklch", "color", "device-cmyk")
_FUNCTION = re.compile(rf"\b({'|'.join(_COLOR_FUNCTIONS)}|color-mix|light-dark)\(", re.IGNORECASE)
_SIMPLE_SELECTOR = re.compile(r"([\w-]+)?([.#][\w-]+)?")
#: The attributes that hold a colour.
COLOR_ATTRIBUTES = ("fill", "stroke", "color", "stop-color", "flood-color", "lighting-color", "solid-color")
#: The opacity that goes with each property.
OPACITIES = {"fill": "fill-opacity", "stroke": "stroke-opacity", "stop-color": "stop-opacity"}


def rgba_of(value: Any) -> tuple[Rgb, float] | None:
    """The sRGB colour and the alpha of a token or of text."""
    color = parse_color(value)
    if color is None or isinstance(color, str) or color.space not in ("srgb", "hsl", "hwb"):
        return None
    return tuple(min(1.0, max(0.0, float(part or 0))) for part in color.to("srgb").coordinates), color.alpha


def text_of(rgb: Rgb, alpha: float = 1.0) -> str:
    levels = [round(255 * part) for part in rgb]
    return f"#{bytes(levels).hex()}" if alpha == 1 else f"rgba({levels[0]},{levels[1]},{levels[2]},{alpha:.4g})"


def share(text: str | None, default: float = 1.0) -> float:
    """An opacity or an offset, from a number or a percentage."""
    try:
        text = (text or "").strip()
        return min(1.0, max(0.0, float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)))
    except ValueError:
        return default


def _statements(tokens: list[Any]) -> Iterator[tuple[str | None, int, int]]:
    """Each declaration's name and the span of its value; and for each rule, ``None`` and the span up to its block."""
    start = 0
    for end, token in enumerate([*tokens, tinycss2.ast.LiteralToken(0, 0, ";")]):
        if token == ";":
            words = [at for at in range(start, end) if tokens[at].type not in ("whitespace", "comment")]
            if len(words) > 2 and tokens[words[0]].type == "ident" and tokens[words[1]] == ":":
                name = tokens[words[0]].value
                yield name if name.startswith("--") else name.lower(), words[2], end
        elif token.type == "{} block":
            yield None, start, end
        else:
            continue
        start = end + 1


def _declared(tokens: list[Any]) -> dict[str, str]:
    values = {name: tinycss2.serialize(tokens[start:end]) for name, start, end in _statements(tokens) if name}
    return {name: value.partition("!")[0].strip() for name, value in values.items()}


@lru_cache(4096)
def declarations(style: str) -> Mapping[str, str]:
    return _declared(tinycss2.parse_component_value_list(style, skip_comments=True))


class Cascade:
    """The declared properties of elements. Selectors count only if they are as simple as ``rect`` or ``rect.a``."""

    def __init__(self, sheets: list[str]) -> None:
        self.rules: dict[str, list[tuple[tuple[int, int], dict[str, str]]]] = defaultdict(list)
        #: Custom properties, each with the first value that it is given.
        self.variables: dict[str, str] = {}
        tokens = tinycss2.parse_component_value_list("\n".join(sheets), skip_comments=True)
        for name, start, end in _statements(tokens):
            if name is None:
                declared = _declared(tokens[end].content)
                self.variables = {key: value for key, value in declared.items() if key[:2] == "--"} | self.variables
                for selector in map(str.strip, tinycss2.serialize(tokens[start:end]).split(",")):
                    if match := _SIMPLE_SELECTOR.fullmatch(selector):
                        weight = bool(match[1]) + 10 * ("." in selector) + 100 * ("#" in selector)
                        self.rules[selector].append(((weight, start), declared))

    def declared(self, element: Any) -> dict[str, str]:
        tag, values = element.tag.rpartition("}")[2], dict(element.attrib)
        marks = ["", f"#{element.get('id')}", *(f".{name}" for name in element.get("class", "").split())]
        rules = [rule for mark in marks for selector in (mark, tag + mark) for rule in self.rules.get(selector, ())]
        for _, declared in sorted(rules, key=lambda rule: rule[0]):
            values |= declared
        return {**values, **declarations(element.get("style", ""))}


def repaint_value(text: str, paint: Paint, alpha: float = 1.0) -> str:
    tokens = tinycss2.parse_component_value_list(text)
    return tinycss2.serialize(tokens) if _repaint_value(tokens, 0, len(tokens), paint, alpha) else text


def repaint_css(text: str, paint: Paint, alphas: Mapping[str, float] | None = None) -> str:
    """A style sheet, or a ``style`` attribute with the opacity of each property in ``OPACITIES``."""
    tokens = tinycss2.parse_component_value_list(text)
    return tinycss2.serialize(tokens) if _repaint_block(tokens, paint, alphas) else text


def _repaint_block(tokens: list[Any], paint: Paint, alphas: Mapping[str, float] | None) -> bool:
    if alphas is None:
        own = _declared(tokens)
        alphas = {name: share(own.get(opacity)) * share(own.get("opacity")) for name, opacity in OPACITIES.items()}
    changed = False
    for name, start, end in _statements(tokens):
        if name is None:
            changed |= _repaint_block(tokens[end].content, paint, None)
        elif _COLORED.fullmatch(name):
            changed |= _repaint_value(tokens, start, end, paint, alphas.get(name, 1.0))
    return changed


def _repaint_value(tokens: list[Any], start: int, end: int, paint: Paint, alpha: float) -> bool:
    changed = False
    for place in range(start, end):
        token = tokens[place]
        if token.type in ("hash", "ident", "function") and (rgba := rgba_of(token)):
            if rgba[1] and (rgb := paint.color(rgba[0], alpha * rgba[1])) != rgba[0]:
                tokens[place], changed = tinycss2.parse_one_component_value(text_of(rgb, rgba[1])), True
        elif token.type == "function" and token.lower_name in _COLOR_FUNCTIONS:
            paint.notes.append(f"colours in {token.lower_name}() that are not plain sRGB are left unmapped")
        elif token.type == "function" and token.lower_name == "icc-color":
            if changed:  # an editor would show it in place of the mapped colour before it
                tokens[place] = tinycss2.ast.WhitespaceToken(0, 0, "")
        elif token.type == "function":  # such as var(), light-dark() and drop-shadow()
            changed |= _repaint_value(token.arguments, 0, len(token.arguments), paint, alpha)
    return changed


def plain_colors(text: str, notes: list[str]) -> str:
    """CSS with its colour functions as a browser shows them on a light page. resvg paints black for most of them."""
    if not _FUNCTION.search(text):
        return text
    return tinycss2.serialize(_plain(tinycss2.parse_component_value_list(text, skip_comments=True), notes))


def _plain(tokens: list[Any], notes: list[str]) -> list[Any]:
    plain = []
    for token in tokens:
        name = token.lower_name if token.type == "function" else ""
        if name == "light-dark":
            plain += _plain(list(takewhile(lambda part: part != ",", token.arguments)), notes)
        elif name in _COLOR_FUNCTIONS and (rgba := rgba_of(token)):
            plain.append(tinycss2.parse_one_component_value(text_of(*rgba)))
        elif name != "icc-color":  # which follows the same colour in sRGB
            if name in (*_COLOR_FUNCTIONS, "color-mix"):
                notes.append(f"colours in {name}() that are not plain sRGB are not rendered as a browser shows them")
            elif name:
                token.arguments = _plain(token.arguments, notes)
            elif token.type == "{} block":
                token.content = _plain(token.content, notes)
            plain.append(token)
    return plain
