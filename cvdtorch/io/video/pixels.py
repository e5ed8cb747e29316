"""Between a video's frames and RGB tensors."""

from typing import Any

import numpy as np
import torch
from av.video.reformatter import Colorspace, Interpolation, VideoReformatter
from torch import Tensor

# Colour codes are those of ITU-T H.273. These are swscale's names for the YUV matrices that it has.
_NAMES = {1: "ITU709", 4: "FCC", 5: "ITU601", 6: "ITU601", 7: "SMPTE240M", 9: "BT2020"}
_MATRICES = {code: Colorspace[name] for code, name in _NAMES.items()}
RGB, BT709, UNTAGGED, BT601 = 0, 1, 2, 6
LIMITED, FULL = 1, 2
# Television's primaries and curves, which players show much as they show sRGB. 0 and 3 are reserved.
_PLAIN_PRIMARIES, _PLAIN_CURVES, _HDR_CURVES = (
    (0, 1, 2, 3, 5, 6, 7, 22),
    (0, 1, 2, 3, 4, 6, 7, 11, 12, 13, 14, 15),
    (16, 18),
)
# swscale's quick paths darken by a level or two. Its exact ones are quickest to and from planar RGB.
_EXACT = (
    Interpolation.BICUBIC | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT | Interpolation.FULL_CHR_H_INP
)
_PLANES = (2, 0, 1, 3)  # where red, green, blue and alpha lie in FFmpeg's planar RGB


def has_alpha(kind: Any) -> bool:
    return any(part.is_alpha for part in kind.components)


def depth(kind: Any) -> int:
    return max(part.bits for part in kind.components)


def is_rgb(kind: Any) -> bool:
    return kind.is_rgb or kind.has_palette


def matrix_of(frame: Any) -> int:
    """A frame's YUV matrix. Untagged, it follows mpv's rule: BT.709 from 1280 wide or above 576 high, else BT.601."""
    if frame.colorspace in _MATRICES:
        return frame.colorspace
    return BT709 if frame.width >= 1280 or frame.height > 576 else BT601


def range_of(frame: Any) -> int:
    if frame.color_range in (LIMITED, FULL) and not is_rgb(frame.format):
        return frame.color_range
    return FULL if is_rgb(frame.format) or frame.format.name.startswith(("yuvj", "gray", "ya")) else LIMITED


def color_notes(frame: Any) -> list[str]:
    """Warnings for each statement of colour that is not applied."""
    stated = {
        "an HDR curve": frame.color_trc in _HDR_CURVES,
        "a linear, logarithmic or other unusual curve": frame.color_trc not in _PLAIN_CURVES + _HDR_CURVES,
        "wide-gamut primaries": frame.color_primaries not in _PLAIN_PRIMARIES,
        "an ICC profile": frame.side_data.get("ICC_PROFILE") is not None,
    }
    found = " and ".join(words for words, holds in stated.items() if holds)
    notes = [f"it has {found}, but its values are taken as sRGB"] if found else []
    if frame.colorspace not in (*_MATRICES, RGB, UNTAGGED, 3) and not is_rgb(frame.format):
        taken = "BT.709" if matrix_of(frame) == BT709 else "BT.601"
        notes.append(f"its YUV matrix (H.273 code {frame.colorspace}) is not supported, and is taken as {taken}")
    return notes


def _planes(frame: Any) -> list[np.ndarray]:
    """Views of a planar RGB frame, in the order red, green, blue, alpha."""
    dtype, planes = np.dtype("<u2" if depth(frame.format) > 8 else "u1"), frame.planes
    return [
        np.ndarray((frame.height, frame.width), dtype, planes[index], 0, (planes[index].line_size, dtype.itemsize))
        for index in _PLANES[: len(planes)]
    ]


class Unpacker:
    """Frames to RGB, all at the size and depth of the first."""

    def __init__(self, first: Any) -> None:
        self.size, self.scaler, self.resized = (first.width, first.height), VideoReformatter(), False
        self.format = ("gbrap" if has_alpha(first.format) else "gbrp") + "16le" * (depth(first.format) > 8)

    def __call__(self, frame: Any) -> tuple[Any, Tensor]:
        """The frame as planar RGB, which carries its time, fields and captions; and its pixels ``(3 or 4, H, W)``."""
        self.resized |= (frame.width, frame.height) != self.size
        matrix = _MATRICES[matrix_of(frame)]
        rgb = self.scaler.reformat(frame, *self.size, self.format, matrix, matrix, _EXACT, range_of(frame), FULL)
        return rgb, torch.from_numpy(np.stack(_planes(rgb)))


class Packer:
    """RGB to frames for an encoder."""

    def __init__(self, encoder: Any, first: Any) -> None:
        self.encoder, self.scaler, self.lost_color = encoder, VideoReformatter(), False
        self.matrix = _MATRICES[encoder.colorspace if encoder.colorspace in _MATRICES else matrix_of(first)]
        self.range = encoder.color_range or range_of(first)

    def __call__(self, rgb: Any, image: Tensor) -> Any:
        """Write ``image`` into the frame that it came from, and convert that."""
        values = image.numpy()
        channels = [values[0]] * 2 + list(values) if len(values) < 3 else list(values)
        if len(channels) == 4 and not has_alpha(self.encoder.format):
            peak = np.iinfo(values.dtype).max
            opacity = channels[3] / np.float32(peak)
            channels[:3] = [np.rint(peak + (channel - np.float32(peak)) * opacity) for channel in channels[:3]]
        if len(self.encoder.format.components) < 3 and not self.lost_color:
            self.lost_color = bool(np.ptp(channels[:3], axis=0).max() > np.iinfo(values.dtype).max // 255)
        rgb.make_writable()  # an RGB video's frame is still the decoder's
        for plane, channel in zip(_planes(rgb), channels, strict=False):
            plane[...] = channel
        frame = self.scaler.reformat(
            rgb, None, None, self.encoder.pix_fmt, self.matrix, self.matrix, _EXACT, FULL, self.range
        )
        frame.colorspace, frame.color_range = self.encoder.colorspace, self.encoder.color_range
        frame.pict_type = 0  # or the encoder would copy the source's choice of frame types
        return frame
