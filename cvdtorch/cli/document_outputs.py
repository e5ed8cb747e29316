"""The two things that a document is turned into. Each can be read as ``check`` will read it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from cvdtorch.cli.compute import mapped
from cvdtorch.figure.document import PageReading, read_page
from cvdtorch.io.picture import Picture, to_tensor
from cvdtorch.io.vector import Vector
from cvdtorch.io.vector.convert import PageMap, faults, repainted


class VectorOutput:
    def __init__(self, source: Vector) -> None:
        self.source = source
        self._last: tuple[Sequence[PageMap], Vector] | None = None

    def _through(self, maps: Sequence[PageMap]) -> Vector:
        if self._last is None or self._last[0] != maps:
            self._last = maps, repainted(self.source, maps)
        return self._last[1]

    def read(self, maps: Sequence[PageMap], indices: list[int], photographs: bool) -> Iterator[PageReading]:
        for _, frame in replace(self._through(maps), notes=[]).pages(only=indices, sharp=True, job="reading again"):
            yield read_page(to_tensor(frame), photographs)

    def file(self, maps: Sequence[PageMap]) -> tuple[bytes, list[str]]:
        """And warnings. With no map it is the input itself, whose signatures still hold."""
        if not any(page.function for page in maps):
            return self.source.data, self.source.notes
        result = self._through(maps)
        return result.data, [*result.notes, *faults(self.source, result, maps)]


class ImageOutput:
    def __init__(self, source: Vector, dpi: float | None) -> None:
        self.source = source.picture(dpi)

    def read(self, maps: Sequence[PageMap], indices: list[int], photographs: bool) -> Iterator[PageReading]:
        for index in indices:
            image, function = to_tensor(self.source.frames[index]), maps[index].function
            yield read_page(function(image) if function else image, photographs, divide=False)

    def picture(self, maps: Sequence[PageMap]) -> Picture:
        pages = (replace(self.source, frames=[frame]) for frame in self.source.frames)
        results = (mapped(page, own.function) if own.function else page for page, own in zip(pages, maps, strict=True))
        return replace(self.source, frames=[result.frames[0] for result in results])
