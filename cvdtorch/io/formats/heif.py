"""HEIC, through libheif, which turns each image upright itself."""

from io import BytesIO
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from cvdtorch.checks import require
from cvdtorch.io.encodings import from_code_points
from cvdtorch.io.formats.common import GAIN_MAP, picture_of
from cvdtorch.io.normalise import straight_alpha
from cvdtorch.io.picture import Picture, as_rgb, check_pages, check_size, has_alpha


def decode(file: BinaryIO, max_pixels: int) -> Picture:
    heif = require("pillow_heif", "heif").open_heif(file, convert_hdr_to_8bit=False)
    check_pages(len(heif), max_pixels)
    check_size(sum(image.size[0] * image.size[1] for image in heif), max_pixels)
    picture, *others = (_decode_one(image) for image in sorted(heif, key=lambda image: not image.info["primary"]))
    for other in others:
        picture.frames += other.frames
        picture.notes += other.notes
    return picture


def _decode_one(image: Any) -> Picture:
    info, frame, stated = image.info, np.atleast_3d(np.array(image)), None
    notes = [GAIN_MAP] * any("gainmap" in kind for kind in info.get("aux", ()))
    notes += ["its depth map is not kept"] * bool(info.get("depth_images"))
    if frame.dtype == np.uint16:  # the bits come shifted up, which leaves white short of the peak
        frame |= frame >> info["bit_depth"]
    header = Image.new("RGB", (1, 1))
    header.info = {key: info[key] for key in ("exif", "icc_profile") if info.get(key)}
    if codes := info.get("nclx_profile"):
        stated = from_code_points(codes["color_primaries"], codes["transfer_characteristics"], notes)
        header.info["srgb"] = 0  # so that EXIF is not asked
    frame = straight_alpha(frame) if image.premultiplied_alpha else frame
    return picture_of(header, [frame], stated=stated, notes=notes, turn=False)


def encode(picture: Picture) -> bytes:
    heif, buffer = require("pillow_heif", "heif").HeifFile(), BytesIO()
    for frame in picture.frames:
        mode = "RGB" + "A" * has_alpha(frame) + ";16" * (frame.dtype == np.uint16)
        heif.add_frombytes(mode, frame.shape[1::-1], as_rgb(frame).tobytes())
        if frame.dtype == np.uint16:
            picture.notes.append("HEIC is written with 10 bits a sample")
    srgb = {"color_primaries": 1, "transfer_characteristics": 13, "matrix_coefficients": 6, "full_range_flag": 1}
    heif.save(buffer, quality=80, chroma=444, exif=picture.exif, enc_params={"preset": "fast"}, **srgb)
    return buffer.getvalue()
