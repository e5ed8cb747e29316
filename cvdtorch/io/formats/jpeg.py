"""JPEG, through Pillow."""

from typing import BinaryIO

import numpy as np

from cvdtorch.io.formats.common import GAIN_MAP, open_image, picture_of, pixels, save
from cvdtorch.io.picture import Picture

_LARGEST_EXIF = 65533
_GAIN_MAP_MARKS = (b"hdrgm:", b"urn:iso:std:iso:ts:21496")


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    image = open_image(file, "JPEG", max_pixels)
    try:
        picture = picture_of(image, [pixels(image)])
    except OSError:
        # Pillow calls the data broken when libjpeg has no room for a progressive file's coefficients. See if it had.
        np.empty((image.height, image.width, len(image.getbands())), np.int16)
        raise
    if any(mark in body for _, body in getattr(image, "applist", ()) for mark in _GAIN_MAP_MARKS):
        picture.notes.append(GAIN_MAP)
    return picture


def encode(picture: Picture, quality: int = 95) -> bytes:
    exif = picture.exif
    if exif and len(exif) > _LARGEST_EXIF:
        picture.notes.append("its EXIF data is too long for JPEG, and was left out")
        exif = None
    # Subsampling would blur the very colour edges that recolouring restores.
    return save(picture.frames[0], "JPEG", quality=quality, subsampling=0, dpi=picture.dpi, exif=exif)
