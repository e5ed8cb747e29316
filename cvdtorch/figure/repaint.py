"""Giving the pixels of a field the colours of another scale.

Inside an area a pixel has one value. At an edge it is a mixture: of two values, or of a value and a letter, a line or
the ground. The mixture that explains it best is made again with the new colours, so that no fringe is left.
"""

import numpy as np

from cvdtorch.figure.colormaps import colors_at
from cvdtorch.figure.colors import GRAY, LUMA, Array, along, chroma, length
from cvdtorch.figure.keys import OVERLAP, SHARP
from cvdtorch.figure.legible import back_labels
from cvdtorch.figure.page import SMOOTH, Page, grown, shrunk
from cvdtorch.figure.plots import Field

_BLEND = 4  # in pixels: how far an edge blends, JPEG's smear included
_STRANGE = 3.0  # times a field's noise: what no mixture explains as well as this was drawn over it
_ALIKE = 0.15  # of the scale: where the values round a pixel differ less, an odd one is a line and no datum
_RINGING = 60  # in levels of luma: a gray that is nearer to a value is more likely its ringing than a letter
_NEUTRAL = 4  # in levels: a pixel with no more chroma holds no value, unless the scale has that gray
_BLACK, _WHITE = np.zeros(3, np.float32), np.full(3, 255, np.float32)


def repaint(page: Page, inside: Array, solid: Array, field: Field, target: Array) -> tuple[Array, Array]:
    """New levels ``(H, W, 3)`` for a page, and which pixels have them. Only those ``inside`` change."""
    from scipy.ndimage import distance_transform_edt, maximum_filter, minimum_filter

    key, pixels, ground = field.key, np.moveaxis(page.levels, 0, -1).astype(np.float32), field.ground.astype(np.float32)
    old, new = key.colors, colors_at(target, key.values)
    steps, off = (found.reshape(inside.shape) for found in key.nearest(pixels.reshape(-1, 3)))
    if key.nearest(ground[None])[1] < 2 * field.reach:
        inside = inside & (solid | ~page.near(ground, GRAY if field.noisy else 4))
    # Letters and lines have the grays of a scale too, so those count only in areas.
    calm, hued = page.step <= 2 * SMOOTH, chroma(old)[steps] > 2 * GRAY
    areas = grown(shrunk(calm, 2), 2)
    pure = inside & (shrunk(calm) if field.noisy else calm) & (off <= field.reach) & (hued | areas)
    pure |= inside & solid & hued & shrunk(page.step <= SMOOTH // 2) & (off <= field.slack)
    result = np.where(pure[..., None], new[steps], pixels)
    other = shrunk(page.step <= SMOOTH // 2, 2) & (off > 1.5 * field.reach) & ~pure & (not field.translucent)
    edges = inside & ~pure & ~other & (grown(pure, _BLEND) | (page.chroma > GRAY // 2))
    if not edges.any():
        return result, pure

    apart, nearest = distance_transform_edt(~pure, return_indices=True)
    color, own, near = pixels[edges], steps[edges], steps[tuple(nearest[:, edges])]
    lowest = minimum_filter(np.where(pure, steps, len(new) - 1), 2 * _BLEND + 1)[edges]
    highest = maximum_filter(np.where(pure, steps, 0), 2 * _BLEND + 1)[edges]
    beside = pure.any() & (apart[edges] <= _BLEND * (1 + field.noisy))
    lowest, highest = np.minimum(lowest, near), np.maximum(highest, near)
    # A simpler explanation has a lower price, in units of noise.
    mixtures, price = _Mixtures(color, field), np.where(beside, 0, np.inf)
    mixtures.offer(old[near], new[near], old[near], new[near], price)
    for step in (lowest, highest):
        mixtures.offer(old[near], new[near], old[step], new[step], price + 0.2)
    for step, extra in ((near, 0.4), (lowest, 0.6), (highest, 0.6)):
        for gray in (_BLACK, _WHITE) if field.noisy else (_gray_under(color, old[step]),):
            faint = field.noisy & (np.abs((old[step] - gray) @ LUMA) < _RINGING)
            mixtures.offer(old[step], new[step], gray, gray, price + extra + faint)
    smooth = beside & (key.values[highest] - key.values[lowest] < _ALIKE)
    mixtures.offer(
        old[own], new[own], old[own], new[own], np.where(hued[edges], 0.7 * (smooth + beside * field.noisy), np.inf)
    )
    tint = key.nearest_tint(color, ground)[0]
    thin = np.where(chroma(color) > GRAY // 2, 0.7 + beside * field.noisy, np.inf)
    mixtures.offer(old[tint], new[tint], ground, ground, thin, OVERLAP if field.translucent else 1)

    # What is left is a mark in a colour of its own. It stays, and its edge mixes it with the field.
    strange = other & (page.chroma > GRAY)
    strange[edges] = mixtures.cost > _STRANGE * (1 + field.translucent)
    if strange.any():
        core = strange & (off >= maximum_filter(off * strange, 3))
        apart, nearest = distance_transform_edt(~core, return_indices=True)
        mark = pixels[tuple(nearest[:, edges])]
        mixtures.offer(old[near], new[near], mark, mark, price + np.where(apart[edges] <= 3, 0.3, np.inf))
    changed = (mixtures.cost <= _STRANGE * (1 + field.translucent)) & ((mixtures.share > 0.03) | field.noisy)
    changed &= (chroma(color) > _NEUTRAL) | (off[edges] <= field.reach)
    result[edges] = np.where(changed[:, None], mixtures.result, color)
    pure[edges] = changed

    cover = np.zeros(inside.shape, np.float32)
    cover[edges] = (1 - mixtures.share).clip(0) * beside
    cover[~solid & (np.abs(pixels - ground).max(2) < length(old[steps] - ground) / 2)] = 0  # a gap between marks
    return back_labels(result, cover, pure, pixels), pure


class _Mixtures:
    """For each of some colours, the cheapest explanation so far, and the colour that it becomes by that."""

    def __init__(self, colors: Array, field: Field) -> None:
        self.seen, self.field, self.result = colors @ SHARP, field, colors.copy()
        self.cost, self.share = np.full(len(colors), np.inf), np.zeros(len(colors))

    def offer(
        self, old: Array, new: Array, old_other: Array, new_other: Array, price: Array | float, most: float = 1
    ) -> None:
        """A value mixed with another colour, each before and after. The cost is the ``price`` plus the misfit."""
        start, end = np.broadcast_arrays(old_other @ SHARP, old @ SHARP)
        # JPEG smears chroma, which may then be that of any share of the two.
        trust = np.array([1, 0.3, 0.3] if self.field.noisy else [1, 1, 1], np.float32)
        share = along(self.seen * trust, start * trust, end * trust)[0].clip(0, most)[:, None]
        misfit = length((start + share * (end - start) - self.seen) * trust)
        if self.field.noisy:
            loose = along(self.seen[:, 1:], start[:, 1:], end[:, 1:])[0].clip(0, most)[:, None]
            misfit = np.hypot(misfit, length((start + loose * (end - start) - self.seen)[:, 1:]))
        cost = misfit / self.field.reach + price
        better = cost < self.cost
        self.cost[better] = cost[better]
        self.share[better] = share[better, 0] if old_other is new_other else 1
        self.result[better] = (new_other + share.clip(0, 1) * (new - new_other))[better]


def _gray_under(colors: Array, values: Array) -> Array:
    """The gray that each value would be mixed with, to give each colour. Its share of chroma says how much of it."""
    seen, full = colors @ SHARP, values @ SHARP
    share = along(seen[:, 1:], 0 * full[:, 1:], full[:, 1:])[0].clip(0, 0.99)
    level = (seen[:, 0] - share * full[:, 0]) / (1 - share) / SHARP[:, 0].sum()
    return level.clip(0, 255)[:, None].repeat(3, 1)
