"""BMP, through Pillow, with the colour space of the version 4 and 5 headers."""

import struct
from typing import BinaryIO

from cvdtorch.io.encodings import from_numbers
from cvdtorch.io.formats.common import open_image, picture_of, pixels, save
from cvdtorch.io.picture import Picture

_HEADER_START, _V4_SIZE, _V5_SIZE = 14, 108, 124


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    image = open_image(file, "BMP", max_pixels)
    frame, notes = pixels(image), list[str]()
    file.seek(_HEADER_START)
    header = file.read(_V5_SIZE).ljust(_V5_SIZE, b"\0")
    size, kind, *ends, gamma, start, length = struct.unpack("<I52x4s9i4xI8xII4x", header)
    if size >= _V5_SIZE and kind == b"DEBM":
        file.seek(_HEADER_START + start)
        image.info["icc_profile"] = file.read(min(length, 1 << 24))
    elif size >= _V5_SIZE and kind == b"KNIL":
        notes.append("its colour profile is another file, which was not read: its values are taken as sRGB")
    elif size >= _V4_SIZE and kind == bytes(4) and any(ends):
        # The XYZ of red, green and blue. Some writers store x, y and z, which say nothing of the white.
        rgb = [ends[0:3], ends[3:6], ends[6:9]]
        unscaled = all(abs(sum(xyz) / 2**30 - 1) < 0.01 for xyz in rgb)
        white = [3127, 3290, 3583] if unscaled else [sum(ends[axis::3]) for axis in range(3)]
        xy = [value / (sum(xyz) or 1) for xyz in (white, *rgb) for value in xyz[:2]]
        return picture_of(image, [frame], stated=from_numbers(xy, gamma / 65536 or None, notes), notes=notes)
    return picture_of(image, [frame], notes=notes)


def encode(picture: Picture) -> bytes:
    return save(picture.frames[0], "BMP", dpi=picture.dpi)
