"""Telling from a few thousand pixels that an image is just a photograph, so that most need no reading."""

import numpy as np

from cvdtorch.figure.colors import Array, cubes, evenly, means, ucs
from cvdtorch.figure.page import DARK
from cvdtorch.figure.pictures import SPIKE, SURROUND, flat_colors_of, gaps
from cvdtorch.figure.scales import find_thread
from cvdtorch.figure.stains import is_stained

_SAMPLE = 1500  # pixels that are enough to show a scale or stains
# Shares of the image. Flat colours below the first make no page. Below the second, they may be a sky or a shadow.
_LITTLE_FLAT, _MUCH_FLAT = 0.1, 0.3
_GRAINY_FLAT = 0.4  # the same for a wall or a sky with grain. What a program draws repeats exactly, even in JPEG
_RIM = 2  # pixels of the grid
_RULED = 0.5  # of a side: a flat area that ends along so straight a line borders a panel
_MARKED = 0.015  # of a flat area: so many lone pixels of other colours in it are lines or lettering
_ONE_COLOR = 0.85  # of all that is flat. A sky is one colour, and a chart's ground and fills are several
_CLOUD, _NEIGHBOURHOOD = 2.2, 20  # in CAM02-UCS: no scale is this thick, seen in cubes of this side


def is_plain_photograph(levels: Array) -> bool:
    """Whether a coarse grid of pixels ``(3, h, w)`` leaves no doubt: it shows no page, no stains and no scale."""
    colors = levels.reshape(3, -1).T.astype(np.float32)
    if _may_be_a_page(levels, colors) or is_stained(some := colors[evenly(len(colors), _SAMPLE)]):
        return False
    thread = _thickness(ucs(some)) < _CLOUD and find_thread(some, np.ones(len(some)), 12)
    return not (thread and thread.holds(1.5) > 0.6)


def _may_be_a_page(levels: Array, colors: Array) -> bool:
    red, green, blue = levels.astype(np.int32)
    repeats = np.unique(red << 16 | green << 8 | blue, return_counts=True)[1] - 1
    exact = np.sort(repeats)[-16:].sum() / len(colors)
    if exact > _MUCH_FLAT:
        return True
    flats, share = flat_colors_of(colors)
    if exact < _LITTLE_FLAT and share < _GRAINY_FLAT:
        return False
    if not _LITTLE_FLAT < share <= _MUCH_FLAT:
        return share > _MUCH_FLAT
    # The rim is left out, where a scan has its border.
    apart = gaps(flats, colors).reshape(-1, *levels.shape[1:])[:, _RIM:-_RIM, _RIM:-_RIM]
    if min(apart.shape[1:]) < 3:
        return True
    flat, other = apart.min(0) <= SPIKE, apart.min(0) > SURROUND
    if (flat & (apart[0] <= SURROUND)).sum() < _ONE_COLOR * flat.sum():
        return True
    edge = marks = 0.0
    for rows, others in ((flat, other), (flat.T, other.T)):
        before, here, after = rows[:-2], rows[1:-1], rows[2:]
        edge = max(edge, (here & before & ~after).mean(1).max(), (here & after & ~before).mean(1).max())
        marks += (others[1:-1] & before & after).sum()
    shadow = flats[0].max() <= DARK  # which is full of glints. A dark page has more ground than this
    return bool(edge > _RULED or (marks > _MARKED * flat.sum() and not shadow))


def _thickness(seen: Array) -> float:
    """How far colours stray from the line that suits those near them best. A scale is a thread, and light a cloud."""
    groups, ones = cubes(seen - seen.min(), _NEIGHBOURHOOD), np.ones(len(seen))
    centres, counts = means(seen, ones, groups)
    steps = seen - centres[groups]
    scatter = means((steps[:, :, None] * steps[:, None]).reshape(-1, 9), ones, groups)[0]
    across = np.sqrt(np.linalg.eigvalsh(scatter.reshape(-1, 3, 3))[:, :2].sum(1).clip(0))
    weights = np.sqrt(counts) * (counts >= 8)  # a handful of colours lie near some line by chance
    return float(across @ weights / max(weights.sum(), 1))
