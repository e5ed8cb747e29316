"""SVG and PDF, with the ``vector`` extra. Opening one fetches nothing, follows no link and runs no script."""

import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Any, BinaryIO

import numpy as np

from cvdtorch.checks import require
from cvdtorch.io.files import AnyPath
from cvdtorch.io.picture import Picture, check_size, reading

VECTOR_SUFFIXES = {".svg": "SVG", ".svgz": "SVG", ".pdf": "PDF"}
#: The resolution of an image made from each. At 96 an SVG has its own size in pixels.
DPI = {"SVG": 96.0, "PDF": 150.0}
#: The longer side of a page that is rendered to be checked or fitted to, so that thin lines show their colour.
SIDE = 1440
# A figure on a whole page needs more: half a point is two pixels at 300 DPI, and A4 is then 3,508 high.
_SHARP_DPI, _SHARPEST_SIDE = 300, 3600
GZIP = b"\x1f\x8b"
_LIBRARIES = {"SVG": ("cssselect2", "lxml", "resvg_py", "tinycss2"), "PDF": ("pikepdf", "pypdfium2")}
#: Goes through the pages of a job that has a name, and may show how far it has come.
Track = Callable[[Sequence[Any], str], Iterable[Any]]


@dataclass
class Vector:
    """The content of an SVG or PDF file. ``path`` is its name in errors."""

    kind: str
    data: bytes
    path: AnyPath
    max_pixels: int
    notes: list[str] = field(default_factory=list)
    track: Track = field(default=lambda pages, _: pages)

    def part(self, job: str) -> ModuleType:
        """The file of this package that does ``job`` for this kind."""
        for library in _LIBRARIES[self.kind]:
            require(library, "vector")
        return import_module(f"{__name__}.{self.kind.lower()}_{job}")

    def pages(
        self,
        dpi: float | None = None,
        only: Sequence[int] | None = None,
        shrink: int = 1,
        sharp: bool = False,
        job: str | None = "reading",
    ) -> Iterator[tuple[str, np.ndarray]]:
        """Labelled renderings, one at a time: of every page, or ``only`` of those with these indices.

        Without ``dpi``, the longer side has ``SIDE / shrink`` pixels, or if ``sharp`` enough for a large page's
        thin lines. An SVG has alpha, and a PDF lies on white. Progress is shown under the name of the ``job``.
        """
        with self._opened() as document:
            inches = {i: np.array(document.inches(i)) for i in (range(document.count) if only is None else only)}
            sides = {i: max(SIDE, sharp * min(_SHARP_DPI * size.max(), _SHARPEST_SIDE)) for i, size in inches.items()}
            sizes = {i: np.rint(size * (dpi or sides[i] / shrink / size.max())).clip(1) for i, size in inches.items()}
            if dpi:
                check_size(sum(size.prod() for size in sizes.values()), self.max_pixels)
            for index in self.track(list(sizes), job) if job else sizes:
                yield f"page {index + 1}" * (document.count > 1), document.render(index, *map(int, sizes[index]))

    def count(self) -> int:
        with self._opened() as document:
            return int(document.count)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        renderer = self.part("render").Renderer
        with reading(self.path, self.kind), closing(renderer(self.data, self.max_pixels, self.notes)) as document:
            yield document

    def picture(self, dpi: float | None = None) -> Picture:
        dpi = dpi or DPI[self.kind]
        frames = [frame for _, frame in self.pages(dpi, job="rendering")]
        return Picture(frames, dpi=None if dpi == DPI["SVG"] else (dpi, dpi), notes=self.notes)


def vector_kind(head: bytes) -> str | None:
    """``"SVG"`` or ``"PDF"``, from the start of a file."""
    if head.startswith(GZIP):
        try:
            head = zlib.decompressobj(wbits=31).decompress(head, 1 << 16)
        except zlib.error:
            return None
    text = head[: 1 << 16].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if text.startswith(b"<") and re.search(rb"<(\w+:)?svg[\s>/]", text):
        return "SVG"
    return "PDF" if b"%PDF-" in head[:1024] else None


def as_vector(file: BinaryIO, path: AnyPath, max_pixels: int) -> Vector | None:
    kind = vector_kind(file.read(1 << 16))
    file.seek(0)
    return Vector(kind, file.read(), path, max_pixels) if kind else None
