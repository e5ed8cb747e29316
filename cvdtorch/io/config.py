"""The YAML of a config: plain values, within limits."""

import re
from typing import Any

import yaml

from cvdtorch.io.files import AnyPath
from cvdtorch.io.text import read_text

#: Depth and values are counted with each alias written out.
MOST_CHARACTERS, MOST_DEPTH, MOST_VALUES = 1 << 16, 16, 5000
_NUMBER = re.compile(r"[-+]?(\d{1,40}(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)


class _Loader(yaml.SafeLoader):
    def __init__(self, text: str) -> None:
        super().__init__(text)
        self.depth = self.values = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        event = self.peek_event()
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            node = super().compose_node(parent, index)
            self._count_copy(node, self.depth + 1, line)
            return node
        self.depth += 1
        self._count(self.depth, line)
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node

    def _count(self, depth: int, line: int) -> None:
        self.values += 1
        if depth > MOST_DEPTH:
            raise ValueError(f"line {line}: it nests past the limit of {MOST_DEPTH} levels")
        if self.values > MOST_VALUES:
            raise ValueError(f"line {line}: it is past the limit of {MOST_VALUES:,} values, with aliases written out")

    def _count_copy(self, node: Any, depth: int, line: int) -> None:
        if node.end_mark is None:
            raise ValueError(f"line {line}: an alias may not stand inside its own anchor")
        self._count(depth, line)
        for item in () if isinstance(node, yaml.ScalarNode) else node.value:
            for child in item if isinstance(item, tuple) else [item]:
                self._count_copy(child, depth + 1, line)

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        """Refuses a repeated key, which YAML would silently override."""
        node, seen = super().compose_mapping_node(anchor), set()
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise ValueError(f"line {key.start_mark.line + 1}: a key must be a word")
            if key.value in seen:
                raise ValueError(f"line {key.start_mark.line + 1}: {key.value!r:.60} is given twice: remove one")
            seen.add(key.value)
        return node


def _as_text(loader: Any, node: Any) -> str:
    """YAML 1.1 reads 010 as 8, 1:30 as 90, and 1e-3 as text. So numbers stay text here, for ``plain`` to read."""
    return loader.construct_scalar(node)


for _kind in ("int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", _as_text)


def read_config(path: AnyPath) -> Any:
    """A config's dicts, lists, text, booleans and ``None``. Pass a value through ``plain`` to get its numbers."""
    text = read_text(path, MOST_CHARACTERS).replace("\xa0", " ")  # as pasted from a web page
    try:
        return yaml.load(text, _Loader)
    except (yaml.YAMLError, KeyError, OverflowError) as error:  # PyYAML's, for a wrong !!bool or \U escape
        mark = getattr(error, "problem_mark", None)
        where = f"line {mark.line + 1}: " if mark else ""
        problem = str(getattr(error, "problem", None) or error).split("\n")[0]
        raise ValueError(f"{where}not valid YAML: {problem}" + ": indent with spaces" * ("\\t" in problem)) from error


def plain(value: Any) -> Any:
    """Numbers, ``true`` and ``false`` as such, whether or not they were quoted. A whole number is an ``int``.

    >>> plain(["0.6", "1e-3", "8.0", "010", "False", "60%"])
    [0.6, 0.001, 8, 10, False, '60%']
    """
    if isinstance(value, list):
        return [plain(item) for item in value]
    if not isinstance(value, str):
        return value
    word = value.strip()
    if _NUMBER.fullmatch(digits := re.sub(r"(?<=\d)_(?=\d)", "", word)):
        number = float(digits)
        return int(number) if number.is_integer() and abs(number) < 2**53 else number
    return {"true": True, "false": False}.get(word.lower(), word)
