"""TIFF, through tifffile: any depth, planar or tiled, one page or many."""

import logging
import struct
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import EXTRASAMPLE, PHOTOMETRIC, RESUNIT

from cvdtorch.io.normalise import to_srgb, upright
from cvdtorch.io.picture import Picture, check_size, has_alpha, peak, with_depth

# What matters of tifffile's complaints is raised or noted here.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

_SPACES = {
    PHOTOMETRIC.MINISWHITE: ("gray", 1),
    PHOTOMETRIC.MINISBLACK: ("gray", 1),
    PHOTOMETRIC.RGB: ("rgb", 3),
    PHOTOMETRIC.PALETTE: ("rgb", 3),
    PHOTOMETRIC.SEPARATED: ("cmyk", 4),
}


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    with tifffile.TiffFile(file) as tiff:
        every: list[Any] = [page.aspage() for page in tiff.pages]
        pages = [page for page in every if not (page.is_reduced or page.is_mask)] or every
        check_size(sum(page.imagewidth * page.imagelength for page in pages), max_pixels)
        ends = [
            start + size for page in pages for start, size in zip(page.dataoffsets, page.databytecounts, strict=True)
        ]
        file.seek(tiff.pages.next_page_offset or 0)
        another = struct.unpack(tiff.tiff.offsetformat, file.read(tiff.tiff.offsetsize))[0]
        if not ends or max(ends) > tiff.filehandle.size or another:
            raise ValueError("the file is cut short")
        picture = Picture([], dpi=_dpi(pages[0]))
        picture.frames = [upright(_colors(page, picture.notes), page.tags.valueof(274, 1)) for page in pages]
    return picture


def _dpi(page: Any) -> tuple[float, float] | None:
    if "XResolution" not in page.tags or page.resolutionunit == RESUNIT.NONE:
        return None
    x, y = page.get_resolution(RESUNIT.INCH)
    return None if min(x, y) <= 0 else (y, x) if page.tags.valueof(274, 1) > 4 else (x, y)


def _colors(page: Any, notes: list[str]) -> np.ndarray:
    # The JPEG decoder has already turned YCbCr into RGB.
    kind = PHOTOMETRIC.RGB if page.photometric == PHOTOMETRIC.YCBCR and page.compression in (6, 7) else page.photometric
    if kind not in _SPACES or page.imagedepth > 1:
        raise ValueError(f"{getattr(kind, 'name', kind)} data of shape {page.shape} is not supported: save it as RGB")
    space, channels = _SPACES[kind]
    data = page.asarray()
    data = np.atleast_3d(np.moveaxis(data, 0, -1) if page.axes.startswith("S") else data)
    if kind == PHOTOMETRIC.PALETTE:
        # Entries are 16-bit, but nearly always an 8-bit value shifted, repeated, or (wrongly) left as it is.
        table = (page.colormap.T >> 8 if page.colormap.max() > 255 else page.colormap.T).astype(np.uint8)
        frame = np.concatenate([table[data[..., 0].astype(np.intp)], data[..., 1:].astype(np.uint8)], 2)
    else:
        frame = _full_scale(data, page.bitspersample, notes)
    if kind == PHOTOMETRIC.MINISWHITE:
        frame[..., 0] = peak(frame) - frame[..., 0]

    extra = page.extrasamples[0] if page.extrasamples else EXTRASAMPLE.UNASSALPHA
    kept = channels + (frame.shape[2] > channels and (extra != EXTRASAMPLE.UNSPECIFIED or frame.shape[2] == 4))
    if frame.shape[2] > kept:
        notes.append(
            f"{frame.shape[2] - kept} of its {frame.shape[2]} channels are no colour or alpha, and were left out"
        )
    frame = frame[..., :kept]
    if extra == EXTRASAMPLE.ASSOCALPHA:
        straight = (frame[..., :-1] / np.maximum(frame[..., -1:], np.float32(1e-9))).clip(0, 1)
        frame[..., :-1] = with_depth(straight, frame.dtype.type) if frame.dtype.kind == "u" else straight
    return to_srgb(frame, space, page.tags.valueof(34675), notes)


def _full_scale(data: np.ndarray, bits: Any, notes: list[str]) -> np.ndarray:
    """Samples as uint8, uint16 or float32 that use their type's whole range."""
    if data.dtype.kind == "f":
        if not (data.min() >= 0 and data.max() <= 1):
            notes.append("its floating-point values outside [0, 1] were clipped")
        return np.nan_to_num(data).clip(0, 1).astype(np.float32)
    if data.dtype.kind == "u" and bits in (8, 16):
        return data
    if data.dtype.kind == "i" or bits > 16:
        notes.append(
            f"its {data.dtype} samples were scaled from 0 and the type's maximum to unsigned {min(bits, 16)} bits"
        )
    top = 2 ** (bits - (data.dtype.kind == "i")) - 1
    return with_depth(data.astype(np.float32).clip(0) / np.float32(top), np.uint8 if bits <= 8 else np.uint16)


def encode(picture: Picture) -> bytes:
    buffer = BytesIO()
    with tifffile.TiffWriter(buffer, bigtiff=sum(frame.nbytes for frame in picture.frames) > 1 << 31) as tiff:
        for frame in picture.frames:
            tiff.write(
                frame[..., 0] if frame.shape[2] == 1 else frame,
                photometric="rgb" if frame.shape[2] > 2 else "minisblack",
                planarconfig="contig" if frame.shape[2] > 1 else None,
                extrasamples=["unassalpha"] if has_alpha(frame) else None,
                compression="zlib",
                predictor=frame.dtype.kind == "u",
                resolution=picture.dpi,
                resolutionunit="inch" if picture.dpi else None,
                metadata=None,
                software="cvdtorch",
            )
    return buffer.getvalue()
