"""JPEG. Pillow reads the header, and the pixels go straight through libjpeg, which copies nothing and frees the GIL."""

import struct
from contextlib import suppress
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL import Image

from cvdtorch.io.formats import companions
from cvdtorch.io.formats.common import open_image, picture_of, pixels
from cvdtorch.io.picture import Picture

_LARGEST_EXIF, _LONGEST_SIDE = 65533, 65500
_START, _END, _APP0, _APP1 = b"\xff\xd8", b"\xff\xd9", b"\xff\xe0", b"\xff\xe1"


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    image = open_image(file, "JPEG", max_pixels)
    file.seek(0)
    data = file.read()
    picture = picture_of(image, [_pixels(image, data)])
    picture.bytes_per_pixel = len(data) / (image.width * image.height)
    picture.notes += companions.of_jpeg(image, data)
    return picture


def _pixels(image: Image.Image, data: bytes) -> np.ndarray:
    # libjpeg alone would fill a file that is cut short with gray, and knows nothing of Adobe's inverted inks.
    if image.mode != "CMYK" and data.endswith(_END):
        with suppress(imagecodecs.Jpeg8Error):
            return np.atleast_3d(imagecodecs.jpeg8_decode(data))
    try:
        return pixels(image)
    except OSError:
        # Pillow calls the data broken when libjpeg has no room for a progressive file's coefficients. See if it had.
        np.empty((image.height, image.width, len(image.getbands())), np.int16)
        raise


def _segment(marker: bytes, body: bytes) -> bytes:
    return marker + struct.pack(">H", len(body) + 2) + body


def encode(picture: Picture, quality: int = 95) -> bytes:
    frame, exif = picture.frames[0], picture.exif
    height, width, channels = frame.shape
    if max(height, width) > _LONGEST_SIDE:
        raise ValueError(f"JPEG holds at most {_LONGEST_SIDE} pixels a side, got {width}×{height}: write PNG or TIFF")
    if exif and len(exif) > _LARGEST_EXIF:
        picture.notes.append("its EXIF data is too long for JPEG, and was left out")
        exif = None
    dpi = [round(value) for value in picture.dpi or ()]
    if dpi and not 1 <= min(dpi) <= max(dpi) <= 0xFFFF:
        picture.notes.append("JPEG cannot hold the resolution (DPI)")
        dpi = []
    plain = np.ravel(frame).reshape(frame.shape[:2] if channels == 1 else frame.shape)  # with C strides
    # Subsampling would blur the very colour edges that recolouring restores.
    data = memoryview(imagecodecs.jpeg8_encode(plain, quality, subsampling="444", optimize=False))
    jfif = _segment(_APP0, b"JFIF\0\1\1" + struct.pack(">?2H2x", bool(dpi), *dpi or (1, 1)))  # in place of libjpeg's
    return b"".join([_START, jfif, _segment(_APP1, exif) if exif else b"", data[len(_START + jfif) :]])
