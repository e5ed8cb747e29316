"""Pictures that the package draws itself, so that a demo needs no download."""

from collections.abc import Sequence

import numpy as np
import torch
from PIL import Image, ImageDraw, ImageFont
from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.spaces import SRGB
from cvdtorch.core.image import from_float
from cvdtorch.io.picture import to_tensor
from cvdtorch.simulate.dichromat import CONFUSION_AXES
from cvdtorch.viewers import check_viewer

_OVERSAMPLE = 3
_EQUAL_LUMINANCE = (SRGB.to_xyz[1][1], -SRGB.to_xyz[1][0], 0.0)  # red traded for green
_RED_TO_GREEN = ((175, 10, 35), (240, 110, 65), (255, 240, 160), (125, 195, 100), (0, 110, 55))
_TABLEAU = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#bcbd22")


def dot_plate(text: str = "74", deficiency: str = "deutan", *, size: int = 400, seed: int = 0) -> Tensor:
    """Draw a plate of dots like Ishihara's, whose text has a colour that one viewer takes for the ground's.

    It is a picture for trying methods, and no test of anyone's vision.

    Args:
        text: a few characters.
        deficiency: the viewer from whom the text is hidden, as for ``Simulate``.
        size: the side, in pixels.
        seed: of the dots' places and brightness.

    Returns:
        An sRGB image, uint8 ``(3, size, size)``.
    """
    deficiency, _ = check_viewer(deficiency)
    axis = np.array(CONFUSION_AXES.get(deficiency, _EQUAL_LUMINANCE))
    generator, side = np.random.default_rng(seed), size * _OVERSAMPLE
    mask = Image.new("1", (side, side))
    font = ImageFont.load_default(side * min(0.62, 1.25 / max(1, len(text))))
    ImageDraw.Draw(mask).text((side / 2, side / 2), text, 1, font, "mm", stroke_width=side // 60)

    # Linear RGB: a muted base, and the longest step along the confusion line that stays positive.
    base = np.array((0.36, 0.33, 0.36) if deficiency == "tritan" else (0.36, 0.29, 0.19))
    step = 0.65 * axis / np.abs(axis / base).max() * np.sign(axis[0])
    plate = Image.new("RGB", (side, side), "white")
    pen, dots = ImageDraw.Draw(plate), np.empty((0, 3))
    for radius in np.geomspace(0.016, 0.005, 24000) * side:
        x, y = generator.uniform(0, side, 2)
        inside = np.hypot(x - side / 2, y - side / 2) < 0.48 * side - radius
        if inside and (np.hypot(dots[:, 0] - x, dots[:, 1] - y) > dots[:, 2] + radius + side / 600).all():
            dots = np.vstack([dots, (x, y, radius)])
            linear = (base - step if mask.getpixel((int(x), int(y))) else base + step) * generator.uniform(0.85, 1.25)
            levels = from_float(SRGB_CURVE.encode(torch.from_numpy(linear)), torch.uint8)
            pen.circle((x, y), radius, tuple(levels.tolist()))
    return to_tensor(np.asarray(plate.reduce(_OVERSAMPLE)))


def line_chart(
    colors: Sequence[str] = _TABLEAU, *, background: str = "white", size: int = 400, seed: int = 0
) -> Tensor:
    """Draw a chart of thin antialiased lines with a legend, for trying methods.

    Args:
        colors: one for each line, as Pillow reads them, such as ``"#d62728"`` or ``"green"``.
        background: the page's colour.
        size: the width, in pixels.
        seed: of the lines' shapes.

    Returns:
        An sRGB image, uint8 ``(3, 3·size/4, size)``.

    Example:
        >>> from cvdtorch.plot import line_chart
        >>> line_chart(["red", "green"], size=80).shape
        torch.Size([3, 60, 80])
    """
    generator, width, height = np.random.default_rng(seed), size * _OVERSAMPLE, size * 3 // 4 * _OVERSAMPLE
    chart = Image.new("RGB", (width, height), background)
    pen, stroke = ImageDraw.Draw(chart), 3 * _OVERSAMPLE
    pen.line(
        [(0.05 * width, 0.05 * height), (0.05 * width, 0.95 * height), (0.84 * width, 0.95 * height)],
        "gray",
        _OVERSAMPLE,
    )
    x = np.linspace(0, 1, 80)
    for index, color in enumerate(colors):
        start, end, phase, pace = generator.uniform((0.2, 0.2, 0, 4), (0.8, 0.8, 6, 9))
        y = start + (end - start) * x + 0.1 * np.sin(pace * x + phase)
        pen.line(list(zip((0.06 + 0.77 * x) * width, y * height, strict=True)), color, stroke, "curve")
        level = (0.1 + 0.8 * (index + 0.5) / len(colors)) * height
        pen.line([(0.88 * width, level), (0.97 * width, level)], color, 2 * stroke)
    return to_tensor(np.asarray(chart.reduce(_OVERSAMPLE)))


def heat_map(scale: Tensor | None = None, size: int = 400) -> Tensor:
    """A smooth field and its colour bar, uint8 ``(3, 3·size/4, size)``, in the levels ``scale`` ``(3, n)``.

    By default the scale runs from red through yellow to green.
    """
    stops = torch.tensor(_RED_TO_GREEN).T if scale is None else scale
    colors = torch.nn.functional.interpolate(stops[None].float(), 256, mode="linear", align_corners=True)[0]
    height, margin = size * 3 // 4, size // 20
    y, x = torch.meshgrid(torch.linspace(0, 3, height - 2 * margin), torch.linspace(0, 4, 15 * margin), indexing="ij")
    hills = ((0.8, 0.9, 1.0), (2.3, 1.2, -1.0), (0.9, 2.9, -0.9), (2.3, 3.2, 0.8))
    field = torch.stack([top * (-1.6 * ((y - row) ** 2 + (x - column) ** 2)).exp() for row, column, top in hills]).sum(
        0
    )
    page = torch.full((3, height, size), 255.0)
    page[:, margin:-margin, margin : 16 * margin] = colors[
        :, ((field - field.min()) / (field.max() - field.min()) * 255).long()
    ]
    page[:, margin:-margin, 17 * margin : 19 * margin] = colors[:, torch.linspace(255, 0, len(field)).long(), None]
    return page.round().byte()
