"""Image files. The content decides how a file is read, and the suffix how it is written."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np
from torch import Tensor

from cvdtorch.checks import check_choice
from cvdtorch.core.image import check_tensor
from cvdtorch.io.files import AnyPath, write_bytes
from cvdtorch.io.formats import common, gif, netpbm, png, tiff, webp
from cvdtorch.io.picture import (
    MAX_PIXELS,
    Picture,
    TooLarge,
    as_rgb,
    is_transparent,
    on_white,
    to_frame,
    to_tensor,
    with_depth,
)


@dataclass(frozen=True)
class Format:
    name: str
    suffixes: tuple[str, ...]
    magic: bytes
    decode: Callable[[BinaryIO, int], Picture]
    encode: Callable[[Picture], bytes]
    #: Which of alpha, 16 bits, floats, pages, timing, DPI and EXIF it can hold.
    holds: str


_jpeg, _bmp = (partial(common.decode_still, name=name) for name in ("JPEG", "BMP"))
FORMATS = (
    Format("PNG", (".png", ".apng"), re.escape(png.SIGNATURE), png.decode, png.encode, "alpha 16 timing dpi exif"),
    Format("JPEG", (".jpg", ".jpeg", ".jpe", ".jfif"), rb"\xff\xd8\xff", _jpeg, common.encode_jpeg, "dpi exif"),
    Format("TIFF", (".tif", ".tiff"), rb"II[*+]\0|MM\0[*+]", tiff.decode, tiff.encode, "alpha 16 floats pages dpi"),
    Format("WebP", (".webp",), rb"RIFF....WEBP", webp.decode, webp.encode, "alpha timing dpi exif"),
    Format("GIF", (".gif",), rb"GIF8[79]a", gif.decode, gif.encode, "alpha timing"),
    Format("BMP", (".bmp",), rb"BM", _bmp, common.encode_bmp, "dpi"),
    Format("PPM", (".ppm", ".pgm", ".pnm"), rb"P[1-6]\s", netpbm.decode, netpbm.encode, "16"),
)
IMAGE_SUFFIXES = {suffix: kind for kind in FORMATS for suffix in kind.suffixes}


def read_picture(path: AnyPath, max_pixels: int = MAX_PIXELS) -> Picture:
    """Everything in an image file. A file that cannot be decoded raises ``ValueError``."""
    with open(path, "rb") as file:
        head = file.read(16)
        kind = next((kind for kind in FORMATS if re.match(kind.magic, head, re.DOTALL)), None)
        if kind is None:
            names = ", ".join(kind.name for kind in FORMATS)
            raise ValueError(
                f"{path}: " + (f"not an image in a known format ({names})" if head else "the file is empty")
            )
        file.seek(0)
        try:
            return kind.decode(file, max_pixels)
        except TooLarge as error:
            raise ValueError(f"{path}: {error}") from None
        except Exception as error:  # each decoder has its own errors for damaged data
            raise ValueError(f"{path}: cannot read this {kind.name} file: {error}") from error


def format_for(path: AnyPath) -> Format:
    return IMAGE_SUFFIXES[check_choice("image suffix", Path(path).suffix.lower(), IMAGE_SUFFIXES)]


def write_picture(picture: Picture, path: AnyPath) -> list[str]:
    """Write atomically. Returns the picture's warnings, and one for each thing that the format cannot hold."""
    kind = format_for(path)
    picture = _fitted(picture, kind)
    if Path(path).suffix.lower() == ".ppm":
        picture.frames = [as_rgb(picture.frames[0])]
    write_bytes(kind.encode(picture), path)
    return list(dict.fromkeys(picture.notes))


def _fitted(picture: Picture, kind: Format) -> Picture:
    holds, frames, durations, lost = kind.holds.split(), picture.frames, picture.durations, []
    if len(frames) > 1 and "pages" not in holds:
        if "timing" in holds and len({frame.shape for frame in frames}) == 1 and frames[0].dtype == frames[-1].dtype:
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
    if "floats" not in holds and frames[0].itemsize > np.dtype(depth).itemsize:
        lost.append(f"{8 * frames[0].itemsize}-bit samples, so they were rounded to {np.iinfo(depth).bits} bits")
        frames = [with_depth(frame, depth) for frame in frames]
    if picture.dpi and "dpi" not in holds:
        lost.append("the resolution (DPI)")
    notes = [*picture.notes, *(f"{kind.name} cannot hold {thing}" for thing in lost)]
    if picture.exif and "exif" not in holds:
        notes.append(f"EXIF data is not written to {kind.name}")
    return replace(picture, frames=frames, durations=durations, notes=notes)


def read_image(path: AnyPath, *, max_pixels: int = MAX_PIXELS) -> Tensor:
    """Read PNG, JPEG, TIFF, WebP, GIF, BMP or PPM as upright sRGB: ``(3 or 4, H, W)``, uint8 or uint16.

    A colour profile is applied. Of several frames the first is returned, with a warning. A file of more than
    ``max_pixels`` is refused from its header.
    """
    picture = read_picture(path, max_pixels)
    if len(picture.frames) > 1:
        picture.notes.append(f"only the first of its {len(picture.frames)} frames was read")
    _warn(path, picture.notes)
    frame = picture.frames[0]
    return to_tensor(with_depth(frame, np.uint16) if frame.dtype.kind == "f" else frame)


def write_image(image: Tensor, path: AnyPath) -> None:
    """Write ``(C, H, W)`` atomically, in the format that the suffix names, replacing any file of that name.

    The channels are gray or RGB, then alpha if any. Floats in [0, 1] are written as 8 bits. What the format cannot hold
    gives a warning.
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
