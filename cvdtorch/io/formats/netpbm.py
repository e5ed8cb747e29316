"""PPM, PGM and PBM. Pillow reads those of up to 8 bits; it would drop the low byte of deeper colour."""

import re
from typing import BinaryIO

import numpy as np

from cvdtorch.io.formats.common import open_image, pixels
from cvdtorch.io.picture import Picture, check_size, peak

_GAP = rb"(?:\s|#[^\r\n]*[\r\n])+"
_HEADER = re.compile(rb"P([2356])" + _GAP + rb"(\d+)" + _GAP + rb"(\d+)" + _GAP + rb"(\d+)\s")


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    header = _HEADER.match(file.read(4096))
    if not header or int(header[4]) < 256:
        file.seek(0)
        return Picture([pixels(open_image(file, "PPM", max_pixels))])
    kind, width, height, top = map(int, header.groups())
    check_size(width * height, max_pixels)
    count = width * height * (3 if kind in (3, 6) else 1)
    file.seek(header.end())
    values = np.frombuffer(file.read(), ">u2", count) if kind > 3 else np.array(file.read().split()[:count], np.uint16)
    scaled = np.rint(values.clip(max=top) * np.float32(65535 / top)).astype(np.uint16)
    return Picture([scaled.reshape(height, width, count // (width * height))])


def encode(picture: Picture) -> bytes:
    frame = picture.frames[0]
    header = f"P{5 if frame.shape[2] == 1 else 6}\n{frame.shape[1]} {frame.shape[0]}\n{peak(frame)}\n"
    return header.encode() + frame.astype(frame.dtype.newbyteorder(">")).tobytes()
