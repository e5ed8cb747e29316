"""The raster images that are embedded in an SVG."""

from io import BytesIO

import numpy as np
from PIL import Image

from cvdtorch.io.formats.common import save, to_pillow
from cvdtorch.io.images import decode_picture, encode_picture
from cvdtorch.io.picture import Picture
from cvdtorch.io.vector.paint import Paint, as_jpeg
from cvdtorch.io.vector.svg_tree import embed


def shown_picture(content: bytes, max_pixels: int) -> Picture:
    """As a browser shows it, which turns no WebP."""
    if content.startswith(b"RIFF"):
        content = _without_exif(content)
    return decode_picture(BytesIO(content), "an image in it", max_pixels)


def _without_exif(webp: bytes) -> bytes:
    position = 12
    while position < len(webp) and webp[position : position + 4] != b"EXIF":
        position += 8 + (int.from_bytes(webp[position + 4 : position + 8], "little") + 1) // 2 * 2
    return webp[:position] + b"JUNK" + webp[position + 4 :] if position < len(webp) else webp


def repainted_image(content: bytes, paint: Paint, alpha: float) -> str | None:
    """A ``data:`` URL. ``None`` if the image would not change."""
    picture = shown_picture(content, paint.max_pixels)
    frames = [paint.image(frame, alpha) for frame in picture.frames]
    if all(new is old for new, old in zip(frames, picture.frames, strict=True)):
        return None
    picture.frames, picture.dpi, picture.exif = frames, None, None
    paint.notes += [f"an image in it: {note}" for note in picture.notes]
    if picture.suffix == ".jpg":
        return embed(as_jpeg(frames[0], len(content)), "jpeg")
    if picture.suffix == ".webp" and len(frames) == 1 and b"VP8L" not in content[:4096]:
        return embed(save(frames[0], "WEBP", quality=90), "webp")
    return embed(_small_png(frames[0]) if len(frames) == 1 else encode_picture(picture, ".png")[0], "png")


def _small_png(frame: np.ndarray) -> bytes:
    """With a palette if that loses nothing, as the input may have had one."""
    if frame.dtype == np.uint8 and to_pillow(frame).getcolors(256):
        keys = frame.astype(np.uint32) @ (256 ** np.arange(frame.shape[2], dtype=np.uint32))
        _, first, indices = np.unique(keys, return_index=True, return_inverse=True)
        image, buffer = Image.fromarray(indices.reshape(keys.shape).astype(np.uint8)), BytesIO()
        image.putpalette(frame.reshape(keys.size, -1)[first].tobytes(), "RGBA"[: frame.shape[2]])
        image.save(buffer, "PNG")
        return buffer.getvalue()
    return encode_picture(Picture([frame]), ".png")[0]
