"""CSS as tinycss2's tokens, within limits that keep every recursion over them shallow."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import tinycss2

from cvdtorch.io.picture import TooLarge

Token = Any
_DEEPEST, _LONGEST = 32, 1 << 22
_EMBEDDED = re.compile(r"base64,[\w+/=%\s]*")


def tokens_of(text: str, comments: bool = False) -> list[Token]:
    if len(text) > _LONGEST and len(_EMBEDDED.sub("", text)) > _LONGEST:
        raise TooLarge(f"it has a style sheet of more than {_LONGEST >> 20} MB, apart from embedded files")
    level = tokens = tinycss2.parse_component_value_list(text, skip_comments=not comments)
    for _ in range(_DEEPEST + 1):
        if not (level := [inner for token in level for inner in inside(token)]):
            return tokens
    raise TooLarge(f"its CSS nests brackets more than {_DEEPEST} deep")


def inside(token: Token) -> list[Token]:
    """What a function or a block holds."""
    return token.arguments if token.type == "function" else token.content if token.type.endswith("block") else []


def words(tokens: Iterable[Token]) -> list[Token]:
    return [token for token in tokens if token.type not in ("whitespace", "comment")]


@lru_cache(4096)
def words_of(value: str) -> Sequence[Token]:
    """These are shared, and must not be changed."""
    return words(tokens_of(value))


def split(tokens: Iterable[Token], mark: str = ",") -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token == mark:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts


def keyword(token: Token) -> str:
    """In lower case. ``""`` for any other kind of token."""
    return token.lower_value if token.type == "ident" else ""


def function(token: Token) -> str:
    """Its name in lower case. ``""`` for any other kind of token."""
    return token.lower_name if token.type == "function" else ""


def url_of(token: Token) -> str | None:
    if function(token) == "url":
        return next((part.value for part in token.arguments if part.type == "string"), "")
    return token.value if token.type == "url" else None


def text_of(tokens: Iterable[Token]) -> str:
    return tinycss2.serialize(tokens).strip()


def spaced(tokens: Iterable[Token]) -> str:
    return " ".join(token.serialize() for token in tokens)
