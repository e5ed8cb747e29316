"""Where in an image a viewer is confused, and whether a chart's colours stay apart."""

import numpy as np
import torch
from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.lab import lab_to_linear_rgb, linear_rgb_to_lab, rgb_to_lab
from cvdtorch.color.ops import length, working_dtype
from cvdtorch.core.image import as_batch, color_channels, full_precision, opacity, to_float
from cvdtorch.core.tiles import map_tiles, tile_size
from cvdtorch.figure.images import apart, read_images, values_of
from cvdtorch.figure.reading import Reading
from cvdtorch.metrics.contrast import shortfall
from cvdtorch.sampling.palette import extract_palette
from cvdtorch.simulate import Simulate
from cvdtorch.viewers import check_viewer

_COLORS, _INKS = 40, 48
# Inks closer than this for normal vision are not meant to be told apart at a glance.
_DISTINCT = 20.0


def _checked(image: Tensor) -> Tensor:
    batch = as_batch(image)
    if not batch.numel():
        raise ValueError(f"expected at least one pixel, got shape {tuple(image.shape)}")
    return batch


def _readings(batch: Tensor) -> list[Reading]:
    plain = values_of(batch)
    return [Reading(())] * len(batch) if plain is None else apart(read_images, plain)


def _inks(readings: list[Reading], like: Tensor) -> tuple[Tensor, Tensor]:
    """The Lab ``(B, 3, n)`` of each image's largest inks, and which places hold one."""
    found = [sorted((ink for panel in r.panels for ink in panel.inks), key=lambda ink: -ink.area) for r in readings]
    table = np.zeros((len(found), min(_INKS, max(1, *map(len, found))), 4))
    for rows, inks in zip(table, found, strict=True):
        for row, ink in zip(rows, inks, strict=False):
            row[:] = *ink.color / 255, 1
    values = torch.tensor(table.tolist(), dtype=working_dtype(like), device=like.device).mT
    return rgb_to_lab(values[:, :3, None])[:, :, 0], values[:, 3] > 0


@torch.no_grad()
def confusion_map(image: Tensor, deficiency: str, severity: float | str | None = None) -> Tensor:
    """Where in an image a viewer loses contrast: the CIE76 that each pixel loses.

    It is the pixel's mean loss against the image's colours, or, if that is more, its worst loss against a flat colour
    such as a chart line's.

    Args:
        image: an sRGB tensor ``(..., C, H, W)``: float in [0, 1], uint8 or uint16.
        deficiency: one viewer, as for ``Simulate``.
        severity: from 0 (normal vision) to 1 (dichromat).

    Returns:
        Floats from 0 to 30, ``(..., 1, H, W)``, with no gradient.

    Example:
        >>> import torch
        >>> from cvdtorch.metrics import confusion_map
        >>> confusion_map(torch.rand(3, 8, 8), "deutan").shape
        torch.Size([1, 8, 8])
    """
    batch, viewer = _checked(image), Simulate(*check_viewer(deficiency, severity))
    with full_precision(batch):
        palette, (inks, certain) = extract_palette([batch], False, _COLORS), _inks(_readings(batch), batch)
    others = torch.cat([palette.lab, inks], 2)[..., None]
    others_seen = viewer.seen_lab(lab_to_linear_rgb(others))

    def confusion(rows: slice, tile: Tensor) -> Tensor:
        linear = SRGB_CURVE.decode(to_float(color_channels(tile))).flatten(2)[:, :, None]
        lost = shortfall(
            length(linear_rgb_to_lab(linear) - others[rows]), length(viewer.seen_lab(linear) - others_seen[rows])
        )
        usual = (lost[:, :_COLORS] * palette.area[rows, :, None]).sum(1)
        worst = (lost[:, _COLORS:] * certain[rows, :, None]).amax(1)
        return torch.maximum(usual, worst).view(len(tile), 1, *tile.shape[2:]) * opacity(tile)[:, None]

    return map_tiles(confusion, batch, tile_size(batch) // 32).view(*image.shape[:-3], 1, *image.shape[-2:])


@torch.no_grad()
def closest_inks(image: Tensor, deficiency: str, severity: float | str | None = None) -> Tensor:
    """The CIE76 that a viewer sees between the two most alike inks of a figure.

    Inks are the flat colours of its lines, marks and fills. About 5 is barely visible, and 20 is safe. Only pairs at
    least 20 apart for normal vision count.

    Args:
        image: an sRGB tensor ``(..., C, H, W)``: float in [0, 1], uint8 or uint16.
        deficiency: one viewer, as for ``Simulate``.
        severity: from 0 (normal vision) to 1 (dichromat).

    Returns:
        One value for each image, ``(...)``, with no gradient. It is infinite where no pair counts, as in a photograph.

    Example:
        >>> from cvdtorch import metrics, plot
        >>> chart = plot.line_chart(["#d62728", "#2ca02c"], size=160)
        >>> metrics.closest_inks(chart, "deutan").item() < 20 < metrics.closest_inks(chart, "tritan").item()
        True
    """
    batch, viewer = _checked(image), Simulate(*check_viewer(deficiency, severity))
    return closest_of(_readings(batch), viewer, batch).view(image.shape[:-3])


def closest_of(readings: list[Reading], viewer: Simulate, like: Tensor) -> Tensor:
    inks, certain = _inks(readings, like)
    lab = inks[..., None]
    seen = viewer.seen_lab(lab_to_linear_rgb(lab))
    counted = certain[:, None] & certain[..., None] & (length(lab - lab.mT) >= _DISTINCT)
    return torch.where(counted, length(seen - seen.mT), torch.inf).amin((1, 2))
