"""PNG and animated PNG. The pixels go through libpng, because Pillow drops the low byte of 16-bit colour."""

import logging
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import imagecodecs
import numpy as np

from cvdtorch.io.formats.common import decode_frames, open_image, picture_of
from cvdtorch.io.picture import Picture

SIGNATURE = b"\x89PNG\r\n\x1a\n"

# libpng remarks on harmless things, such as interlacing, and raises an error for the rest.
logging.getLogger("imagecodecs").addHandler(logging.NullHandler())


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    position, view = len(SIGNATURE), memoryview(data)
    while position + 12 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, position)
        yield kind, view[position + 8 : position + 8 + size]
        position += 12 + size


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(body, zlib.crc32(kind)))


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    image = open_image(file, "PNG", max_pixels)
    file.seek(0)
    data = file.read()
    found = dict(_chunks(data))
    if b"IEND" not in found:
        raise ValueError("the file is cut short")
    if b"acTL" in found:
        picture = decode_frames(image, max_pixels)
        if found[b"IHDR"][8] == 16:
            picture.notes.append("a 16-bit animation is read at 8 bits")
    else:
        # Without this entry Pillow decodes the whole image to look for EXIF data behind it.
        image.info["exif"] = bytes(found.get(b"eXIf", b""))
        picture = picture_of(image, [np.atleast_3d(imagecodecs.png_decode(data))])
    if b"iCCP" not in found and b"sRGB" not in found:
        picture.png_chunks = {kind: bytes(found[kind]) for kind in (b"gAMA", b"cHRM") if kind in found}
        if abs(image.info.get("gamma", 0.45455) - 0.45455) > 0.01:
            picture.notes.append(f"it declares gamma {image.info['gamma']:g}, but its values are taken as sRGB")
    if b"pHYs" in found and not picture.dpi:
        picture.png_chunks[b"pHYs"] = bytes(found[b"pHYs"])
    return picture


def encode(picture: Picture) -> bytes:
    extra = dict(picture.png_chunks)
    if picture.dpi:
        extra[b"pHYs"] = struct.pack(">IIB", *(round(value / 0.0254) for value in picture.dpi), 1)
    if picture.exif:
        extra[b"eXIf"] = picture.exif.removeprefix(b"Exif\0\0")
    if picture.durations:
        extra[b"acTL"] = struct.pack(">II", len(picture.frames), picture.plays)
    parts: list[bytes] = []
    for index, frame in enumerate(picture.frames):
        plain = np.ravel(frame).reshape(frame.shape[:2] if frame.shape[2] == 1 else frame.shape)  # with C strides
        chunks = list(_chunks(bytes(imagecodecs.png_encode(plain, level=4))))
        body = b"".join(body for kind, body in chunks if kind == b"IDAT")
        if index == 0:
            parts += [_chunk(b"IHDR", bytes(chunks[0][1])), *(_chunk(*item) for item in extra.items())]
        if picture.durations:
            scale = 1000 if picture.durations[index] < 65535 else 10
            delay = min(65535, round(picture.durations[index] * scale / 1000))
            control = (max(0, 2 * index - 1), frame.shape[1], frame.shape[0], 0, 0, delay, scale, 0, 0)
            parts.append(_chunk(b"fcTL", struct.pack(">5I2H2B", *control)))
        parts.append(_chunk(b"fdAT", struct.pack(">I", 2 * index) + body) if index else _chunk(b"IDAT", body))
    return b"".join([SIGNATURE, *parts, _chunk(b"IEND", b"")])
