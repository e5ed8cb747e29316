"""Placing the boxes of a label: blocks, lines of text, flex rows and columns, and tables. It is near, and not exact."""

from dataclasses import dataclass, field
from itertools import groupby, zip_longest

from cvdtorch.io.vector.css.cascade import Style
from cvdtorch.io.vector.css.numbers import number_in
from cvdtorch.io.vector.html_boxes import Box, Word

#: How far a line of text reaches above and below its baseline, in ems.
ASCENT, DESCENT = 0.92, 0.23


@dataclass
class Laid:
    """A box with its size, and where its parts are from its corner. A word's place is on its baseline."""

    box: Box
    margin: list[float]
    width: float
    height: float = 0.0
    baseline: float | None = None
    parts: list[tuple[float, float, "Laid | Word"]] = field(default_factory=list)

    def outer(self, axis: int) -> float:
        """With its margins: across for 0, and down for 1."""
        return (self.width, self.height)[axis] + sum(self.margin[1 - axis :: 2])

    def place(self, x: float, y: float, part: "Laid") -> None:
        """By the corner of its margin."""
        self.parts.append((x + part.margin[3], y + part.margin[0], part))
        if part.baseline is not None:
            self.baseline = y + part.margin[0] + part.baseline

    def move(self, x: float, y: float) -> None:
        self.parts = [(left + x, top + y, part) for left, top, part in self.parts]
        self.baseline = self.baseline and self.baseline + y


def _share(alignment: str) -> float:
    """Of the free room, which goes before the content."""
    return 0.5 if "center" in alignment or "middle" in alignment else alignment.endswith(("end", "right", "bottom"))


def _width(box: Box, room: float, shrinks: bool) -> float:
    margins, width = sum(box.sides("margin", room)[1::2]), box.stated("width", room)
    if width is None:
        shrinks = shrinks or box.display.startswith("table")
        width = (max(box.extent[0], min(room, box.extent[1])) if shrinks else room) - margins
    return max(box.stated("min-width", room) or 0, min(width, box.stated("max-width", room) or width))


def lay_out(box: Box, width: float, room_down: float | None, columns: list[float] | None = None) -> Laid:
    laid, (top, right, bottom, left) = Laid(box, box.sides("margin", width), width), box.edges(width)
    stated = box.stated("height", room_down)
    across, down = width - left - right, None if stated is None else stated - top - bottom
    flowing = [child for child in box.children if not (isinstance(child, Box) and child.is_absolute)]
    if box.display.endswith("flex") or box.is_row:
        used = _flex(laid, _items(box, flowing), across, down, columns)
    else:
        used = _flow(laid, flowing, across, down)
    grows = stated is None or box.display.startswith("table")
    laid.height = max(used + top + bottom if grows else 0, stated or 0, box.stated("min-height", room_down) or 0)
    laid.move(left, top + _cell_share(box) * (laid.height - used - top - bottom))
    for child in box.children:
        if isinstance(child, Box) and child.is_absolute:
            part = lay_out(child, _width(child, width, True), laid.height)
            laid.place(child.style.length("left", width) or 0, child.style.length("top", laid.height) or 0, part)
    return laid


def _cell_share(box: Box) -> float:
    return _share(box.style.get("vertical-align")) if box.display == "table-cell" else 0


def _runs(children: list[Box | Word]) -> list[Box | list[Box | Word]]:
    """Blocks, and the text between them."""
    runs: list[Box | list[Box | Word]] = []
    for in_line, run in groupby(children, lambda child: isinstance(child, Word) or child.in_line):
        parts = list(run)
        runs += [parts] if in_line else [child for child in parts if isinstance(child, Box)]
    return runs


def _items(box: Box, children: list[Box | Word]) -> list[Box]:
    """Each element is an item, and so is the text between two."""
    items: list[Box] = []
    for is_text, run in groupby(children, lambda child: isinstance(child, Word)):
        parts = list(run)
        if is_text and any(isinstance(word, Word) and word.text.strip() for word in parts):
            items.append(Box(box.element, box.style.bare(), parts))
        items += [part for part in parts if isinstance(part, Box)]
    return items


def _flow(laid: Laid, children: list[Box | Word], across: float, down: float | None) -> float:
    rows = [_items(row, row.children) for row in children if isinstance(row, Box) and row.display == "table-row"]
    columns = [max(cell.extent[1] for cell in column if cell) for column in zip_longest(*rows)]
    y = gap = 0.0
    for run in _runs(children):
        if isinstance(run, list):
            start, y = y, _lines(laid, run, across, y)
            gap *= y == start
            continue
        if run.display == "table-row":
            part = lay_out(run, across, None, [across * column / (sum(columns) or 1) for column in columns])
            _stretch(part, down and down / len(rows))
        elif run.display == "table-cell" and laid.box.display == "table":
            _stretch(part := lay_out(run, across, None), down)
        else:
            part = lay_out(run, _width(run, across, False), down)
        y -= max(0, min(gap, part.margin[0]))  # margins that touch overlap
        centred = run.style.get("margin-left") == "auto"
        laid.place(centred * (across - part.outer(0)) / (1 + (run.style.get("margin-right") == "auto")), y, part)
        y, gap = y + part.outer(1), part.margin[2]
    return y


def _stretch(laid: Laid, height: float | None) -> None:
    """To a greater height. A row takes its cells with it."""
    if height and height > laid.height:
        laid.move(0, _cell_share(laid.box) * (height - laid.height))
        laid.height = height
        for _, _, cell in laid.parts if laid.box.display == "table-row" else ():
            if isinstance(cell, Laid):
                _stretch(cell, height)


def _flex(laid: Laid, items: list[Box], across: float, down: float | None, columns: list[float] | None) -> float:
    style, axis = laid.box.style, int(not laid.box.is_row)
    gaps = (style.length("gap", across) or 0) * (len(items) - 1)
    stretches = style.get("align-items", "normal") in ("normal", "stretch")
    widths = columns or [_width(item, across, not (axis and stretches)) for item in items]
    if not axis and not columns:
        free = across - gaps - sum(widths) - sum(sum(item.sides("margin", across)[1::2]) for item in items)
        gives = [
            _grow(item) if free > 0 else max(0, width - item.extent[0])
            for item, width in zip(items, widths, strict=True)
        ]
        free = max(free, -sum(gives))
        widths = [width + free * give / (sum(gives) or 1) for width, give in zip(widths, gives, strict=True)]
    parts = [lay_out(item, width, down) for item, width in zip(items, widths, strict=False)]
    length = gaps + sum(part.outer(axis) for part in parts)
    breadth = max((part.outer(1 - axis) for part in parts), default=0)
    along, athwart = (length if down is None else down, across) if axis else (across, breadth if down is None else down)
    justify, between = style.get("justify-content"), gaps / max(1, len(parts) - 1)
    position = _share(justify) * (along - length)
    if justify.startswith("space-") and along > length and len(parts) > 1:
        ends = {"space-between": 0, "space-around": 0.5}.get(justify, 1)
        extra = (along - length) / (len(parts) - 1 + 2 * ends)
        position, between = ends * extra, between + extra
    for part in parts:
        if stretches and not axis and (columns or "height" not in part.box.style.own):
            _stretch(part, athwart - sum(part.margin[::2]))
        offset = _share(style.get("align-items")) * (athwart - part.outer(1 - axis))
        laid.place(offset if axis else position, position if axis else offset, part)
        position += part.outer(axis) + between
    return length if axis else breadth


def _grow(item: Box) -> float:
    return max(0, number_in((item.style.get("flex-grow") or item.style.get("flex", "0")).split()[0], {"": 1}) or 0)


def _lines(laid: Laid, run: list[Box | Word], across: float, y: float) -> float:
    """Returns where the last line ends."""
    line: list[Laid | Word] = []
    used, keeps_spaces = 0.0, laid.box.style.get("white-space") in ("pre", "pre-wrap")
    for item in run:
        part = item if isinstance(item, Word) else lay_out(item, _width(item, across, True), None)
        may_break = line and (isinstance(part, Laid) or _is(line[-1], " ")) and not _is(part, " ")
        if _is(part, "\n") or (may_break and laid.box.wraps and used + _advance(part) > across + 0.5):
            y, line, used = _line(laid, line, across, y), [], 0.0
        if not _is(part, "\n") and (keeps_spaces or not _is(part, " ") or (line and not _is(line[-1], " "))):
            line.append(part)
            used += _advance(part)
    return _line(laid, line, across, y) if line else y


def _is(part: Laid | Word, text: str) -> bool:
    return isinstance(part, Word) and part.text == text


def _advance(part: Laid | Word) -> float:
    return part.width if isinstance(part, Word) else part.outer(0)


def _reach(part: Laid | Style) -> tuple[float, float]:
    """Above and below the baseline."""
    if isinstance(part, Laid):
        above = part.outer(1) if part.baseline is None else part.margin[0] + part.baseline
        return above, part.outer(1) - above
    factor, size = number_in(part.get("line-height"), {"": 1}), part.font_size
    height = size * factor if factor else part.length("line-height", size) or size * (ASCENT + DESCENT)
    above = (height + size * (ASCENT - DESCENT)) / 2
    return above, height - above


def _line(laid: Laid, line: list[Laid | Word], across: float, y: float) -> float:
    line = line[:-1] if line and _is(line[-1], " ") else line
    styles = {laid.box.style, *(part.style for part in line if isinstance(part, Word))}
    reaches = [*map(_reach, styles), *(_reach(part) for part in line if isinstance(part, Laid))]
    baseline = y + max(above for above, _ in reaches)
    x = _share(laid.box.style.get("text-align")) * max(0, across - sum(map(_advance, line)))
    for part in line:
        if isinstance(part, Word):
            laid.parts.append((x, baseline, part))
        else:
            laid.place(x, baseline - _reach(part)[0], part)
        x += _advance(part)
    laid.baseline = baseline
    return baseline + max(below for _, below in reaches)
