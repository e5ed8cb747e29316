"""What the formats that go through Pillow share."""

import math
from collections.abc import Sequence
from importlib import import_module
from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
from PIL import Image, ImageFile

from cvdtorch.io.encodings import Encoding
from cvdtorch.io.normalise import apply_exif, stated_by_exif, to_srgb
from cvdtorch.io.picture import Picture, check_pages, check_size


def _load_plugin(name: str) -> None:
    """Only the one that is needed: Pillow would import all forty."""
    import_module(f"PIL.{'WebP' if name == 'WEBP' else name.title()}ImagePlugin")


def open_image(file: BinaryIO, name: str, max_pixels: int) -> ImageFile.ImageFile:
    """Read a header. ``Image.open`` would apply Pillow's own pixel limit, which is global and lower than ours."""
    _load_plugin(name)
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


def picture_of(
    image: Image.Image,
    frames: list[np.ndarray],
    durations: list[float] | None = None,
    *,
    stated: Encoding | None = None,
    notes: Sequence[str] = (),
    turn: bool = True,
) -> Picture:
    """Raw ``frames`` with the colour space, orientation and resolution of the file that they came from.

    A space that the format has ``stated`` in its own way comes first, then a profile, then EXIF.
    """
    picture = Picture([], durations, plays=image.info.get("loop", 1), notes=list(notes))
    profile = stated or image.info.get("icc_profile")
    if not profile and "srgb" not in image.info and image.mode != "CMYK" and frames[0].shape[2] > 2:
        profile = stated_by_exif(image, picture.notes)
    for frame in frames:
        space = "cmyk" if image.mode == "CMYK" else "gray" if frame.shape[2] < 3 else "rgb"
        picture.frames.append(to_srgb(frame, space, profile, picture.notes))
    dpi = [float(value) for value in image.info.get("dpi", ())]
    if len(dpi) == 2 and all(math.isfinite(value) and value > 0 for value in dpi):
        picture.dpi = (dpi[0], dpi[1])
    apply_exif(picture, image, turn)
    return picture


def all_frames(image: ImageFile.ImageFile, max_pixels: int) -> tuple[list[np.ndarray], list[float] | None]:
    """Every frame of a file that may be animated, composited, and their durations."""
    # An animated PNG may begin with a still for viewers that cannot play it.
    first, count = int(bool(image.info.get("default_image"))), getattr(image, "n_frames", 1)
    check_pages(count, max_pixels)
    check_size(count * image.width * image.height, max_pixels)
    frames, durations = [], []
    for index in range(first, count):
        image.seek(index)
        frames.append(pixels(image))
        durations.append(float(image.info.get("duration", 0)))
    if len({frame.shape for frame in frames}) > 1:
        frames = [np.asarray(to_pillow(frame).convert("RGBA")) for frame in frames]
    return frames, durations if count > 1 else None


def to_pillow(frame: np.ndarray) -> Image.Image:
    return Image.fromarray(np.ascontiguousarray(frame[..., 0] if frame.shape[2] == 1 else frame))


def save(frame: np.ndarray, name: str, **options: Any) -> bytes:
    _load_plugin(name)
    buffer = BytesIO()
    to_pillow(frame).save(buffer, name, **{key: value for key, value in options.items() if value is not None})
    return buffer.getvalue()
