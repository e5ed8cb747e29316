"""From the samples of a TIFF page to sRGB."""

from typing import Any

import numpy as np
from tifffile import EXTRASAMPLE, PHOTOMETRIC

from cvdtorch.io.encodings import Encoding, lab_to_srgb
from cvdtorch.io.normalise import stated_by_tags, straight_alpha, to_srgb
from cvdtorch.io.picture import peak, with_depth

_SPACES = {
    PHOTOMETRIC.MINISWHITE: ("gray", 1),
    PHOTOMETRIC.MINISBLACK: ("gray", 1),
    PHOTOMETRIC.RGB: ("rgb", 3),
    PHOTOMETRIC.PALETTE: ("rgb", 1),
    PHOTOMETRIC.SEPARATED: ("cmyk", 4),
    PHOTOMETRIC.CIELAB: ("lab", 3),
    PHOTOMETRIC.ICCLAB: ("lab", 3),
}
_TRANSFER_FUNCTION, _WHITE, _PRIMARIES, _XMP, _EXIF, _PROFILE = 301, 318, 319, 700, 34665, 34675
_COLOR_SPACE = 0xA001


def colors_of(page: Any, data: np.ndarray, notes: list[str]) -> tuple[np.ndarray, np.ndarray | None]:
    """``(H, W, S)`` samples that ``page`` describes as a frame, and those that are neither colour nor alpha."""
    if not data.size or (data.ndim != 3 and page.imagedepth == 1):
        raise ValueError("a page of it has no pixels")
    # The JPEG decoder has already turned YCbCr into RGB.
    kind = PHOTOMETRIC.RGB if page.photometric == PHOTOMETRIC.YCBCR and page.compression in (6, 7) else page.photometric
    if kind not in _SPACES or page.imagedepth > 1 or data.shape[2] < _SPACES[kind][1]:
        raise ValueError(f"{getattr(kind, 'name', kind)} data of shape {page.shape} is not supported: save it as RGB")
    space, count = _SPACES[kind]
    # Old writers leave their alpha undeclared.
    meanings = (page.extrasamples or (EXTRASAMPLE.UNASSALPHA,))[: data.shape[2] - count]
    alpha = [place for place, meaning in enumerate(meanings, count) if meaning != EXTRASAMPLE.UNSPECIFIED][:1]
    others = [place for place in range(count, data.shape[2]) if place not in alpha]
    if others:
        notes.append(f"{len(others)} of its {data.shape[2]} samples are neither colour nor alpha, and are not mapped")
    data, rest = (data[..., [*range(count), *alpha]], data[..., others]) if others else (data, None)

    if kind == PHOTOMETRIC.PALETTE:
        frame = palette_of(page)[data[..., 0].astype(np.intp)]
        if alpha:
            frame = np.dstack([frame, with_depth(_full_scale(data[..., 1:], page.bitspersample, notes), np.uint8)])
    elif space == "lab":
        return _from_lab(data, page, notes), rest
    else:
        frame = _full_scale(data, page.bitspersample, notes)
    if kind == PHOTOMETRIC.MINISWHITE:
        frame[..., 0] = peak(frame) - frame[..., 0]
    if alpha and meanings[alpha[0] - count] == EXTRASAMPLE.ASSOCALPHA:
        frame = straight_alpha(frame)
    profile = page.tags.valueof(_PROFILE) or (_stated(page, notes) if space == "rgb" else None)
    return to_srgb(frame, space, profile, notes), rest


def palette_of(page: Any) -> np.ndarray:
    """Entries are 16-bit, but nearly always an 8-bit value shifted, repeated, or (wrongly) left as it is."""
    return (page.colormap.T >> 8 if page.colormap.max() > 255 else page.colormap.T).astype(np.uint8)


def _stated(page: Any, notes: list[str]) -> Encoding | None:
    exif = page.tags.valueof(_EXIF) or {}
    tags = {_COLOR_SPACE: exif.get("ColorSpace")}
    for code in (_WHITE, _PRIMARIES):
        if (ratios := page.tags.valueof(code)) is not None:
            tags[code] = [top / (bottom or 1) for top, bottom in np.reshape(ratios, (-1, 2))]
    if _TRANSFER_FUNCTION in page.tags:
        notes.append("its transfer function is not applied, and was taken as sRGB's")
    index = exif.get("InteroperabilityTag")
    xmp = page.tags.valueof(_XMP)
    index = index.get("InteroperabilityIndex") if isinstance(index, dict) else None
    return stated_by_tags(tags, index, xmp if isinstance(xmp, bytes) else b"", notes)


def _from_lab(data: np.ndarray, page: Any, notes: list[str]) -> np.ndarray:
    """As Adobe's TIFF technical notes have it: a* and b* are signed in CIELab, and offset in ICCLab."""
    lab = data[..., :3].astype(np.float32)
    if data.dtype.kind != "f":
        data, step = data.view(f"u{data.itemsize}"), 256 ** (data.itemsize - 1)
        offset = page.photometric == PHOTOMETRIC.ICCLAB
        lab[..., 0] = data[..., 0] * np.float32(100 / (255 * step if offset else peak(data)))
        lab[..., 1:] = data[..., 1:3] / step - 128 if offset else data[..., 1:3].view(f"i{data.itemsize}") / step
    alpha = _full_scale(data[..., 3:], page.bitspersample, notes)
    return np.dstack([lab_to_srgb(lab, alpha.dtype), alpha])


def _full_scale(data: np.ndarray, bits: Any, notes: list[str]) -> np.ndarray:
    """Samples as uint8, uint16 or float32 that use their type's whole range."""
    if data.dtype.kind == "f":
        if not (data.min(initial=0) >= 0 and data.max(initial=0) <= 1):
            notes.append("its floating-point values outside [0, 1] were clipped")
        return np.nan_to_num(data).clip(0, 1).astype(np.float32)
    if data.dtype.kind == "u" and bits in (8, 16):
        return data
    if data.dtype.kind == "i" or bits > 16:
        notes.append(
            f"its {data.dtype} samples were scaled from 0 and the type's maximum to unsigned {min(bits, 16)} bits"
        )
    top = 2 ** (bits - (data.dtype.kind == "i")) - 1
    return with_depth(data.astype(np.float32).clip(0) / np.float32(top), np.uint8 if bits <= 8 else np.uint16)
