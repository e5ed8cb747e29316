"""GIF. Frames are written one by one, because Pillow's writer merges those that are equal."""

import struct
from typing import Any, BinaryIO

import numpy as np
from PIL import GifImagePlugin, Image

from cvdtorch.io.formats.common import all_frames, open_image, picture_of, to_pillow
from cvdtorch.io.picture import Picture, as_rgb, check_pages, has_alpha, is_transparent

_KEEP, _CLEAR = 1, 2  # what becomes of a frame before the next is drawn


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    image = open_image(file, "GIF", max_pixels)
    repeats = image.info.get("loop")
    file.seek(0)
    data = file.read()
    profile = _scan(data, max_pixels)
    frames, durations = all_frames(image, max_pixels)
    image.info["icc_profile"] = profile
    picture = picture_of(image, [as_rgb(frame) for frame in frames] if profile else frames, durations)
    picture.plays = 1 if repeats is None else repeats + 1 if repeats else 0
    # Pillow takes the end of the data for the end of the animation. A whole file closes its last block, then ends.
    if picture.durations and not data.rstrip(b"\0").endswith(b"\0;"):
        picture.notes.append("it has no end mark, so frames may be missing")
    return picture


def _scan(data: bytes, max_pixels: int) -> bytes:
    """Count the frames, which Pillow is slow to do, and return the ICC profile if there is one."""

    def table(flags: bytes) -> int:
        return 6 << (flags[0] & 7) if flags >= b"\x80" else 0

    position, frames, profile = 13 + table(data[10:11]), 0, b""
    while (mark := data[position : position + 1]) not in (b"", b";"):
        if mark not in b"!,":
            position += 1
            continue
        frames += mark == b","
        check_pages(frames, max_pixels)
        position += 2 if mark == b"!" else 11 + table(data[position + 9 : position + 10])
        blocks = []
        while position < len(data) and (size := data[position]):
            blocks.append(data[position + 1 : position + 1 + size])
            position += 1 + size
        if mark == b"!" and blocks[:1] == [b"ICCRGBG1012"]:
            profile = b"".join(blocks[1:])
        position += 1
    return profile


def encode(picture: Picture) -> bytes:
    height, width = picture.frames[0].shape[:2]
    if max(height, width) > 65535:
        raise ValueError(f"GIF holds at most 65535 pixels a side, got {width}×{height}: write PNG or TIFF")
    parts = [b"GIF89a", struct.pack("<HHBBB", width, height, 0, 0, 0)]
    if picture.durations and picture.plays != 1:
        parts.append(b"!\xff\x0bNETSCAPE2.0\x03\x01" + struct.pack("<HB", min(65535, max(0, picture.plays - 1)), 0))
    see_through, previous = any(map(is_transparent, picture.frames)), None
    for frame, duration in zip(picture.frames, picture.durations or [0], strict=True):
        rgb = as_rgb(frame)[..., :3]
        drawn = frame[..., -1] >= 128 if has_alpha(frame) else np.ones((height, width), bool)
        if see_through and np.any((frame[..., -1] > 0) & (frame[..., -1] < 255)):
            picture.notes.append("GIF has no partial transparency, so alpha was rounded to on or off")
        if previous is not None and not see_through and to_pillow(rgb).getcolors(256) is None:
            # Frames drawn over each other can show more colours than one palette has. Draw only what changed.
            drawn = (rgb != previous).any(2)
        previous = rgb
        indexed, clear = _index(rgb, drawn, see_through or not drawn.all(), picture.notes)
        options: dict[str, Any] = {} if clear is None else {"transparency": clear}
        parts += GifImagePlugin.getdata(
            indexed,
            duration=round(duration, -1),
            disposal=_CLEAR if see_through else _KEEP,
            include_color_table=True,
            **options,
        )
    return b"".join([*parts, b";"])


def _index(rgb: np.ndarray, drawn: np.ndarray, needs_clear: bool, notes: list[str]) -> tuple[Image.Image, int | None]:
    """A palette image of the ``drawn`` pixels, and the index that the others have."""
    colors, room = rgb[drawn], 255 if needs_clear else 256
    keys, chosen = np.unique(colors.astype(np.int32) @ np.array([1, 256, 65536], np.int32), return_inverse=True)
    palette = [int(key) >> shift & 255 for key in keys[:room] for shift in (0, 8, 16)]
    if len(keys) > room:
        notes.append("GIF holds 256 colours, so the colours were reduced")
        reduced = to_pillow(colors[None]).quantize(room)
        palette, chosen = reduced.getpalette() or [], np.asarray(reduced)[0]
    clear = len(palette) // 3 if needs_clear else None
    indices = np.full(drawn.shape, clear or 0, np.uint8)
    indices[drawn] = chosen
    image = Image.fromarray(indices)
    image.putpalette(palette + [0, 0, 0] * needs_clear)
    return image, clear
