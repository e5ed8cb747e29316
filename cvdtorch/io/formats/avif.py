"""AVIF, through Pillow. Stills of 10 or 12 bits go through libavif directly, because Pillow rounds them to 8."""

from typing import Any, BinaryIO

import imagecodecs
import numpy as np

from cvdtorch.io.encodings import from_code_points
from cvdtorch.io.formats import companions
from cvdtorch.io.formats.boxes import cropped, plays_of, properties, with_plays
from cvdtorch.io.formats.common import all_frames, open_image, picture_of, save, to_pillow
from cvdtorch.io.formats.quality import quality_for
from cvdtorch.io.picture import Picture, with_depth

_HIGH_DEPTH, _TWELVE_BITS = 0x40, 0x20  # flags of the av1C box


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    image = open_image(file, "AVIF", max_pixels)
    file.seek(0)
    data, stated, bits, durations = memoryview(file.read()), None, 8, None
    notes, described = companions.of_boxes(data, image.info.get("xmp")), properties(data)
    for kind, body in described:
        if kind == b"colr" and body[:4] == b"nclx" and "icc_profile" not in image.info:
            stated = from_code_points(int.from_bytes(body[4:6]), int.from_bytes(body[6:8]), notes)
            image.info["srgb"] = 0  # so that EXIF is not asked
        elif kind == b"pixi":
            bits = body[5]
        elif kind == b"av1C" and body[2] & _HIGH_DEPTH:
            bits = 12 if body[2] & _TWELVE_BITS else 10
    if bits > 8 and getattr(image, "n_frames", 1) == 1:
        frames = [with_depth(np.atleast_3d(imagecodecs.avif_decode(bytes(data))) / np.float32(2**bits - 1), np.uint16)]
    else:
        notes += [f"a {bits}-bit animation is read at 8 bits"] * (bits > 8)
        frames, durations = all_frames(image, max_pixels)
    found = dict(described)
    if b"clap" in found:
        frames = cropped(frames, found[b"clap"], notes)
    # Pillow gives the turn and the mirror as an EXIF orientation. Without them, one in XMP does not count.
    picture = picture_of(
        image, frames, durations, stated=stated, notes=notes, turn=b"irot" in found or b"imir" in found
    )
    picture.plays, picture.bytes_per_pixel = plays_of(data), len(data) / (image.width * image.height * len(frames))
    return picture


def _encode(frame: np.ndarray, quality: int, **options: Any) -> bytes:
    return save(frame, "AVIF", quality=quality, subsampling="4:4:4", speed=8, **options)


def encode(picture: Picture) -> bytes:
    data = _encode(
        picture.frames[0],
        quality_for(picture, _encode, 50, 90),
        exif=picture.exif,
        save_all=True,
        append_images=[to_pillow(frame) for frame in picture.frames[1:]],
        duration=picture.durations and [max(1, round(duration)) for duration in picture.durations],
    )
    return with_plays(data, picture.plays) if picture.durations and picture.plays else data
