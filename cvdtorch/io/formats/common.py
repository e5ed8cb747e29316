"""Decoding through Pillow, and the formats that need nothing more: JPEG and BMP."""

import math
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
from PIL import Image, ImageFile

from cvdtorch.io.normalise import apply_exif, to_srgb
from cvdtorch.io.picture import Picture, check_size

_LARGEST_JPEG_EXIF = 65533


def open_image(file: BinaryIO, name: str, max_pixels: int) -> ImageFile.ImageFile:
    """Read a header. ``Image.open`` would apply Pillow's own pixel limit, which is global and lower than ours."""
    Image.init()
    image = Image.OPEN[name][0](file, "")
    check_size(image.width * image.height, max_pixels)
    return image


def pixels(image: Image.Image) -> np.ndarray:
    """The current frame as ``(H, W, C)`` uint8."""
    if image.mode != "CMYK":
        mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
        mode += "A" if image.has_transparency_data else ""
        image = image if image.mode == mode else image.convert(mode)
    return np.atleast_3d(np.asarray(image))


def picture_of(image: Image.Image, frames: list[np.ndarray], durations: list[float] | None = None) -> Picture:
    """Raw ``frames`` with the profile, orientation and resolution of the file that they came from."""
    picture = Picture([], durations, plays=image.info.get("loop", 1))
    for frame in frames:
        space = "cmyk" if image.mode == "CMYK" else "gray" if frame.shape[2] < 3 else "rgb"
        picture.frames.append(to_srgb(frame, space, image.info.get("icc_profile"), picture.notes))
    dpi = [float(value) for value in image.info.get("dpi", ())]
    if len(dpi) == 2 and all(math.isfinite(value) and value > 0 for value in dpi):
        picture.dpi = (dpi[0], dpi[1])
    apply_exif(picture, image)
    return picture


def decode_frames(image: ImageFile.ImageFile, max_pixels: int) -> Picture:
    """Every frame of a file that may be animated, composited."""
    # An animated PNG may begin with a still for viewers that cannot play it.
    first, count = int(bool(image.info.get("default_image"))), getattr(image, "n_frames", 1)
    check_size(count * image.width * image.height, max_pixels)
    frames, durations = [], []
    for index in range(first, count):
        image.seek(index)
        frames.append(pixels(image))
        durations.append(float(image.info.get("duration", 0)))
    if len({frame.shape for frame in frames}) > 1:
        frames = [np.asarray(to_pillow(frame).convert("RGBA")) for frame in frames]
    return picture_of(image, frames, durations if count > 1 else None)


def decode_still(file: BinaryIO, max_pixels: int, name: str) -> Picture:
    image = open_image(file, name, max_pixels)
    return picture_of(image, [pixels(image)])


def to_pillow(frame: np.ndarray) -> Image.Image:
    return Image.fromarray(np.ascontiguousarray(frame[..., 0] if frame.shape[2] == 1 else frame))


def save(frame: np.ndarray, name: str, **options: Any) -> bytes:
    buffer = BytesIO()
    to_pillow(frame).save(buffer, name, **{key: value for key, value in options.items() if value is not None})
    return buffer.getvalue()


def encode_jpeg(picture: Picture) -> bytes:
    exif = picture.exif
    if exif and len(exif) > _LARGEST_JPEG_EXIF:
        picture.notes.append("its EXIF data is too long for JPEG, and was left out")
        exif = None
    # Subsampling would blur the very colour edges that recolouring restores.
    return save(picture.frames[0], "JPEG", quality=95, subsampling=0, dpi=picture.dpi, exif=exif)


def encode_bmp(picture: Picture) -> bytes:
    return save(picture.frames[0], "BMP", dpi=picture.dpi)
