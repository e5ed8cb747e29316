"""Mapping the images of a PDF in place."""

import zlib
from typing import Any

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name

from cvdtorch.io.picture import has_alpha
from cvdtorch.io.vector.paint import as_jpeg
from cvdtorch.io.vector.pdf_brush import Brush
from cvdtorch.io.vector.pdf_probe import family


def repaint_image(image: Any, alpha: float, brush: Brush) -> None:
    paint, probe, mask, space = brush.paint, brush.probe, image.get(Name.SMask), image.get(Name.ColorSpace)
    # A stencil is painted in the fill colour. A scanned page is large, and seldom changes.
    if image.get(Name.ImageMask) or (space == Name.DeviceGray and mask is None and brush.keeps_grays):
        return
    opacity = None
    if isinstance(mask, pikepdf.Stream) and (mask.Width, mask.Height) == (image.Width, image.Height):
        opacity = probe.image(mask)[..., :1]
        # Only a translucent area is worth allowing for, and not the soft edge of an opaque one.
        translucent = ((opacity > 0) & (opacity < 255)).mean() > 0.05
        paint.met_translucency |= bool(translucent)
        opacity = opacity if translucent and paint.paper else None
    if family(space) == "/Indexed" and opacity is None:
        colors = probe.colors(space, np.arange(min(int(space[2]), 255) + 1)[:, None])
        if (table := brush.colors(space[1], colors, alpha)) is not None:
            levels = np.rint(255 * table).astype(np.uint8)
            image.ColorSpace = [Name.Indexed, brush.space(), len(levels) - 1, levels.tobytes()]
        return

    # These kinds of transparency depend on the stored colours, so they become a plain soft mask.
    entangled = isinstance(image.get(Name.Mask), pikepdf.Array) or bool(image.get(Name.SMaskInData))
    entangled |= mask is not None and Name.Matte in mask
    pixels = probe.image(image, entangled)
    if not pixels[..., 3].any():
        paint.notes += ["an image in it cannot be decoded, and is left unmapped"] * (not entangled)
        return
    if not entangled:
        pixels = pixels[..., :3] if opacity is None else np.dstack([pixels[..., :3], opacity])
    mapped = paint.image(pixels, alpha)
    if np.array_equal(pixels[..., 3:], mapped[..., 3:]) and brush.stays(space, pixels[..., :3], mapped[..., :3]):
        return
    if image.get(Name.BitsPerComponent) == 16:
        paint.notes.append("a 16-bit image in it was rounded to 8 bits")
    filters = image.get(Name.Filter)
    lossy = {"/DCTDecode", "/JPXDecode"} & set(map(str, filters if isinstance(filters, pikepdf.Array) else [filters]))
    size = len(image.read_raw_bytes())
    for key in ("/Decode", "/DecodeParms", "/SMaskInData", "/Alternates", *(["/Mask"] if entangled else [])):
        if key in image:
            del image[key]
    image.ColorSpace, image.BitsPerComponent = brush.space(), 8
    if lossy:
        image.write(as_jpeg(mapped[..., : brush.channels], size), filter=Name.DCTDecode)
    else:
        _write_deflated(image, mapped[..., : brush.channels])
    if has_alpha(mapped):
        brush.written.add("/SMask")
        image.SMask = probe.pdf.make_stream(
            mapped[..., 3].tobytes(),
            Subtype=Name.Image,
            Width=image.Width,
            Height=image.Height,
            ColorSpace=Name.DeviceGray,
            BitsPerComponent=8,
        )


def _write_deflated(image: Any, levels: np.ndarray) -> None:
    """With TIFF's predictor, which suits photographs, or without, which suits drawings: whichever is smaller."""
    plain = zlib.compress(levels.tobytes())
    predicted = zlib.compress(np.diff(levels, axis=1, prepend=np.uint8(0)).tobytes())
    if len(plain) <= len(predicted):
        image.write(plain, filter=Name.FlateDecode)
    else:
        parameters = Dictionary(Predictor=2, Colors=levels.shape[2], Columns=levels.shape[1])
        image.write(predicted, filter=Name.FlateDecode, decode_parms=parameters)
