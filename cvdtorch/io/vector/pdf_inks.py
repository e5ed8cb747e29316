"""The current colours of a content stream, as the input sets them and as the output has them."""

from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from pikepdf import Array, ContentStreamInstruction, Dictionary, Name, Operator

from cvdtorch.io.vector.pdf_brush import DEVICE_SPACES, Brush, Values, inks_of
from cvdtorch.io.vector.pdf_probe import family
from cvdtorch.io.vector.pdf_tree import entry

_COMPONENTS = {"g": 1, "rg": 3, "k": 4}
_FILLS = (*_COMPONENTS, "cs", "sc", "scn")
COLOR_OPERATORS = frozenset((*_FILLS, *(name.upper() for name in _FILLS)))
_UNKNOWN = ()


@dataclass(frozen=True)
class Ink:
    """The graphics state of filling, or of stroking."""

    space: Any = Name.DeviceGray
    name: Name | None = Name.DeviceGray  #: what selects that space. A form has no name for one that it inherits
    values: Values | None = (0.0,)  #: ``None`` for a pattern, or for a colour that a form inherits
    shown: Values | None = None  #: what the output has in its place, if anything
    alpha: float = 1.0
    group: float = 1.0  #: the opacity of the groups that this lies in

    @property
    def opacity(self) -> float:
        return self.alpha * self.group

    def inherited(self) -> "Ink":
        return replace(self, name=self.space if isinstance(self.space, Name) else None, values=None, shown=_UNKNOWN)


def numbers(operands: Any) -> Values | None:
    """``None`` unless all of them are numbers."""
    operands = list(operands)
    return tuple(map(float, operands)) if all(type(part) in (int, Decimal) for part in operands) else None


def _instruction(name: str, stroke: int, *operands: Any) -> Any:
    return ContentStreamInstruction(operands, Operator(name.upper() if stroke else name))


def update(inks: list[Ink], brush: Brush) -> list[Any]:
    """Instructions that bring the output's fill and stroke up to date, as after a change of opacity."""
    return [instruction for stroke in (0, 1) for instruction in _update(inks, stroke, brush)]


def _update(inks: list[Ink], stroke: int, brush: Brush) -> list[Any]:
    ink = inks[stroke]
    if ink.values is None or (wanted := brush.color(ink.space, ink.values, ink.opacity, ink.name is None)) == ink.shown:
        return []
    inks[stroke] = replace(ink, shown=wanted)
    if wanted:
        return [_instruction("g" if len(wanted) == 1 else "rg", stroke, *wanted)]
    return [_instruction("cs", stroke, ink.name), *[_instruction("scn", stroke, *ink.values)] * bool(ink.values)]


def set_color(instruction: Any, resources: Any, inks: list[Ink], brush: Brush) -> list[Any]:
    """What replaces an instruction that sets a colour or its space. Nothing, if it may stay."""
    operator, operands = str(instruction.operator), list(instruction.operands)
    stroke, operator = int(operator.isupper()), operator.lower()
    ink, values = inks[stroke], numbers(operands)
    if operator == "cs" and (space := _space(operands, resources)) is not None:
        inks[stroke] = replace(ink, space=space, name=operands[0], values=_marking(space, _first(space)), shown=None)
    elif operator in _COMPONENTS and values and len(values) == _COMPONENTS[operator]:
        space = DEVICE_SPACES[len(values)]
        inks[stroke] = replace(ink, space=space, name=space, values=values, shown=None)
    elif operator in ("sc", "scn") and family(ink.space) == "/Pattern":
        return _color_pattern(operands, resources, inks, stroke, brush)
    elif operator in ("sc", "scn") and values:
        inks[stroke] = replace(ink, values=_marking(ink.space, values), shown=None if ink.shown is None else _UNKNOWN)
    else:
        brush.paint.notes.append("a damaged instruction that sets a colour is left as it is")
        inks[stroke] = replace(ink, values=None, shown=_UNKNOWN)
    return _update(inks, stroke, brush)


def _space(operands: list[Any], resources: Any) -> Any:
    if len(operands) != 1 or not isinstance(name := operands[0], Name):
        return None
    space = name if name in (*DEVICE_SPACES.values(), Name.Pattern) else entry(resources, "/ColorSpace", name)
    return space if isinstance(space, Name) or (isinstance(space, Array) and len(space)) else None


def _first(space: Any) -> Values:
    """The colour that selecting a space sets. Where it is empty, the renderer knows."""
    if family(space) == "/DeviceCMYK":
        return 0.0, 0.0, 0.0, 1.0
    if family(space) in ("/Separation", "/DeviceN"):
        return (1.0,) * len(inks_of(space))
    return (0.0,) * {"/DeviceGray": 1, "/DeviceRGB": 3}.get(family(space), 0)


def _marking(space: Any, values: Values) -> Values | None:
    return None if family(space) == "/Pattern" or set(inks_of(space)) == {"/None"} else values


def _color_pattern(operands: list[Any], resources: Any, inks: list[Ink], stroke: int, brush: Brush) -> list[Any]:
    """A pattern without colours of its own is given one before its name."""
    ink, values = inks[stroke], numbers(operands[:-1])
    if not values or not isinstance(ink.space, Array) or len(ink.space) < 2:
        return []
    color = brush.color(ink.space[1], values, ink.opacity, force=ink.shown is not None)
    if color is None:
        return []
    inks[stroke], name = replace(ink, shown=color), Name(f"/MappedPattern{brush.channels}")
    if not isinstance(resources.get(Name.ColorSpace), Dictionary):
        resources.ColorSpace = Dictionary()
    resources.ColorSpace[name] = [Name.Pattern, brush.space()]
    return [_instruction("cs", stroke, name), _instruction("scn", stroke, *color, operands[-1])]
