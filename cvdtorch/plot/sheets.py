"""Labelled sheets of images, drawn with Pillow. A notebook shows them as they are."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import torch
from PIL import Image, ImageDraw, ImageFont
from torch import Tensor

from cvdtorch.checks import check_integer
from cvdtorch.core.image import as_input, check_tensor
from cvdtorch.io.formats.common import to_pillow
from cvdtorch.io.picture import on_white, to_frame, with_depth
from cvdtorch.recolor import Recolor
from cvdtorch.simulate import Simulate
from cvdtorch.viewers import check_viewers

_GAP, _LABEL = 8, 24


def as_pillow(image: Tensor) -> Image.Image:
    """One image as 8-bit RGB, on white."""
    check_tensor(image)
    if image.ndim != 3 or len(image) > 4:
        raise ValueError(f"expected one image of shape (C, H, W), got {tuple(image.shape)}: pick one with batch[i]")
    return to_pillow(with_depth(on_white(to_frame(image)), np.uint8)).convert("RGB")


def sheet(*rows: Mapping[str, Tensor], width: int = 320) -> Image.Image:
    """Lay out labelled images in rows, as one PIL image.

    Args:
        rows: each is ``{label: image}``, with tensors ``(C, H, W)``.
        width: of each image, in pixels.
    """
    width = check_integer("width", width, 16)
    if not rows or not all(rows):
        raise ValueError("a sheet needs rows of {label: image}, and none may be empty")
    tiles = [{label: _scaled(as_pillow(image), width) for label, image in row.items()} for row in rows]
    heights = [_LABEL + max(tile.height for tile in row.values()) + _GAP for row in tiles]
    page = Image.new("RGB", (max(map(len, tiles)) * (width + _GAP) + _GAP, sum(heights)), "white")
    pen = ImageDraw.Draw(page)
    for index, row in enumerate(tiles):
        for column, (label, tile) in enumerate(row.items()):
            left, top = _GAP + column * (width + _GAP), sum(heights[:index])
            size = min(15.0, 15 * width / (ImageFont.load_default(15).getlength(label) + 1))
            pen.text((left, top + 4), label, "black", ImageFont.load_default(size))
            page.paste(tile, (left, top + _LABEL))
    return page


def _scaled(image: Image.Image, width: int) -> Image.Image:
    scale = min(width / image.width, 3 * width / image.height)
    size = (max(1, round(image.width * scale)), max(1, round(image.height * scale)))
    return image.resize(size, Image.Resampling.NEAREST if scale >= 2 else Image.Resampling.LANCZOS)


@torch.no_grad()
def compare(
    image: Tensor,
    deficiency: str | Sequence[str] = "deutan",
    severity: float | str | None = None,
    *,
    methods: Mapping[str, Callable[[Tensor], Tensor]] | None = None,
    width: int = 320,
) -> Image.Image:
    """A sheet with a column for the original and for each method, and a row for normal vision and for each viewer.

    Args:
        image: a tensor ``(C, H, W)``.
        deficiency: a viewer, a list of them, or ``"red-green"``.
        severity: from 0 (normal vision) to 1 (dichromat).
        methods: labels and their modules. By default one ``Recolor`` for all the viewers.
        width: of each picture, in pixels.
    """
    names, severity = check_viewers(deficiency, severity)
    methods = {"Recolor": Recolor(names, severity)} if methods is None else methods
    columns = {"original": image, **{label: as_input(method(image)) for label, method in methods.items()}}
    rows = [{f"{label}, {name} view": Simulate(name, severity)(x) for label, x in columns.items()} for name in names]
    return sheet(columns, *rows, width=width)
