"""Where in an image a viewer is confused, and whether a chart's colours stay apart."""

import torch
from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.lab import lab_to_linear_rgb, linear_rgb_to_lab, rgb_to_lab
from cvdtorch.color.ops import length, working_dtype
from cvdtorch.core.image import as_batch, color_channels, full_precision, opacity, to_float
from cvdtorch.core.tiles import map_tiles, tile_size
from cvdtorch.metrics.contrast import shortfall
from cvdtorch.sampling.census import take_census
from cvdtorch.sampling.inks import find_inks
from cvdtorch.sampling.intent import figure_share
from cvdtorch.sampling.palette import extract_palette
from cvdtorch.simulate import Simulate
from cvdtorch.viewers import check_viewer

_COLORS, _INKS = 40, 24
# Inks closer than this for normal vision are not meant to be told apart at a glance.
_DISTINCT = 20.0


def _checked(image: Tensor) -> Tensor:
    batch = as_batch(image)
    if not batch.numel():
        raise ValueError(f"expected at least one pixel, got shape {tuple(image.shape)}")
    return batch


def _inks(batch: Tensor) -> tuple[Tensor, Tensor]:
    """Lab ``(B, 3, n)``, and which of them are certainly inks."""
    census = take_census(batch)
    rgb, confidence, _ = find_inks(census, figure_share(census), _INKS)
    return rgb_to_lab(rgb[:, :, None].to(working_dtype(batch)))[:, :, 0], confidence == 1


@torch.no_grad()
def confusion_map(image: Tensor, deficiency: str, severity: float | str | None = None) -> Tensor:
    """The CIE76, from 0 to 30, that each pixel loses for this viewer, as floats ``(..., 1, H, W)``.

    It is the pixel's mean loss against the image's colours, or, if that is more, its worst loss against a flat colour
    such as a chart line's. It has no gradient.
    """
    batch, viewer = _checked(image), Simulate(*check_viewer(deficiency, severity))
    with full_precision(batch):
        palette, (inks, certain) = extract_palette([batch], False, _COLORS), _inks(batch)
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
    """The CIE76 that this viewer sees between the two most alike of an image's flat colours, such as a chart's lines.

    About 5 is barely visible and 20 is safe. Only pairs at least 20 apart for normal vision count; without one, the
    result is infinite.
    """
    batch, viewer = _checked(image), Simulate(*check_viewer(deficiency, severity))
    with full_precision(batch):
        inks, certain = _inks(batch)
    lab = inks[..., None]
    seen = viewer.seen_lab(lab_to_linear_rgb(lab))
    counted = certain[:, None] & certain[..., None] & (length(lab - lab.mT) >= _DISTINCT)
    return torch.where(counted, length(seen - seen.mT), torch.inf).amin((1, 2)).view(image.shape[:-3])
