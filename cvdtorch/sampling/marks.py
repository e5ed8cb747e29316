"""The colours that carry a figure's meaning, exactly and with their places. The sizes here depend on the image."""

from typing import NamedTuple

import torch
from torch import Tensor

from cvdtorch.sampling.census import BINS, Crosses, census_of, number
from cvdtorch.sampling.inks import find_inks
from cvdtorch.sampling.intent import figure_share
from cvdtorch.sampling.spots import draw_spots

_SAMPLES, _MOST_FLAT, _MOST_SMOOTH = 1 << 19, 48, 1024
_LEAST = 8  # sampled pixels of a colour. Fewer may be chance
_SMOOTH, SAME, _GRAY = 12, 6, 10  # in levels: a step within a gradient, noise within an ink, and a gray's chroma


class Marks(NamedTuple):
    levels: Tensor  #: ``(3, n)``: whole numbers from 0 to 255 in float32
    positions: Tensor  #: ``(n,)``: the flat position of one pixel of each colour
    inside: Tensor  #: ``(n,)``: how many sampled pixels of the colour have it all round them

    def where(self, chosen: Tensor) -> "Marks":
        return Marks(self.levels[:, chosen], self.positions[chosen], self.inside[chosen])

    def gray(self) -> Tensor:
        return self.levels.amax(0) - self.levels.amin(0) <= _GRAY

    def rays(self) -> Tensor:
        """Each colour less that of the page, which is the largest."""
        return self.levels - self.levels[:, self.inside.argmax(), None]


def compare_hues(rays: Tensor) -> tuple[Tensor, Tensor]:
    """Each ray's chroma, and the cosine between each two hues. JPEG halves a thin line's chroma, and keeps its hue."""
    tints = rays - rays.mean(0)
    chroma = tints.norm(dim=0).clamp_min(1)
    return chroma, (tints[..., None] * tints[:, None]).sum(0) / (chroma * chroma[:, None])


def find_marks(image: Tensor) -> tuple[Marks, Marks, Tensor]:
    """Of an opaque ``(3, H, W)``: its flat colours, largest first; the colours of its smooth areas; and its spots."""
    crosses = Crosses.of(image[None], _SAMPLES)
    census, here = census_of(crosses), crosses.levels[0, :, 0].float()
    steps = crosses.steps[0]
    codes, smooth = number(here[None], 256)[0], steps.amax(0) <= _SMOOTH

    # Fills are found exactly. Thin lines, and whatever JPEG has smeared, are found as the fit finds them.
    fills, counts = codes[steps.amax(0) == 0].unique(return_counts=True)
    fills = fills[counts >= 4 * _LEAST][counts[counts >= 4 * _LEAST].argsort(descending=True, stable=True)][:_MOST_FLAT]
    inks, confidence, _ = find_inks(census, figure_share(census), _MOST_FLAT)
    guesses = [
        *torch.stack([fills >> 16, fills >> 8 & 255, fills & 255], 1).float(),
        *255 * inks[0].T[confidence[0] > 0.5],
    ]
    # The coloured fringes of subpixel text are one pixel wide.
    wide = (steps[0::2].amin(0) <= SAME) & crosses.unblended[0]
    found = _snapped(guesses, len(fills), here[:, wide], codes[wide], crosses.positions[wide], smooth[wide])
    return _meaningful(found), _binned(crosses, smooth), draw_spots(census, 512)[0][0]


def _snapped(
    guesses: list[Tensor], exact: int, levels: Tensor, codes: Tensor, positions: Tensor, smooth: Tensor
) -> Marks:
    """Each guess as the commonest colour near it, without repeats. The first ``exact`` are colours of the image."""
    picks: list[int] = []
    inside = []
    for index, guess in enumerate(guesses):
        near = ((levels - guess[:, None]).abs().amax(0) <= (0 if index < exact else SAME)).nonzero()[:, 0]
        if len(near) >= _LEAST // 2:
            same = near[codes[near] == codes[near].mode().values]
            same = same[smooth[same]] if smooth[same].any() else same
            pick = int(same[len(same) // 2])
            if not picks or (levels[:, picks] - levels[:, pick, None]).abs().amax(0).min() > (
                2 if index < exact else SAME
            ):
                picks.append(pick)
                inside.append(int(smooth[near].sum()))
    return Marks(levels[:, picks], positions[picks], positions.new_tensor(inside))


def _meaningful(marks: Marks) -> Marks:
    """Without thin gray strokes, which are axes and text, and thin blends of another colour with the page."""
    if not len(marks.inside):
        return marks
    rays = marks.rays()
    chroma, cosines = compare_hues(rays)
    paler = (cosines > 0.98) & (chroma[:, None] < 0.95 * chroma)
    # A recolouring bends the hue of faint blends.
    far_paler = (
        (cosines > 0.7) & (chroma[:, None] < 0.6 * chroma) & (rays.norm(dim=0)[:, None] < 0.6 * rays.norm(dim=0))
    )
    blend = (paler | far_paler).any(1)
    return marks.where((marks.inside >= _LEAST) | ~(blend | marks.gray()))


def _binned(crosses: Crosses, smooth: Tensor) -> Marks:
    """One real pixel for each well-filled bin of the smooth ones."""
    bins, order = crosses.bins()[0, smooth].sort(stable=True)
    counts = bins.bincount(minlength=BINS)
    fullest = counts.argsort(descending=True, stable=True)[:_MOST_SMOOTH]
    fullest = fullest[counts[fullest] >= _LEAST]
    picks = smooth.nonzero()[order[counts.cumsum(0)[fullest] - 1 - counts[fullest] // 2], 0]
    return Marks(crosses.levels[0, :, 0, picks].float(), crosses.positions[picks], counts[fullest])
