"""All that a fit of a hue curve knows about an image."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.core.tiles import groups
from cvdtorch.sampling.census import Census, joint_census, take_census
from cvdtorch.sampling.inks import find_inks, find_text
from cvdtorch.sampling.intent import figure_share
from cvdtorch.sampling.spots import draw_spots

INTENTS = ("auto", "photo", "figure")
_SPOTS, _INKS, _TEXT = 512, 20, 24


class Scene(NamedTuple):
    """Encoded colours of B images, in float32."""

    spots: Tensor  #: ``(B, 3, spots)``
    area: Tensor  #: ``(B, spots)``: how many pixels each spot stands for, in no unit
    inks: Tensor  #: ``(B, 3, inks)``
    confidence: Tensor  #: ``(B, inks)``: from 0 to 1
    movable: Tensor  #: ``(B, inks)``: 0 for an ink that the map will not be applied to
    text: Tensor  #: ``(B, 3, 2·pairs)``: the dark sides of sharp edges, then their light sides
    figure: Tensor  #: ``(B,)``: from 0 for a photograph to 1 for a figure
    mottled: Tensor  #: ``(B,)``: as for ``Inks``

    def thinned(self, stride: int, first: int) -> "Scene":
        """The same scene with every ``stride``-th spot."""
        return self._replace(spots=self.spots[..., first::stride], area=self.area[..., first::stride])


def describe_images(batches: list[Tensor], joint: bool, intent: str) -> Scene:
    """The scene of each image of the ``(B, C, H, W)`` batches, or with ``joint`` one for them all."""
    if joint:
        return _describe(joint_census(batches), intent)
    scenes = [_describe(take_census(part), intent) for batch in batches for part in groups(batch, 1)]
    return Scene(*map(torch.cat, zip(*scenes, strict=True)))


def _describe(census: Census, intent: str) -> Scene:
    spots, area = draw_spots(census, _SPOTS)
    figure = figure_share(census) if intent == "auto" else torch.full_like(area[:, 0], intent == "figure")
    inks, confidence, mottled = find_inks(census, figure, _INKS)
    return Scene(spots, area, inks, confidence, torch.ones_like(confidence), find_text(census, _TEXT), figure, mottled)


def describe_inks(rgb: Tensor, backgrounds: int) -> Scene:
    """A figure of nothing but the inks ``(3, n)``. The last ``backgrounds`` of them stay as they are."""
    ones, count = torch.ones_like(rgb[:1]), rgb.shape[1] - backgrounds
    spots = rgb[None, :, torch.arange(_SPOTS, device=rgb.device) * count // _SPOTS]
    movable, no_text = F.pad(ones[:, :count], (0, backgrounds)), rgb.new_zeros(1, 3, 2)
    return Scene(spots, torch.ones_like(spots[:, 0]), rgb[None], ones, movable, no_text, ones[:, 0], 0 * ones[:, 0])
