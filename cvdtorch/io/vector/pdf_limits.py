"""Opening a PDF within limits. A few kilobytes can ask a renderer for more memory and time than there is."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from threading import RLock
from typing import Any

import imagecodecs
import pikepdf
from pikepdf import Array, Dictionary, Name, Stream

from cvdtorch.io.picture import MAX_PIXELS, TooLarge, check_pages, check_size
from cvdtorch.io.vector.pdf_tree import annotations, appearances, content_of, contents, entry, items, streams, uses

_ONE_AT_A_TIME = RLock()  # qpdf's limits hold for the whole process
_BYTES = 64_000_000  # of one stream, and of the instructions of one page: PDFium needs up to 40 times as much memory
_FULL_PAGES = 32  # a file may hold the instructions of so many pages that are at the limit
_FORM_BYTES = 100  # to draw an empty form costs about as much as these
_DEPTH = 32  # of forms within forms. From 40, PDFium leaves them out in silence
_PARTS = 100_000  # of one function: a smooth gradient has a few hundred
_INLINE_IMAGE = re.compile(rb"BI\s*+(/.{0,400}?)\sID\s(.*?)(?:\sEI\b|\Z)", re.DOTALL)
_INLINE_FILTER = re.compile(rb"/(?:Fl|LZW|RL|A85|AHx|(?:Flate|LZW|RunLength|ASCII85|ASCIIHex)Decode)\b")
_BUILT = (Name.Separation, Name.DeviceN, Name.Indexed, Name.Pattern, Name.ICCBased)  # spaces that name another
_LZW = ("/LZWDecode", "/LZW")
RAISE = "raise --max-megapixels, or max_pixels in Python, which raises this limit too"


def _most_bytes(max_pixels: int) -> int:
    return min(max(_BYTES, _BYTES * max_pixels // MAX_PIXELS), (1 << 32) - 1)


def _unpacks_too_far(limit: int) -> TooLarge:
    return TooLarge(f"a stream in it unpacks to more than the limit of {limit / 1e6:,.0f} MB: {RAISE}")


@contextmanager
def opened(data: bytes, max_pixels: int) -> Iterator[pikepdf.Pdf]:
    """The file, of which no stream is unpacked past the limit."""
    limits: dict[str, Any] = dict.fromkeys(
        (f"{name}_max_memory" for name in ("flate", "run_length", "png", "tiff")), _most_bytes(max_pixels)
    )
    with _ONE_AT_A_TIME:
        previous: dict[str, Any] = pikepdf.settings.set_qpdf_limits(**limits)
        try:
            with pikepdf.open(BytesIO(data)) as pdf:
                yield pdf
        finally:
            pikepdf.settings.set_qpdf_limits(**previous)


def check_limits(pdf: pikepdf.Pdf, max_pixels: int) -> None:
    """Refuse a file before any of it is rendered."""
    limit = _most_bytes(max_pixels)
    check_pages(len(pdf.pages), max_pixels)
    known: dict[tuple[int, int], tuple[int, int]] = {}
    for thing in pdf.objects:
        if isinstance(thing, Stream) and thing.get(Name.Type) != Name.EmbeddedFile:
            _check_stream(thing, limit, max_pixels)
        if entry(thing, "/Functions") is not None or (isinstance(thing, Array) and len(thing) and thing[0] in _BUILT):
            _count_parts(thing, known)
    work, total = _Work(limit, max_pixels), 0
    for number, page in enumerate(pdf.pages, 1):
        if (size := work.of_page(page.obj)) > limit:
            raise TooLarge(
                f"page {number} has more than the limit of {limit / 1e6:,.0f} MB of instructions, "
                f"counting a form each time that it is drawn: {RAISE}"
            )
        if (total := total + size) > _FULL_PAGES * limit:
            raise TooLarge(
                f"its pages have more than the limit of {_FULL_PAGES * limit / 1e6:,.0f} MB of instructions: "
                f"split it, or {RAISE}"
            )


def _check_stream(stream: Any, limit: int, max_pixels: int) -> None:
    filters = items(stream.get(Name.Filter)) or [stream.get(Name.Filter)]
    if stream.get(Name.Subtype) == Name.Image:
        with suppress(TypeError):
            check_size(int(stream.get(Name.Width, 0)) * int(stream.get(Name.Height, 0)), max_pixels)
        filters.pop()  # the last is undone row by row, and only as far as the image goes
    if filters := [name for name in filters if isinstance(name, Name)]:
        with suppress(pikepdf.PdfError):
            _check_unpacking(stream.read_raw_bytes(), filters, limit)


def _check_unpacking(data: bytes, filters: list[Name], limit: int) -> None:
    with pikepdf.new() as scratch:
        try:
            for name in filters:
                if str(name) in _LZW:  # for which qpdf has no limit
                    data = bytes(imagecodecs.lzw_decode(data, out=limit + 1))
                else:
                    data = scratch.make_stream(data, Filter=name).read_bytes(pikepdf.StreamDecodeLevel.specialized)
                if len(data) > limit:
                    raise _unpacks_too_far(limit)
        except (pikepdf.PdfError, RuntimeError) as error:  # other damage is left to the renderer, which skips it
            if "limit exceeded" in str(error):
                raise _unpacks_too_far(limit) from None


class _Work:
    """The bytes of instructions that a renderer goes through."""

    def __init__(self, limit: int, max_pixels: int) -> None:
        self.limit, self.max_pixels = limit, max_pixels
        self.known: dict[object, tuple[int, int]] = {}  # the bytes of a stream, and how deep it goes
        self.path: list[object] = []

    def of_page(self, page: Any) -> int:
        resources = entry(page, "/Resources")
        looks = [holder[key] for annotation in annotations(page) for holder, key in appearances(annotation)]
        size = 0
        for stream in contents(page) + looks:
            if (size := size + self._of_stream(stream, resources, page.objgen)[0]) > self.limit:
                break
        return size

    def _of_stream(self, stream: Any, resources: Any, owner: object) -> tuple[int, int]:
        """A stream without resources has those of its ``owner``."""
        if Name.Resources in stream:
            resources, owner = stream.Resources, stream.objgen
        key = stream.objgen, owner
        if key in self.path:
            raise ValueError("a form or a pattern in it draws itself, without end")
        if len(self.path) + self.known.get(key, (0, 0))[1] > _DEPTH:
            raise TooLarge(f"its forms lie within each other deeper than the limit of {_DEPTH}")
        if key not in self.known:
            self.path.append(key)
            content = content_of(stream)
            self._check_inline_images(content)
            size, depth = len(content) + _FORM_BYTES, 0
            for use in uses(content):
                for inner, *rest in _drawn(entry(resources, use.table, use.name), resources, owner):
                    inner_size, inner_depth = self._of_stream(inner, *rest)
                    # A font's glyphs and a pattern's tile are read once.
                    size += inner_size * (use.times if use.table == "/XObject" else 1)
                    depth = max(depth, inner_depth + 1)
            self.known[self.path.pop()] = size, depth
        return self.known[key]

    def _check_inline_images(self, content: bytes) -> None:
        for header, data in set(_INLINE_IMAGE.findall(content)):
            sides = dict(re.findall(rb"/(W|H)(?:idth|eight)?\s+(\d{1,12})", header))
            check_size(int(sides.get(b"W", 0)) * int(sides.get(b"H", 0)), self.max_pixels)
            if filters := [Name(name.decode()) for name in _INLINE_FILTER.findall(header)]:
                _check_unpacking(data, filters, self.limit)


def _count_parts(thing: Any, known: dict[tuple[int, int], tuple[int, int]], level: int = 0) -> tuple[int, int]:
    """Of a function or a colour space, each of which may be made of others; and how deep they go."""
    if not isinstance(thing, Array | Dictionary | Stream):
        return 0, 0
    key = thing.objgen
    if level + known.get(key, (0, 0))[1] > _DEPTH:
        raise TooLarge(f"its functions or colour spaces lie within each other deeper than the limit of {_DEPTH}")
    if key in known:
        return known[key]
    parts = items(thing) or [*items(entry(thing, "/Functions")), entry(thing, "/Alternate")]
    counts, depths = zip(*(_count_parts(part, known, level + 1) for part in parts), strict=True)
    if sum(counts) > _PARTS:
        raise TooLarge(f"a function in it has more than the limit of {_PARTS:,} parts")
    result = 1 + sum(counts), 1 + max(depths)
    return known.setdefault(key, result) if thing.is_indirect else result


def _drawn(resource: Any, resources: Any, owner: object) -> list[tuple[Any, Any, object]]:
    """The streams of instructions in a resource: of a form, a tile, a soft mask or a font's glyphs."""
    if glyphs := streams(entry(resource, "/CharProcs")):
        own = (resource.Resources, resource.objgen) if Name.Resources in resource else (resources, owner)
        return [(holder[key], *own) for holder, key in glyphs]
    stream = resource if isinstance(resource, Stream) else entry(resource, "/SMask", "/G")
    is_drawing = (
        isinstance(stream, Stream) and stream.get(Name.Subtype) != Name.Image and Name.ShadingType not in stream
    )
    return [(stream, resources, owner)] if is_drawing else []
