"""From what a file stores to what a viewer shows: its colour space and its orientation."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import imagecodecs
import numpy as np
from PIL import Image

from cvdtorch.io.encodings import ADOBE_RGB, HDR_CODES, Encoding, from_code_points, from_numbers
from cvdtorch.io.picture import Picture, peak, with_depth

ORIENTATION, _EXIF_DIRECTORY, _COLOR_SPACE = 0x0112, 0x8769, 0xA001
_WHITE, _PRIMARIES, _GAMMA, _INTEROPERABILITY, _UNCALIBRATED = 0x013E, 0x013F, 0xA500, 0xA005, 0xFFFF
# Tags that would describe the input and not the output: its size, primaries, gamma and interoperability class.
_STALE = (ORIENTATION, 0x0100, 0x0101, 0x012D, _WHITE, _PRIMARIES, 0x8773, 0xA002, 0xA003, _INTEROPERABILITY, _GAMMA)
_EXACT = 0x0100  # cmsFLAGS_NOOPTIMIZE: Little CMS would otherwise pass 16-bit data through a coarse table
_CHANNELS = {"gray": 1, "rgb": 3, "cmyk": 4}
_DAMAGED_EXIF = "its EXIF data is damaged, and was left out"


def to_srgb(frame: np.ndarray, space: str, profile: bytes | Encoding | None, notes: list[str]) -> np.ndarray:
    """Convert a ``"gray"``, ``"rgb"`` or ``"cmyk"`` frame to sRGB. A further channel is alpha."""
    colors, alpha = np.split(frame, [_CHANNELS[space]], axis=2)
    converted = None
    if isinstance(profile, Encoding):
        converted = None if space == "cmyk" else profile.to_srgb(colors)
    elif profile and space == "rgb" and (hdr := _hdr_of(bytes(profile), notes)):
        converted = hdr.to_srgb(colors)
    elif profile:
        try:
            if space != "rgb" or not _is_srgb(bytes(profile)):
                converted = _through_profile(colors, space, bytes(profile))
        except (RuntimeError, ValueError):
            notes.append(f"its colour profile is broken or not for {space.upper()} data, and was ignored")
    if converted is None:
        if space != "cmyk":
            return frame
        ink = 1 - colors / np.float32(peak(colors))
        converted = with_depth(ink[..., :3] * ink[..., 3:], np.uint8 if frame.dtype == np.uint8 else np.uint16)
    converted = converted.astype(frame.dtype, copy=False)
    return np.concatenate([converted, alpha[..., :1]], 2) if alpha.size else converted


@lru_cache(16)
def _is_srgb(profile: bytes) -> bool:
    """Whether it moves no colour by more than its rounding does. Most cameras and editors embed such a one."""
    lattice = np.indices((18, 18, 18)).reshape(3, -1).T * 15
    probe = np.concatenate([lattice, np.arange(256).repeat(3).reshape(-1, 3)])[None]
    return bool(np.abs(_through_profile(probe.astype(np.uint8), "rgb", profile) - probe).max() <= 1)


def _hdr_of(profile: bytes, notes: list[str]) -> Encoding | None:
    """The HDR space in a profile's cicp tag (ICC.1:2022), which Little CMS does not apply."""
    for entry in range(132, min(len(profile), 132 + 12 * int.from_bytes(profile[128:132])), 12):
        if profile[entry : entry + 4] == b"cicp":
            codes = profile[int.from_bytes(profile[entry + 4 : entry + 8]) + 8 :][:2]
            if len(codes) == 2 and codes[1] in HDR_CODES:
                return from_code_points(codes[0], codes[1], notes)
    return None


def _through_profile(colors: np.ndarray, space: str, profile: bytes) -> np.ndarray:
    data = np.ascontiguousarray(colors[..., 0] if space == "gray" else colors)
    flags = 0 if data.dtype == np.uint8 else _EXACT
    converted = imagecodecs.cms_transform(
        data, profile, imagecodecs.cms_profile("srgb"), colorspace=space, outcolorspace="rgb", intent=0, flags=flags
    )
    converted = converted.clip(0, 1) if converted.dtype.kind == "f" else converted
    return converted[..., 1:2] if space == "gray" else converted


def stated_by_tags(tags: Mapping[int, Any], interoperability: Any, xmp: bytes, notes: list[str]) -> Encoding | None:
    """The colour space in the TIFF, EXIF and XMP tags of a file without a profile. ``None`` for sRGB."""
    space = tags.get(_COLOR_SPACE)
    if space == 1:
        return None
    # DCF 2.0 marks Adobe RGB as an uncalibrated "R03" file. Some cameras write 2.
    named = re.search(rb"photoshop:ICCProfile(?:=[\"']|>)([^\"'<]{1,80})", xmp)
    if space == 2 or interoperability == "R03" or (named and named[1] == b"Adobe RGB (1998)"):
        return ADOBE_RGB
    if _PRIMARIES in tags or _GAMMA in tags:
        xy = [*tags.get(_WHITE, (0.3127, 0.329)), *tags[_PRIMARIES]] if _PRIMARIES in tags else None
        return from_numbers(xy and list(map(float, xy)), float(tags[_GAMMA]) if _GAMMA in tags else None, notes)
    if named and b"srgb" not in named[1].lower():
        notes.append(f"it names the profile {named[1].decode(errors='replace')!r} but lacks it, and is taken as sRGB")
    elif space == _UNCALIBRATED and not named:
        notes.append("its EXIF data says that it is not sRGB, but not what it is, so it is taken as sRGB")
    return None


def stated_by_exif(image: Image.Image, notes: list[str]) -> Encoding | None:
    try:
        exif = image.getexif()
        details = exif.get_ifd(_EXIF_DIRECTORY) if _EXIF_DIRECTORY in exif else {}
        index = exif.get_ifd(_INTEROPERABILITY).get(1) if _INTEROPERABILITY in details else None
        return stated_by_tags({**exif, **details}, index, image.info.get("xmp") or b"", notes)
    except Exception:  # as in apply_exif
        notes.append(_DAMAGED_EXIF)
        return None


def straight_alpha(frame: np.ndarray) -> np.ndarray:
    """Undo premultiplied alpha, in place."""
    straight = (frame[..., :-1] / np.maximum(frame[..., -1:], np.float32(1e-9))).clip(0, 1)
    frame[..., :-1] = with_depth(straight, frame.dtype.type) if frame.dtype.kind == "u" else straight
    return frame


def upright(frame: np.ndarray, orientation: int) -> np.ndarray:
    """Undo an EXIF orientation. Values other than 2 to 8 change nothing."""
    if orientation in (5, 6, 7, 8):
        frame = frame.swapaxes(0, 1)
    return frame[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def apply_exif(picture: Picture, image: Image.Image, turn: bool) -> None:
    """Turn the frames upright if the decoder has not, and keep the EXIF data that still holds."""
    try:
        exif = image.getexif()
        orientation = exif.get(ORIENTATION, 1) if turn else 1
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
        picture.notes.append(_DAMAGED_EXIF)
