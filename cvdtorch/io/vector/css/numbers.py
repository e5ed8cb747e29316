"""Numbers, lengths and angles, with ``calc()`` and its kin."""

import math
from collections.abc import Callable, Mapping, Sequence

from cvdtorch.io.vector.css.syntax import Token, function, inside, keyword, split, words, words_of

#: What each unit stands for. ``""`` allows a bare number, and ``"%"`` is one per cent.
Units = Mapping[str, float]
PIXELS = {"": 1.0, "px": 1, "pt": 96 / 72, "pc": 16, "mm": 96 / 25.4, "cm": 96 / 2.54, "q": 96 / 101.6, "in": 96}
DEGREES = {"": 1.0, "deg": 1, "grad": 0.9, "rad": 180 / math.pi, "turn": 360}
SHARES = {"": 1.0, "%": 0.01}
FONT_SIZE = 16.0
_LARGEST = 1e9  # so that no power of one overflows
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "calc": lambda value: value,
    "min": lambda *values: min(values),
    "max": lambda *values: max(values),
    "clamp": lambda low, value, high: max(low, min(value, high)),
    "abs": abs,
    "mod": lambda value, step: value % step,
    "round": lambda value, step=1: math.floor(value / step + 0.5) * step,
    "pow": math.pow,
    "sqrt": math.sqrt,
}


def lengths(font_size: float = FONT_SIZE, whole: float | None = None) -> Units:
    """In pixels. Percentages need the ``whole`` that they are of."""
    units = PIXELS | {"em": font_size, "ex": font_size / 2, "ch": font_size / 2, "rem": FONT_SIZE}
    return units if whole is None else units | {"%": whole / 100}


def number(token: Token, units: Units, names: Units | None = None) -> float | None:
    """``None`` for anything else. ``names`` are the keywords that stand for numbers."""
    try:
        value = _value(token, units, names or {})
    except (KeyError, TypeError, ValueError, ArithmeticError):
        return None
    return 0.0 if math.isnan(value) else min(_LARGEST, max(-_LARGEST, value))


def number_in(text: str, units: Units) -> float | None:
    parts = words_of(text)
    return number(parts[0], units) if len(parts) == 1 else None


def share(text: str | None, default: float = 1.0) -> float:
    """An opacity or an offset."""
    value = number_in(text, SHARES) if text else None
    return default if value is None else min(1.0, max(0.0, value))


def _value(token: Token, units: Units, names: Units) -> float:
    if token.type in ("number", "percentage", "dimension"):
        return token.value * units[getattr(token, "lower_unit", "%" * (token.type == "percentage"))]
    if token.type == "ident":
        return names[keyword(token)]
    apply = _FUNCTIONS["calc" if token.type == "() block" else function(token)]
    return apply(*(_sum(part, {**units, "": 1}, {"pi": math.pi, **names}) for part in split(words(inside(token)))))


def _sum(parts: Sequence[Token], units: Units, names: Units) -> float:
    terms = [0.0]
    for sign, part in zip(["+", *parts[1::2]], parts[::2], strict=True):
        value = _value(part, units, names)
        if sign in ("+", "-"):
            terms.append(value if sign == "+" else -value)
        elif sign in ("*", "/"):
            terms[-1] *= value if sign == "*" else 1 / value
        else:
            raise ValueError(sign)
    return sum(terms)
