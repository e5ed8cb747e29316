"""Image files. The content decides how a file is read, and the suffix how it is written."""

import re
import warnings
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import BinaryIO

import numpy as np
from torch import Tensor

from cvdtorch.checks import check_choice
from cvdtorch.core.image import check_tensor
from cvdtorch.io.files import AnyPath, open_seekable, write_bytes
from cvdtorch.io.picture import (
    MAX_PIXELS,
    Picture,
    as_rgb,
    is_transparent,
    on_white,
    reading,
    to_frame,
    to_tensor,
    with_depth,
)
from cvdtorch.io.vector import VECTOR_SUFFIXES, as_vector


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    magic: bytes
    #: The file in ``formats`` with its ``decode`` and ``encode``. It is imported on first use.
    module: str
    #: Which of alpha, 16 bits, floats, pages, timing, DPI and EXIF it can hold.
    holds: str

    @property
    def codec(self) -> ModuleType:
        return import_module(f"cvdtorch.io.formats.{self.module}")


FORMATS = (
    Format("PNG", (".png", ".apng"), rb"\x89PNG\r\n\x1a\n", "png", "alpha 16 timing dpi exif"),
    Format("JPEG", (".jpg", ".jpeg", ".jpe", ".jfif"), rb"\xff\xd8\xff", "jpeg", "dpi exif"),
    Format("TIFF", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", "tiff", "alpha 16 floats pages dpi"),
    Format("WebP", (".webp",), rb"RIFF....WEBP", "webp", "alpha timing dpi exif"),
    Format("AVIF", (".avif",), rb"....ftyp(....){0,8}avi[fs]", "avif", "alpha timing exif"),
    Format("HEIC", (".heic", ".heif", ".hif"), rb"....ftyp(hei[cxms]|hev[cx]|m[is]f1)", "heif", "alpha 16 pages exif"),
    Format("GIF", (".gif",), rb"GIF8[79]a", "gif", "alpha timing"),
    Format("BMP", (".bmp",), rb"BM", "bmp", "dpi"),
    Format("PPM", (".ppm", ".pgm", ".pnm"), rb"P[1-6]\s", "netpbm", "16"),
)
IMAGE_SUFFIXES = {suffix: kind for kind in FORMATS for suffix in kind.suffixes}


def format_of(file: BinaryIO) -> Format | None:
    head = file.read(64)
    file.seek(0)
    return next((kind for kind in FORMATS if re.match(kind.magic, head, re.DOTALL)), None)


def decode_picture(file: BinaryIO, path: AnyPath, max_pixels: int) -> Picture:
    """Everything in an open image file. ``path`` is its name in errors."""
    kind = format_of(file)
    if kind is None:
        if vector := as_vector(file, path, max_pixels):
            return vector.picture()
        names = ", ".join([*(kind.name for kind in FORMATS), "SVG", "PDF"])
        problem = f"not an image in a known format ({names})" if file.read(1) else "the file is empty"
        raise ValueError(f"{path}: {problem}")
    with reading(path, kind.name):
        return replace(kind.codec.decode(file, max_pixels), suffix=kind.suffixes[0])


def read_picture(path: AnyPath, max_pixels: int = MAX_PIXELS) -> Picture:
    """Everything in an image file. A file that cannot be decoded raises ``ValueError``."""
    with open_seekable(path) as file:
        return decode_picture(file, path, max_pixels)


def format_for(path: AnyPath) -> Format:
    if kind := VECTOR_SUFFIXES.get(Path(path).suffix.lower()):
        raise ValueError(f"{kind} is written only from {kind}: give the output an image suffix, such as .png")
    return IMAGE_SUFFIXES[check_choice("image suffix", Path(path).suffix.lower(), IMAGE_SUFFIXES)]


def encode_picture(picture: Picture, suffix: str) -> tuple[bytes, list[str]]:
    """A file's content. Also the picture's warnings, and one for each thing that the format cannot hold."""
    kind = format_for(f"image{suffix}")
    picture = _fitted(picture, kind)
    if suffix.lower() == ".ppm":
        picture.frames = [as_rgb(picture.frames[0])]
    return kind.codec.encode(picture), list(dict.fromkeys(picture.notes))


def write_picture(picture: Picture, path: AnyPath) -> list[str]:
    """Write atomically, and return the warnings."""
    data, notes = encode_picture(picture, Path(path).suffix)
    write_bytes(data, path)
    return notes


def _fitted(picture: Picture, kind: Format) -> Picture:
    holds, frames, durations, lost = kind.holds.split(), picture.frames, picture.durations, []
    if len(frames) > 1 and "pages" not in holds:
        if "timing" in holds and len({(frame.shape, frame.dtype) for frame in frames}) == 1:
            lost += [] if durations else [f"pages, so the {len(frames)} of them were written as an animation"]
            durations = durations or [1000.0] * len(frames)
        else:
            lost.append(f"these {len(frames)} frames, so only the first was written")
            frames, durations = frames[:1], None
    if durations and "timing" not in holds:
        lost.append("the timing of frames")
    if "alpha" not in holds:
        if is_transparent(frames[0]):
            lost.append("transparency, so the image was laid on white")
        frames = [on_white(frames[0])]
    depth = np.uint16 if "16" in holds else np.uint8
    size = max(frame.itemsize for frame in frames)
    if "floats" not in holds and size > np.dtype(depth).itemsize:
        lost.append(f"{8 * size}-bit samples, so they were rounded to {np.iinfo(depth).bits} bits")
        frames = [with_depth(frame, depth) for frame in frames]
    if picture.dpi and "dpi" not in holds:
        lost.append("the resolution (DPI)")
    if kind.name != "TIFF":
        lost += ["georeferencing"] * any(page.geo_tags for page in picture.tiff)
        lost += ["the extra samples"] * any(page.samples is not None for page in picture.tiff)
        lost += ["ImageJ's calibration"] * ("unit" in picture.imagej)
    notes = [*picture.notes, *(f"{kind.name} cannot hold {thing}" for thing in lost)]
    if picture.exif and "exif" not in holds:
        notes.append(f"EXIF data is not written to {kind.name}")
    return replace(picture, frames=frames, durations=durations, notes=notes)


def read_image(path: AnyPath, *, max_pixels: int = MAX_PIXELS) -> Tensor:
    """Read PNG, JPEG, TIFF, WebP, AVIF, HEIC, GIF, BMP or PPM as upright sRGB: ``(3 or 4, H, W)``, uint8 or uint16.

    The colour space that it states is applied. Of several frames the first is returned, with a warning. SVG and PDF
    are rendered, with the ``vector`` extra. The content decides how a file is read.

    Args:
        path: the file.
        max_pixels: a larger file, all its frames together, is refused from its header.
    """
    picture = read_picture(path, max_pixels)
    if len(picture.frames) > 1:
        picture.notes.append(f"only the first of its {len(picture.frames)} frames was read")
    _warn(path, picture.notes)
    frame = picture.frames[0]
    return to_tensor(with_depth(frame, np.uint16) if frame.dtype.kind == "f" else frame)


def write_image(image: Tensor, path: AnyPath) -> None:
    """Write ``(C, H, W)`` atomically, in the format that the suffix names, replacing any file of that name.

    What the format cannot hold gives a warning.

    Args:
        image: gray or RGB, then alpha if any. Floats in [0, 1] are written as 8 bits.
        path: the file.
    """
    check_tensor(image)
    if image.ndim == 4 and len(image) == 1:
        image = image[0]
    if image.ndim != 3 or not 1 <= len(image) <= 4 or not image.numel():
        raise ValueError(
            f"expected one image of shape (C, H, W) with 1 to 4 channels, got {tuple(image.shape)}: "
            "write a batch one image at a time, and for channels-last data use image.movedim(-1, -3)"
        )
    frame = to_frame(image)
    _warn(path, write_picture(Picture([with_depth(frame, np.uint8) if frame.dtype.kind == "f" else frame]), path))


def _warn(path: AnyPath, notes: list[str]) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(f"{path}: {note}", stacklevel=3)
