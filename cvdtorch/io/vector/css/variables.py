"""Custom properties. Each is worked out when it is first used, on the element that declares it."""

from collections.abc import Mapping

from cvdtorch.io.picture import TooLarge
from cvdtorch.io.vector.css.syntax import Token, function, inside, tokens_of, words

_LONGEST, _LONGEST_CHAIN = 1 << 16, 32
_BRACKETS = {"() block": ("(", ")"), "[] block": ("[", "]"), "{} block": ("{", "}")}


class _Undefined(Exception):
    """A variable has no value, and its ``var()`` no fallback."""


class Variables:
    """Those of one element. A value of ``None`` is none, even if the ``parent`` has one."""

    def __init__(self, declared: Mapping[str, str | None], parent: "Variables | None" = None) -> None:
        self._declared, self._parent = declared, parent
        self._known: dict[str, str | None] = {}

    def filled_in(self, value: str) -> str | None:
        """``None`` if a variable that it needs has no value."""
        return self._filled_in(value, [], 0)

    def _filled_in(self, value: str, chain: list[tuple["Variables", str]], depth: int) -> str | None:
        try:
            return self._text(tokens_of(value), chain, depth).strip() if "var(" in value.lower() else value
        except _Undefined:
            return None

    def _text(self, tokens: list[Token], chain: list[tuple["Variables", str]], depth: int) -> str:
        if depth > 4 * _LONGEST_CHAIN or len(chain) > _LONGEST_CHAIN:
            raise TooLarge(f"its CSS variables are defined by each other more than {_LONGEST_CHAIN} deep")
        text = ""
        for token in tokens:
            if function(token) == "var":
                name, *rest = words(token.arguments) or [token]
                value = self._value(name.value, chain, depth + 1) if name.type == "ident" else None
                if value is None and rest[:1] != [","]:
                    raise _Undefined
                if value is None:
                    value = self._text(token.arguments[token.arguments.index(",") + 1 :], chain, depth + 1)
                text += f" {value} "  # so that it joins with no neighbour
                if len(text) > _LONGEST:
                    raise TooLarge(f"its CSS variables make a value of more than {_LONGEST:,} characters")
            elif inside(token):
                start, end = _BRACKETS.get(token.type) or (f"{token.name}(", ")")
                text += start + self._text(inside(token), chain, depth + 1) + end
            else:
                text += token.serialize()
        return text

    def _value(self, name: str, chain: list[tuple["Variables", str]], depth: int) -> str | None:
        owner: Variables | None = self
        while owner and name not in owner._declared:
            owner = owner._parent
        if owner is None or (declared := owner._declared[name]) is None:
            return None
        if (owner, name) in chain:  # none in a circle has a value, whatever its fallback
            for member, key in chain[chain.index((owner, name)) :]:
                member._known[key] = None
        elif name not in owner._known:
            owner._known.setdefault(name, owner._filled_in(declared, [*chain, (owner, name)], depth))
        return owner._known[name]
