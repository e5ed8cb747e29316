"""From what a file stores to what a viewer shows: its colour profile and its orientation."""

import imagecodecs
import numpy as np
from PIL import Image

from cvdtorch.io.picture import Picture, peak, with_depth

_ORIENTATION, _EXIF_DIRECTORY, _COLOR_SPACE = 0x0112, 0x8769, 0xA001
# Tags that would describe the input and not the output: its size, primaries, gamma and interoperability class.
_STALE = (_ORIENTATION, 0x0100, 0x0101, 0x012D, 0x013E, 0x013F, 0x8773, 0xA002, 0xA003, 0xA005, 0xA500)
_EXACT = 0x0100  # cmsFLAGS_NOOPTIMIZE: Little CMS would otherwise pass 16-bit data through a coarse table
_CHANNELS = {"gray": 1, "rgb": 3, "cmyk": 4}


def to_srgb(frame: np.ndarray, space: str, profile: bytes | None, notes: list[str]) -> np.ndarray:
    """Convert a ``"gray"``, ``"rgb"`` or ``"cmyk"`` frame to sRGB. A further channel is alpha."""
    colors, alpha = np.split(frame, [_CHANNELS[space]], axis=2)
    converted = None
    if profile:
        try:
            converted = _through_profile(colors, space, bytes(profile))
        except (RuntimeError, ValueError):
            notes.append(f"its colour profile is broken or not for {space.upper()} data, and was ignored")
    if converted is None:
        if space != "cmyk":
            return frame
        ink = 1 - colors / np.float32(peak(colors))
        converted = with_depth(ink[..., :3] * ink[..., 3:], np.uint8 if frame.dtype == np.uint8 else np.uint16)
    return np.concatenate([converted.astype(frame.dtype, copy=False), alpha[..., :1]], 2)


def _through_profile(colors: np.ndarray, space: str, profile: bytes) -> np.ndarray:
    data = np.ascontiguousarray(colors[..., 0] if space == "gray" else colors)
    flags = 0 if data.dtype == np.uint8 else _EXACT
    converted = imagecodecs.cms_transform(
        data, profile, imagecodecs.cms_profile("srgb"), colorspace=space, outcolorspace="rgb", intent=0, flags=flags
    )
    converted = converted.clip(0, 1) if converted.dtype.kind == "f" else converted
    return converted[..., 1:2] if space == "gray" else converted


def upright(frame: np.ndarray, orientation: int) -> np.ndarray:
    """Undo an EXIF orientation. Values other than 2 to 8 change nothing."""
    if orientation in (5, 6, 7, 8):
        frame = frame.swapaxes(0, 1)
    return frame[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def apply_exif(picture: Picture, image: Image.Image) -> None:
    """Turn the frames upright, and keep the EXIF data that still holds."""
    try:
        exif = image.getexif()
        orientation = exif.get(_ORIENTATION, 1)
        picture.frames = [upright(frame, orientation) for frame in picture.frames]
        if picture.dpi and orientation in (5, 6, 7, 8):
            picture.dpi = picture.dpi[::-1]
        details = exif.get_ifd(_EXIF_DIRECTORY) if _EXIF_DIRECTORY in exif else {}
        for tag in _STALE:
            exif.pop(tag, None)
            details.pop(tag, None)
        if details:
            details[_COLOR_SPACE] = 1
        picture.exif = exif.tobytes() if len(exif) else None
    except Exception:  # Pillow's parser fails in many ways on damaged tags, and the pixels are still good.
        picture.notes.append("its EXIF data is damaged, and was left out")
