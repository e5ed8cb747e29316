"""TIFF, through tifffile: any depth, planar or tiled, one page or many."""

import logging
import struct
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import RESUNIT

from cvdtorch.io.formats.tiff_samples import colors_of
from cvdtorch.io.formats.tiff_stacks import read_stack
from cvdtorch.io.normalise import ORIENTATION, upright
from cvdtorch.io.picture import Picture, TiffExtras, check_pages, check_size, has_alpha

# What matters of tifffile's complaints is raised or noted here.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

# OGC GeoTIFF 1.1, then GDAL's no-data value, and the coefficients of a rational camera model.
_GEO_TAGS = (33550, 33922, 34264, 34735, 34736, 34737, 42113, 50844)


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    notes: list[str] = []
    with tifffile.TiffFile(_with_an_end(file, max_pixels, notes)) as tiff:
        every: list[Any] = [page.aspage() for page in tiff.pages]
        pages = [page for page in every if not (page.is_reduced or page.is_mask)] or every
        check_size(sum(p.imagewidth * p.imagelength * max(1, p.samplesperpixel // 4) for p in pages), max_pixels)
        check_size(max((page.tilewidth * page.tilelength for page in pages), default=0), max(max_pixels, 1 << 24))
        ends = [
            start + size for page in pages for start, size in zip(page.dataoffsets, page.databytecounts, strict=True)
        ]
        if not ends or max(ends) > tiff.filehandle.size:
            raise ValueError("the file is cut short")
        if pages is not every and any(page.is_mask for page in every):
            notes.append("its transparency mask was left out")
        if picture := read_stack(tiff, max_pixels, notes):
            picture.frames = [upright(frame, pages[0].tags.valueof(ORIENTATION, 1)) for frame in picture.frames]
            picture.tiff = [_extras(pages[0], None, notes)] * len(picture.frames)
        else:
            picture = Picture([])
            for page in pages:
                data = np.atleast_3d(np.moveaxis(page.asarray(), 0, -1) if page.axes[0] == "S" else page.asarray())
                frame, rest = colors_of(page, data, notes)
                picture.frames.append(upright(frame, page.tags.valueof(ORIENTATION, 1)))
                picture.tiff.append(_extras(page, rest, notes))
        picture.dpi, picture.notes = _dpi(pages[0]), list(dict.fromkeys(notes))
    return picture


def _with_an_end(file: BinaryIO, max_pixels: int, notes: list[str]) -> BinaryIO:
    """Follow the chain of pages before tifffile does. If it loops, return a copy that ends there."""
    head = file.read(4)
    order = "<" if head.startswith(b"II") else ">"
    pointer, count, entry, link = ("Q", "Q", 20, 8) if b"+" in head else ("I", "H", 12, 4)

    def number(kind: str, position: int) -> int:
        file.seek(min(position, 1 << 40))
        if len(data := file.read(struct.calcsize(order + kind))) < struct.calcsize(order + kind):
            raise ValueError("the file is cut short")
        return struct.unpack(order + kind, data)[0]

    seen = set()
    while (page := number(pointer, link)) and page not in seen:
        seen.add(page)
        check_pages(len(seen), max_pixels)
        link = page + struct.calcsize(order + count) + entry * number(count, page)
    file.seek(0)
    if page:
        notes.append("its list of pages runs in a circle, so each was read once")
        file = BytesIO(file.read())
        file.seek(link)
        file.write(struct.pack(order + pointer, 0))
        file.seek(0)
    return file


def _dpi(page: Any) -> tuple[float, float] | None:
    if "XResolution" not in page.tags or page.resolutionunit == RESUNIT.NONE:
        return None
    x, y = page.get_resolution(RESUNIT.INCH)
    return None if min(x, y) <= 0 else (y, x) if page.tags.valueof(ORIENTATION, 1) > 4 else (x, y)


def _extras(page: Any, samples: np.ndarray | None, notes: list[str]) -> TiffExtras:
    orientation = page.tags.valueof(ORIENTATION, 1)
    geo = [_writable(page.tags[code]) for code in _GEO_TAGS if code in page.tags]
    if geo and orientation != 1:
        notes.append("it was turned upright, so its georeferencing was left out")
        geo = []
    scale = page.resolution if page.is_imagej and min(page.resolution) > 0 else None
    return TiffExtras(geo, None if samples is None else upright(samples, orientation), scale)


def _writable(tag: Any) -> tuple[Any, ...]:
    """A tag by its value, since the output may have the other byte order."""
    return tag.code, tag.dtype, tag.count, tag.value.encode() if isinstance(tag.value, str) else tag.value, False


def encode(picture: Picture) -> bytes:
    buffer, description = BytesIO(), None
    if picture.imagej:
        header = {"ImageJ": "1.11a", "images": len(picture.frames), **picture.imagej}
        description = "".join(f"{key}={str(v).lower() if isinstance(v, bool) else v}\n" for key, v in header.items())
    with tifffile.TiffWriter(buffer, bigtiff=sum(frame.nbytes for frame in picture.frames) > 1 << 31) as tiff:
        for index, frame in enumerate(picture.frames):
            geo, samples, scale = picture.tiff[index] if picture.tiff else TiffExtras([], None, None)
            photometric, meanings = "rgb" if frame.shape[2] > 2 else "minisblack", ["unassalpha"] * has_alpha(frame)
            if samples is not None and samples.dtype == frame.dtype:
                frame, meanings = np.dstack([frame, samples]), meanings + ["unspecified"] * samples.shape[2]
            elif samples is not None:
                picture.notes.append(f"its extra {samples.dtype} samples cannot join {frame.dtype}, and were left out")
            tiff.write(
                frame[..., 0] if frame.shape[2] == 1 else frame,
                photometric=photometric,
                planarconfig="contig" if frame.shape[2] > 1 else None,
                extrasamples=meanings or None,
                compression="zlib",
                predictor=frame.dtype.kind == "u",
                resolution=picture.dpi or scale,
                resolutionunit="inch" if picture.dpi else "none",
                description=description.encode() if description and not index else None,
                extratags=geo,
                metadata=None,
                software="cvdtorch",
            )
    return buffer.getvalue()
