"""Rewriting the colours in CSS text, and leaving the rest as it is."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import tinycss2

from cvdtorch.io.vector.css.colors import FUNCTIONS, Context, color_of, written
from cvdtorch.io.vector.css.numbers import share
from cvdtorch.io.vector.css.syntax import Token, function, text_of, tokens_of, url_of
from cvdtorch.io.vector.paint import Paint

#: The properties whose values can hold a colour.
COLORED = re.compile(
    r"fill|stroke|(.*-)?(color|shadow|filter)|(background|border|outline|text-decoration|column-rule)(-.*)?"
    r"|-webkit-text-stroke"
)
#: The opacity that goes with each property.
OPACITIES = {"fill": "fill-opacity", "stroke": "stroke-opacity", "stop-color": "stop-opacity"}


def alphas_of(opacities: Mapping[str, float]) -> dict[str, float]:
    """How opaque each property's colour is painted. An opacity that is not given is 1."""
    whole = opacities.get("opacity", 1.0)
    alphas = {name: whole * opacities.get(own, 1.0) for name, own in OPACITIES.items()}
    return alphas | {"background": whole, "background-color": whole}


@lru_cache(4096)
def plain_colors(value: str, context: Context) -> str:
    """A value with each colour as sRGB, and each URL without quotes."""
    return _plain(tokens_of(value), context).strip()


def _plain(tokens: list[Token], context: Context) -> str:
    text = ""
    for token in tokens:
        if color := color_of(token, context):
            text += written(color.rgb, color.alpha)
        elif (url := url_of(token)) is not None:
            text += f"url({url})"
        elif function(token):
            text += f"{token.name}({_plain(token.arguments, context)})" * (function(token) != "icc-color")
        else:
            text += token.serialize()
    return text


def _written(tokens: list[Token]) -> str:
    """XML cannot hold the control characters that tinycss2 leaves unescaped."""
    return re.sub(r"\\?([\x01-\x08\x0b\x0e-\x1f])", lambda match: f"\\{ord(match[1]):x} ", tinycss2.serialize(tokens))


def _statements(tokens: list[Token]) -> Iterator[tuple[str | None, int, int]]:
    """Each declaration's name and the span of its value; and for each rule, ``None`` and the span up to its block."""
    start = 0
    for end, token in enumerate([*tokens, tinycss2.ast.LiteralToken(0, 0, ";")]):
        if token == ";":
            places = [at for at in range(start, end) if tokens[at].type not in ("whitespace", "comment")]
            if len(places) > 2 and tokens[places[0]].type == "ident" and tokens[places[1]] == ":":
                name = tokens[places[0]].value
                yield name if name.startswith("--") else name.lower(), places[2], end
        elif token.type == "{} block":
            yield None, start, end
        else:
            continue
        start = end + 1


@dataclass
class Repainter:
    """Maps each colour where it is written, in rules that hold now or not, so that a dark theme is mapped too."""

    paint: Paint
    #: Variables that hold fonts, in which a word such as the "Black" of Arial Black is no colour.
    fonts: Collection[str] = ()
    #: Whether it met a colour that is worked out from others, and a selector such as ``[fill=red]``.
    met_derived: bool = False
    met_attributes: bool = False
    changed: bool = False
    _known: dict[tuple[object, ...], str] = field(default_factory=dict)

    def value(self, text: str, alpha: float = 1.0) -> str:
        if (text, alpha) not in self._known:
            tokens = tokens_of(text, comments=True)
            changed = self._value(tokens, 0, len(tokens), alpha)
            self._known[text, alpha] = _written(tokens) if changed else text
        return self._known[text, alpha]

    def block(self, text: str, alphas: Mapping[str, float] | None = None) -> str:
        """A style sheet, or a ``style`` attribute with the ``alphas_of`` its element."""
        if (key := (text, tuple(alphas.values()) if alphas else None)) not in self._known:
            tokens = tokens_of(text, comments=True)
            self._known[key] = _written(tokens) if self._block(tokens, alphas) else text
        return self._known[key]

    def _block(self, tokens: list[Token], alphas: Mapping[str, float] | None) -> bool:
        statements, changed = list(_statements(tokens)), False
        if alphas is None:
            own = {name: text_of(tokens[start:end]).partition("!")[0] for name, start, end in statements if name}
            alphas = alphas_of({name: share(value) for name, value in own.items() if name.endswith("opacity")})
        for name, start, end in statements:
            if name is None:
                changed |= self._block(tokens[end].content, None)
                self.met_attributes |= any("[" in token.serialize() for token in tokens[start:end])
            elif COLORED.fullmatch(name) or name == "initial-value" or (name[:2] == "--" and name not in self.fonts):
                changed |= self._value(tokens, start, end, alphas.get(name, 1.0))
        return changed

    def _value(self, tokens: list[Token], start: int, end: int, alpha: float) -> bool:
        changed = False
        for place in range(start, end):
            token, name = tokens[place], function(tokens[place])
            if color := color_of(token):
                if color.alpha and (rgb := self.paint.color(color.rgb, alpha * color.alpha)) != color.rgb:
                    tokens[place], changed = tinycss2.parse_one_component_value(written(rgb, color.alpha)), True
            elif name == "icc-color":
                if changed:  # an editor would show it in place of the mapped colour before it
                    tokens[place] = tinycss2.ast.WhitespaceToken(0, 0, "")
            elif (url := url_of(token)) is not None:
                if not url.startswith(("#", "data:font", "data:application")):
                    self.paint.notes.append(f"what its CSS links to is left unmapped: {url:.60}")
            elif name:  # such as var(), light-dark() and drop-shadow()
                self.met_derived |= name in FUNCTIONS and name != "light-dark"
                changed |= self._value(token.arguments, 0, len(token.arguments), alpha)
        self.changed |= changed
        return changed
