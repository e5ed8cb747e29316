"""WebP, written without loss. Animations are assembled here, because libwebp's encoder merges equal frames."""

import struct
from typing import BinaryIO

import numpy as np
from PIL import Image

from cvdtorch.io.formats.common import all_frames, open_image, picture_of, save
from cvdtorch.io.picture import Picture, as_rgb, has_alpha

_X_RESOLUTION, _Y_RESOLUTION, _UNIT, _INCH = 0x011A, 0x011B, 0x0128, 2


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    image = open_image(file, "WEBP", max_pixels)
    picture = picture_of(image, *all_frames(image, max_pixels))
    exif = image.getexif() if picture.exif else {}
    if exif.get(_UNIT) == _INCH and exif.get(_X_RESOLUTION) and exif.get(_Y_RESOLUTION):
        picture.dpi = (float(exif[_X_RESOLUTION]), float(exif[_Y_RESOLUTION]))
    return picture


def _chunk(kind: bytes, body: bytes) -> bytes:
    return kind + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)


def _uint24(*values: int) -> bytes:
    return b"".join(min(value, 0xFFFFFF).to_bytes(3, "little") for value in values)


def _still(frame: np.ndarray, exif: bytes | None = None) -> bytes:
    return save(as_rgb(frame), "WEBP", lossless=True, exact=True, quality=25, method=2, exif=exif)


def encode(picture: Picture) -> bytes:
    height, width = picture.frames[0].shape[:2]
    if max(height, width) > 16383:
        raise ValueError(f"WebP holds at most 16383 pixels a side, got {width}×{height}: write PNG or TIFF")
    tags = Image.Exif()
    tags.load(picture.exif or b"")
    if picture.dpi:  # WebP has no field of its own for it
        tags.update({_X_RESOLUTION: picture.dpi[0], _Y_RESOLUTION: picture.dpi[1], _UNIT: _INCH})
    exif = tags.tobytes() if len(tags) else None
    if not picture.durations:
        return _still(picture.frames[0], exif)
    flags = 0x02 | 0x08 * bool(exif) | 0x10 * has_alpha(picture.frames[0])
    parts = [
        _chunk(b"VP8X", struct.pack("<I", flags) + _uint24(width - 1, height - 1)),
        _chunk(b"ANIM", struct.pack("<IH", 0, min(picture.plays, 65535))),
    ]
    for frame, duration in zip(picture.frames, picture.durations, strict=True):
        still = _still(frame)
        place = _uint24(0, 0, width - 1, height - 1, round(duration)) + b"\x02"  # 2: replace, do not blend
        parts.append(_chunk(b"ANMF", place + still[still.index(b"VP8L") :]))
    if exif:
        parts.append(_chunk(b"EXIF", exif.removeprefix(b"Exif\0\0")))
    return _chunk(b"RIFF", b"".join([b"WEBP", *parts]))
