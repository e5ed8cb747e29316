"""``@media`` and ``@supports``, for a light screen with a mouse, in a window of the drawing's size."""

import operator
from collections.abc import Callable, Sequence

import cssselect2

from cvdtorch.io.vector.css.numbers import lengths, number
from cvdtorch.io.vector.css.properties import expand
from cvdtorch.io.vector.css.syntax import Token, function, inside, keyword, spaced, split, text_of, words

Size = tuple[float, float]
_SCREEN = {"prefers-color-scheme": "light", "color-gamut": "srgb", "dynamic-range": "standard", "update": "fast"}
_SCREEN |= {"hover": "hover", "any-hover": "hover", "pointer": "fine", "any-pointer": "fine", "forced-colors": "none"}
_SCREEN |= {f"prefers-{what}": "no-preference" for what in ("contrast", "reduced-motion", "reduced-transparency")}
_UNITS = {**lengths(), "dppx": 1, "x": 1, "dpi": 1 / 96, "dpcm": 2.54 / 96}
_COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge, "=": operator.eq}
_FOREIGN = ("-moz-", "-ms-", "-o-")


def media_holds(tokens: Sequence[Token], size: Size) -> bool:
    return not words(tokens) or any(_query(query, size) for query in split(words(tokens)))


def supports(tokens: Sequence[Token]) -> bool:
    return bool(_condition(words(tokens), _supported))


def _query(parts: list[Token], size: Size) -> bool:
    keywords = [*map(keyword, parts), ""]
    start = keywords[0] in ("not", "only") and keywords[1] != ""
    if keywords[start] in ("", "not"):
        return bool(_condition(parts, lambda token: _feature(token, size)))
    holds: bool | None = keywords[start] in ("all", "screen")
    if holds and parts[start + 1 :]:
        holds = _condition(parts[start + 2 :], lambda token: _feature(token, size))
    return holds is not None and holds != (keywords[0] == "not")


def _condition(parts: Sequence[Token], test: Callable[[Token], bool | None]) -> bool | None:
    """``None`` is "unknown", which stays so under ``not``."""

    def term(token: Token) -> bool | None:
        inner = words(inside(token))
        nested = inner and (keyword(inner[0]) == "not" or inner[0].type in ("() block", "function"))
        return _condition(inner, test) if token.type == "() block" and nested else test(token)

    if len(parts) == 2 and keyword(parts[0]) == "not":
        return None if (holds := term(parts[1])) is None else not holds
    joints, terms = set(map(keyword, parts[1::2])), [term(part) for part in parts[::2]]
    if len(parts) % 2 == 0 or joints not in (set(), {"and"}, {"or"}):
        return None
    decisive = joints == {"or"}
    return decisive if decisive in terms else None if None in terms else not decisive


def _supported(token: Token) -> bool:
    parts = words(inside(token))
    if function(token) == "selector":
        try:
            return bool(cssselect2.compile_selector_list(text_of(token.arguments)))
        except (cssselect2.SelectorError, NotImplementedError):
            return False
    if token.type != "() block" or len(parts) < 3 or parts[1] != ":" or keyword(parts[0]).startswith(_FOREIGN):
        return False
    return "var(" in (value := spaced(parts[2:])) or bool(expand(keyword(parts[0]), value))


def _feature(token: Token, size: Size) -> bool | None:
    """As in ``(color)``, ``(min-width: 30em)`` and ``(100px < width <= 400px)``."""
    width, height = size
    known: dict[str, float] = {"width": width, "height": height, "aspect-ratio": width / height, "resolution": 1}
    known |= {"device-width": width, "device-height": height, "color": 8, "monochrome": 0, "grid": 0}
    named = _SCREEN | {"orientation": "landscape" if width > height else "portrait"}
    operands: list[list[Token]] = [[]]
    signs: list[str] = []
    for part in words(inside(token)):
        if part not in ("<", ">", "=", ":"):
            operands[-1].append(part)
        elif operands[-1] or not signs:
            operands, signs = [*operands, []], [*signs, part.value]
        else:
            signs[-1] += part.value
    name = spaced(operands[0]).lower()
    if name in named:
        return named[name] == spaced(operands[1]).lower() if signs else named[name] not in ("none", "no-preference")
    if signs == [":"]:
        signs = [{"min-": ">=", "max-": "<="}.get(name[:4], "=")]
        known = {name: known[base]} if (base := name.removeprefix("min-").removeprefix("max-")) in known else {}
    values = [value for operand in operands if (value := _ratio(operand, known)) is not None]
    if len(values) < len(operands) or not set(signs) <= set(_COMPARE):
        return None
    return all(map(lambda sign, a, b: _COMPARE[sign](a, b), signs, values, values[1:])) if signs else bool(values[0])


def _ratio(parts: list[Token], known: dict[str, float]) -> float | None:
    values = [number(part[0], _UNITS, known) if len(part) == 1 else None for part in split(parts, "/")]
    if len(values) == 2 and values[0] is not None and values[1]:
        return values[0] / values[1]
    return values[0] if len(values) == 1 else None
