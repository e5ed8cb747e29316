"""Style sheets, read into the rules that hold: their conditions, layers and nesting resolved."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

import cssselect2
import tinycss2

from cvdtorch.io.vector.css.conditions import Size, media_holds, supports
from cvdtorch.io.vector.css.selectors import compiled, written_out
from cvdtorch.io.vector.css.syntax import Token, inside, keyword, split, text_of, tokens_of, url_of, words

#: A layer's place among its siblings, after those of the layers round it.
Layer = tuple[float, ...]


class Declaration(NamedTuple):
    name: str
    value: str
    important: bool = False


@dataclass(eq=False)
class Rule:
    declarations: tuple[Declaration, ...]
    layer: Layer


class Animation(NamedTuple):
    changes: set[str]
    last: tuple[Declaration, ...] | None  #: what it ends on


def _contents(tokens: list[Token]) -> list[Any]:
    return tinycss2.parse_blocks_contents(tokens, skip_comments=True, skip_whitespace=True)


def _declarations(nodes: Iterable[Any]) -> tuple[Declaration, ...]:
    return tuple(
        Declaration(node.name if node.name.startswith("--") else node.lower_name, text_of(node.value), node.important)
        for node in nodes
        if node.type == "declaration"
    )


def _animation(frames: list[Any]) -> Animation:
    changes, last = set[str](), tuple[Declaration, ...]()
    for frame in frames:
        declarations = _declarations(_contents(frame.content))
        changes.update(each.name for each in declarations)
        last += declarations if {"to", "100%"} & {text_of(part).lower() for part in split(frame.prelude)} else ()
    return Animation(changes, last)


@lru_cache(4096)
def declarations_in(style: str) -> tuple[Declaration, ...]:
    return _declarations(_contents(tokens_of(style)))


class Sheets:
    def __init__(self, size: Size, notes: list[str]) -> None:
        self.size, self.notes = size, notes
        self.matcher = cssselect2.Matcher()
        #: The descriptors of each variable that ``@property`` registers.
        self.registered: dict[str, dict[str, str]] = {}
        self.animations: dict[str, Animation] = {}
        self._layers: dict[tuple[Layer, object], int] = {}
        self._namespaces: dict[str | None, str] = {}

    def add(self, text: str, media: str = "") -> None:
        if media_holds(tokens_of(media), self.size):
            self._namespaces = {}
            self._read(tinycss2.parse_stylesheet(tokens_of(text), skip_comments=True, skip_whitespace=True), None, ())

    def _read(self, nodes: list[Any], parent: str | None, layer: Layer) -> None:
        for kind, run in groupby(nodes, lambda node: node.type):
            if kind == "declaration" and parent:
                # What is in no layer comes after all layers.
                rule = Rule(_declarations(run), (*layer, math.inf))
                for selector in compiled(parent, self._namespaces):
                    self.matcher.add_selector(selector, rule)
            for node in run if kind in ("qualified-rule", "at-rule") else ():
                if kind == "at-rule":
                    self._at_rule(node, parent, layer)
                else:
                    self._read(_contents(node.content), written_out(node.prelude, parent) or "!", layer)

    def _at_rule(self, node: Any, parent: str | None, layer: Layer) -> None:
        name, prelude, nodes = node.lower_at_keyword, words(node.prelude), _contents(node.content or [])
        if (name == "media" and media_holds(prelude, self.size)) or (name == "supports" and supports(prelude)):
            self._read(nodes, parent, layer)
        elif name == "layer":
            first, *_ = [self._layer(layer, part) for part in split(prelude)]
            self._read(nodes, parent, first)
        elif name == "scope" and len(prelude) == 1:
            self._read(nodes, f":where({written_out(inside(prelude[0]), parent)})", layer)
        elif name in ("scope", "container"):
            self.notes.append(f"its @{name} rules are not part of the rendering")
        elif name == "namespace" and prelude:
            address = prelude[-1].value if prelude[-1].type == "string" else url_of(prelude[-1])
            self._namespaces[prelude[0].value if keyword(prelude[0]) else None] = address or ""
        elif name == "property":
            self.registered[text_of(prelude)] = {key: value for key, value, _ in _declarations(nodes)}
        elif name == "keyframes":
            self.animations[text_of(prelude)] = _animation([frame for frame in nodes if frame.type == "qualified-rule"])

    def _layer(self, layer: Layer, path: list[Token]) -> Layer:
        """Layers rank in the order in which they are first named."""
        for name in [token.value for token in path if keyword(token)] or [object()]:
            layer = (*layer, self._layers.setdefault((layer, name), len(self._layers)))
        return layer
