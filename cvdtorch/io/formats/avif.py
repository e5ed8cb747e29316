"""AVIF, through Pillow. Stills of 10 or 12 bits go through libavif directly, because Pillow rounds them to 8."""

import struct
from collections.abc import Iterator
from typing import BinaryIO

import imagecodecs
import numpy as np

from cvdtorch.io.encodings import from_code_points
from cvdtorch.io.formats.common import GAIN_MAP, all_frames, open_image, picture_of, save, to_pillow
from cvdtorch.io.picture import Picture, with_depth


def _boxes(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    position = 0
    while position + 8 <= len(data):
        (size, kind), header = struct.unpack_from(">I4s", data, position), 8
        if size == 1:
            (size,), header = struct.unpack_from(">Q", data, position + 8), 16
        end = position + size if size >= header else len(data)
        yield kind, data[position + header : end]
        position = end


def _properties(data: bytes) -> list[tuple[bytes, bytes]]:
    """The boxes that describe the primary image (ISO/IEC 23008-12, 9.3). Thumbnails and gain maps have their own."""
    meta = dict(_boxes(dict(_boxes(data)).get(b"meta", b"")[4:]))
    boxes = dict(_boxes(meta.get(b"iprp", b"")))
    if b"ipma" not in boxes or b"pitm" not in meta:
        return []
    every, table, position = list(_boxes(boxes[b"ipco"])), boxes[b"ipma"], 8
    id_size, index_size = 4 if table[0] else 2, 1 + table[3] % 2
    while position < len(table):
        item, start = table[position : position + id_size], position + id_size + 1
        position = start + index_size * table[start - 1]
        if int.from_bytes(item) == int.from_bytes(meta[b"pitm"][4:]):
            entries = (int.from_bytes(table[at : at + index_size]) for at in range(start, position, index_size))
            indices = (entry % (1 << 8 * index_size - 1) for entry in entries)  # without the "essential" bit
            return [every[index - 1] for index in indices if index]
    return []


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    image = open_image(file, "AVIF", max_pixels)
    file.seek(0)
    data, stated, bits = file.read(), None, 8
    notes = [GAIN_MAP] * (b"tmap" in next(_boxes(data))[1])
    for kind, body in _properties(data):
        if kind == b"colr" and body.startswith(b"nclx") and "icc_profile" not in image.info:
            stated = from_code_points(int.from_bytes(body[4:6]), int.from_bytes(body[6:8]), notes)
            image.info["srgb"] = 0  # so that EXIF is not asked
        elif kind == b"pixi":
            bits = body[5]
    if bits > 8 and getattr(image, "n_frames", 1) == 1:
        frame = with_depth(np.atleast_3d(imagecodecs.avif_decode(data)) / np.float32(2**bits - 1), np.uint16)
        return picture_of(image, [frame], stated=stated, notes=notes)
    notes += [f"a {bits}-bit animation is read at 8 bits"] * (bits > 8)
    picture = picture_of(image, *all_frames(image, max_pixels), stated=stated, notes=notes)
    picture.plays = 0
    return picture


def encode(picture: Picture) -> bytes:
    if picture.durations and picture.plays:
        picture.notes.append("the AVIF animation is written to play for ever")
    return save(
        picture.frames[0],
        "AVIF",
        quality=90,
        subsampling="4:4:4",
        speed=8,
        exif=picture.exif,
        save_all=True,
        append_images=[to_pillow(frame) for frame in picture.frames[1:]],
        duration=picture.durations and [max(1, round(duration)) for duration in picture.durations],
    )
