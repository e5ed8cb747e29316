"""What a contrast fit needs to know about an image: its palette and its inks, as one list of weighted colours."""

from typing import NamedTuple

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.fit.smoothness import smoothness
from cvdtorch.sampling.inks import find_inks
from cvdtorch.sampling.palette import extract_palette

COLORS, INKS = 168, 24


class Scene(NamedTuple):
    """K colours for each of B images: a palette, then the inks."""

    centres: Tensor  #: ``(B, 3, K)``, in Lab
    draws: Tensor  #: ``(B, draws, 3, K)``: real pixels that each colour stands for
    area: Tensor  #: ``(B, K)``: each colour's share of the pixels
    pairs: Tensor  #: ``(B, K, K)``: each pair's share of the pixel pairs
    ink: Tensor  #: ``(B, K)``: the confidence that a colour is an ink
    smooth: Tensor  #: ``(B,)``: from 0 to 1, how much of the image is smooth gradients


def describe_images(batches: list[Tensor], joint: bool) -> Scene:
    """Summarise images. Half of the pixel pairs are near each other, and half anywhere."""
    palette = extract_palette(batches, joint, COLORS)
    inks, confidence = find_inks(batches, joint, INKS)
    pairs = (palette.neighbours + palette.area[:, None] * palette.area[..., None]) / 2
    return Scene(
        torch.cat([palette.lab, inks], 2),
        torch.cat([palette.members, inks[:, None].expand(-1, palette.members.shape[1], -1, -1)], 3),
        F.pad(palette.area, (0, INKS)),
        F.pad(pairs, (0, INKS, 0, INKS)),
        F.pad(confidence, (COLORS, 0)),
        smoothness(batches, joint),
    )


def describe_inks(lab: Tensor, backgrounds: int) -> Scene:
    """A scene of nothing but the inks ``(B, 3, K)``. The last ``backgrounds`` of them are too large to move."""
    zeros = torch.zeros_like(lab[:, 0])
    area = F.pad(zeros[:, : lab.shape[2] - backgrounds], (0, backgrounds), value=3.0)
    return Scene(lab, lab[:, None], area, area.diag_embed() / 3, zeros + 1, zeros[:, 0])


def thinned(scene: Scene) -> Scene:
    """The same centres, judged on half the colours: neighbours in the palette merge, and take turns in the draws."""
    merged = COLORS if scene.ink.shape[1] == COLORS + INKS else 0  # a list of inks alone has no palette

    def pool(values: Tensor) -> Tensor:
        return torch.cat([values[..., 0:merged:2] + values[..., 1:merged:2], values[..., merged:]], -1)

    draws = [
        torch.cat([lab[..., turn % 2 : merged : 2], lab[..., merged:]], -1)
        for turn, lab in enumerate(scene.draws.unbind(1))
    ]
    return Scene(
        scene.centres,
        torch.stack(draws, 1),
        pool(scene.area),
        pool(pool(scene.pairs).mT),
        pool(scene.ink),
        scene.smooth,
    )
