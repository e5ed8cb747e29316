"""PNG and animated PNG. The pixels go through libpng, because Pillow drops the low byte of 16-bit colour."""

import logging
import struct
import zlib
from collections.abc import Iterator
from io import BytesIO
from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from cvdtorch.io.encodings import Encoding, from_code_points, from_numbers
from cvdtorch.io.formats.common import all_frames, open_image, picture_of
from cvdtorch.io.formats.companions import GAIN_MAP
from cvdtorch.io.picture import Picture

SIGNATURE = b"\x89PNG\r\n\x1a\n"
_TEXT = (b"tEXt", b"zTXt", b"iTXt")
_OWN_CHUNKS = {b"eXIf": "exif", b"iCCP": "icc_profile"}
_METADATA, _MOST_METADATA = (*_OWN_CHUNKS, *_TEXT), 1 << 24
_KEYWORDS = {
    b"raw profile type exif": "exif",
    b"raw profile type app1": "exif",
    b"raw profile type icc": "icc_profile",
    b"raw profile type icm": "icc_profile",
    b"raw profile type xmp": "xmp",
    b"xml:com.adobe.xmp": "xmp",
}

# libpng remarks on harmless things, such as interlacing, and raises an error for the rest.
logging.getLogger("imagecodecs").addHandler(logging.NullHandler())


def _chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    position, view = len(SIGNATURE), memoryview(data)
    while position + 12 <= len(data):
        size, kind = struct.unpack_from(">I4s", data, position)
        yield kind, view[position + 8 : position + 8 + size]
        position = len(data) if kind == b"IEND" else position + 12 + size


def _chunk(kind: bytes, body: bytes) -> bytes:
    return struct.pack(">I4s", len(body), kind) + body + struct.pack(">I", zlib.crc32(body, zlib.crc32(kind)))


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    whole = file.read()
    chunks = list(_chunks(whole))
    found, notes = dict(chunks), [GAIN_MAP] * any(kind == b"gdAT" for kind, _ in chunks)
    # Pillow and libpng refuse long text and profiles, so these are read here, and hidden from them.
    data = b"".join([SIGNATURE, *_without(whole, chunks, (*_TEXT, b"iCCP"))])
    image = open_image(BytesIO(data), "PNG", max_pixels)
    if b"IEND" not in found:
        raise ValueError("the file is cut short")
    if b"acTL" in found:
        frames, durations = all_frames(image, max_pixels)
        notes += ["a 16-bit animation is read at 8 bits"] * (found[b"IHDR"][8] == 16)
    else:
        frames, durations = [np.atleast_3d(imagecodecs.png_decode(data))], None
    # Without an entry for EXIF data, Pillow decodes the whole image to look for it.
    image.info.update(exif=b"")
    image.info.update(_metadata(chunks, notes).items())
    stated, kept = _color_space(found, image.info, notes)
    picture = picture_of(image, frames, durations, stated=stated, notes=notes)
    picture.png_chunks = {kind: bytes(found[kind]) for kind in kept + [b"pHYs"] * (not picture.dpi) if kind in found}
    return picture


def _without(data: bytes, chunks: list[tuple[bytes, memoryview]], kinds: tuple[bytes, ...]) -> Iterator[memoryview]:
    position, view = len(SIGNATURE), memoryview(data)
    for kind, body in chunks:
        if kind not in kinds:
            yield view[position : position + 12 + len(body)]
        position += 12 + len(body)


def _metadata(chunks: list[tuple[bytes, memoryview]], notes: list[str]) -> dict[str, bytes]:
    """EXIF data, profile and XMP, from their own chunks or else from the text chunks that ImageMagick writes."""
    found: dict[str, bytes] = {}
    for kind, view in sorted((chunk for chunk in chunks if chunk[0] in _METADATA), key=lambda chunk: chunk[0] in _TEXT):
        keyword, _, body = bytes(view).partition(b"\0")
        name = _OWN_CHUNKS.get(kind) or _KEYWORDS.get(keyword.lower())
        if name is None or name in found:
            continue
        found[name] = b""
        try:
            if kind == b"iTXt":
                compressed, body = body[0], body[2:].split(b"\0", 2)[2]
            else:
                compressed, body = (True, body[1:]) if kind in (b"zTXt", b"iCCP") else (False, body)
            body = zlib.decompressobj().decompress(body, _MOST_METADATA) if compressed else body
            if keyword.lower().startswith(b"raw profile"):  # its name, its length, then lines of hex
                body = bytes.fromhex(b"".join(body.split()[2:]).decode())
            found[name] = bytes(view) if kind == b"eXIf" else body
        except (zlib.error, ValueError, IndexError):
            notes.append(
                f"its {'colour profile' if name == 'icc_profile' else name.upper()} is broken, and was ignored"
            )
    if found.get("exif", b"").startswith(b"http"):  # an APP1 segment can be XMP as well
        found.setdefault("xmp", found.pop("exif"))
    return found


def _color_space(
    found: dict[bytes, memoryview], info: dict[Any, Any], notes: list[str]
) -> tuple[Encoding | None, list[bytes]]:
    """The space that the chunks state, in the specification's order, and those of them that a PNG output can keep."""
    if len(codes := found.get(b"cICP", b"")) == 4:
        info |= {"icc_profile": None, "srgb": 0}
        return from_code_points(codes[0], codes[1], notes, bool(codes[3])), []
    if info.get("icc_profile") or "srgb" in info:
        return None, []
    gamma = 1 / info["gamma"] if info.get("gamma") else None
    if gamma == 1:
        # Such a file holds measurements, which white balance and spectral bands need as they are.
        notes.append("it declares gamma 1 (linear light), but its values are left as they are and taken as sRGB")
        return None, [b"gAMA", b"cHRM"]
    return from_numbers(info.get("chromaticity"), gamma, notes), []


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
