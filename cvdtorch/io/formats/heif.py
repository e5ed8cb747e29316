"""HEIC, through libheif, which turns each image upright itself."""

from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from cvdtorch.checks import require
from cvdtorch.io.encodings import from_code_points
from cvdtorch.io.formats import companions
from cvdtorch.io.formats.common import picture_of
from cvdtorch.io.formats.quality import quality_for
from cvdtorch.io.normalise import straight_alpha
from cvdtorch.io.picture import Picture, as_rgb, check_pages, check_size, has_alpha


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    data = file.read()
    heif = require("pillow_heif", "heif").open_heif(BytesIO(data), convert_hdr_to_8bit=False)
    check_pages(len(heif), max_pixels)
    check_size(pixels := sum(image.size[0] * image.size[1] for image in heif), max_pixels)
    picture, *others = (_decode_one(image) for image in sorted(heif, key=lambda image: not image.info["primary"]))
    for other in others:
        picture.frames += other.frames
        picture.notes += other.notes
    picture.notes += companions.of_boxes(memoryview(data), heif.info.get("xmp"))
    picture.bytes_per_pixel = len(data) / pixels
    return picture


def _decode_one(image: Any) -> Picture:
    info, frame, stated, notes = image.info, np.atleast_3d(np.array(image)), None, list[str]()
    if frame.dtype == np.uint16:  # the bits come shifted up, which leaves white short of the peak
        frame |= frame >> info["bit_depth"]
    header = Image.new("RGB", (1, 1))
    header.info = {key: info[key] for key in ("exif", "icc_profile") if info.get(key)}
    if codes := info.get("nclx_profile"):
        stated = from_code_points(codes["color_primaries"], codes["transfer_characteristics"], notes)
        header.info["srgb"] = 0  # so that EXIF is not asked
    frame = straight_alpha(frame) if image.premultiplied_alpha else frame
    return picture_of(header, [frame], stated=stated, notes=notes, turn=False)


def _encode(frames: list[np.ndarray], quality: int, exif: bytes | None = None) -> bytes:
    heif, buffer = require("pillow_heif", "heif").HeifFile(), BytesIO()
    for frame in frames:
        mode = "RGB" + "A" * has_alpha(frame) + ";16" * (frame.dtype == np.uint16)
        heif.add_frombytes(mode, frame.shape[1::-1], as_rgb(frame).tobytes())
    srgb = {"color_primaries": 1, "transfer_characteristics": 13, "matrix_coefficients": 6, "full_range_flag": 1}
    heif.save(buffer, quality=quality, chroma=444, exif=exif, enc_params={"preset": "fast"}, **srgb)
    return buffer.getvalue()


def encode(picture: Picture) -> bytes:
    if any(frame.dtype == np.uint16 for frame in picture.frames):
        picture.notes.append("HEIC is written with 10 bits a sample")
    quality = quality_for(picture, lambda sample, quality: _encode([sample], quality), 30, 80)
    return _encode(picture.frames, quality, picture.exif)
