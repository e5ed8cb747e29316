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
    key, pixels, ground = field.key, np.moveaxis(page.levels, 0, -1).astype(np.float32), field.ground.astype(np.float32)
    new = colors_at(target, key.values)
    steps, off = (found.reshape(inside.shape) for found in key.nearest(pixels.reshape(-1, 3)))
    if key.nearest(ground[None])[1] < 2 * field.reach:
        inside = inside & (solid | ~page.near(ground, GRAY if field.noisy else 4))
    # Letters and lines have the grays of a scale too, so those count only in areas.
    calm, flat, hued = page.step <= 2 * SMOOTH, page.step <= SMOOTH // 2, chroma(key.colors)[steps] > 2 * GRAY
    pure = inside & (shrunk(calm) if field.noisy else calm) & (off <= field.reach) & (hued | grown(shrunk(calm, 2), 2))
    pure |= inside & solid & hued & shrunk(flat) & (off <= field.slack)
    result = np.where(pure[..., None], new[steps], pixels)
    # Land, sea and paper.
    other = grown(shrunk(flat, 2), 2) & (off > 1.5 * field.reach) & ~pure & (not field.translucent)
    edges = inside & ~pure & ~other & (grown(pure, _BLEND) | (page.chroma > GRAY // 2))
    if not edges.any():
        return result, pure

    mixtures, backdrop = _Mixtures(pixels[edges], field, new), other & (page.chroma > GRAY)
    mixtures.offer_neighbours(steps, pure, edges)
    mixtures.offer_alone(steps[edges], hued[edges], ~grown(backdrop, _BLEND)[edges])
    # What is left is a mark in a colour of its own. It stays, and its edge mixes it with the field.
    marks = backdrop.copy()
    marks[edges] = ~mixtures.explained
    mixtures.offer_marks(pixels, off * marks, edges)

    changed = mixtures.explained & ((mixtures.share > 0.03) | field.noisy)
    changed &= (page.chroma[edges] > _NEUTRAL) | (off[edges] <= field.reach)
    result[edges], pure[edges] = np.where(changed[:, None], mixtures.result, pixels[edges]), changed
    cover = np.zeros(inside.shape, np.float32)
    cover[edges] = (1 - mixtures.share).clip(0) * mixtures.beside
    cover[~solid & (np.abs(pixels - ground).max(2) < length(key.colors[steps] - ground) / 2)] = 0  # a gap between marks
    return back_labels(result, cover, pure, pixels), pure


class _Mixtures:
    """For each of some colours, the cheapest explanation so far, and the colour that it becomes by that.

    A cost is a misfit in units of the field's noise, plus a price that is lower for a simpler explanation.
    """

    def __init__(self, colors: Array, field: Field, new: Array) -> None:
        self.colors, self.seen, self.field, self.old, self.new = colors, colors @ SHARP, field, field.key.colors, new
        self.result, self.cost, self.share = colors.copy(), np.full(len(colors), np.inf), np.zeros(len(colors))

    @property
    def explained(self) -> Array:
        return self.cost <= _STRANGE * (1 + self.field.translucent)

    def offer_neighbours(self, steps: Array, pure: Array, edges: Array) -> None:
        """The nearest value, and the lowest and highest around: mixed with each other, or with a gray."""
        from scipy.ndimage import distance_transform_edt, maximum_filter, minimum_filter

        noisy, values, size = self.field.noisy, self.field.key.values, 2 * _BLEND + 1
        apart, nearest = distance_transform_edt(~pure, return_indices=True)
        self.near = near = steps[tuple(nearest[:, edges])]
        lowest = np.minimum(near, minimum_filter(np.where(pure, steps, len(values)), size)[edges])
        highest = np.maximum(near, maximum_filter(np.where(pure, steps, 0), size)[edges])
        self.beside = pure.any() & (apart[edges] <= _BLEND * (1 + noisy))
        self.smooth = self.beside & (values[highest] - values[lowest] < _ALIKE)
        for step, price in ((near, 0), (lowest, 0.2), (highest, 0.2)):
            self._offer(near, self.beside, price, self.old[step], self.new[step])
        for step, price in ((near, 0.4), (lowest, 0.6), (highest, 0.6)):
            self._offer(step, self.beside, price + 0.5 * noisy, _gray_under(self.colors, self.old[step]))
            for gray in (_BLACK, _WHITE) if noisy else ():
                self._offer(step, self.beside, price + (np.abs((self.old[step] - gray) @ LUMA) < _RINGING), gray)

    def offer_alone(self, own: Array, hued: Array, bare: Array) -> None:
        """A value of its own: whole, or as a thin mark on ``bare`` ground, or under the edge of a black line."""
        field, doubt = self.field, self.beside * self.field.noisy
        self._offer(own, hued, 0.7 * (self.smooth + doubt), self.old[own], self.new[own])
        thin, ground = bare & (chroma(self.colors) > GRAY // 2), field.ground.astype(np.float32)
        tint = field.key.nearest_tint(self.colors, ground)[0]
        self._offer(tint, thin, 0.7 + doubt, ground, most=OVERLAP if field.translucent else 1)
        shaded = thin & (self.cost > 1.5) & (field.solid is not None)
        tint[shaded] = field.key.nearest_tint(self.colors[shaded], _BLACK)[0]
        self._offer(tint, shaded, 1.5, _BLACK)

    def offer_marks(self, pixels: Array, strength: Array, edges: Array) -> None:
        """The nearest value, mixed with the nearest pixel where a mark's ``strength`` peaks."""
        from scipy.ndimage import distance_transform_edt, maximum_filter

        if (core := (strength > 0) & (strength >= maximum_filter(strength, 3))).any():
            apart, nearest = distance_transform_edt(~core, return_indices=True)
            self._offer(self.near, self.beside & (apart[edges] < _BLEND), 0.3, pixels[tuple(nearest[:, edges])])

    def _offer(
        self, step: Array, where: Array, price: Array | float, other: Array, after: Array | None = None, most: float = 1
    ) -> None:
        """A step of the scale mixed with an ``other`` colour, which stays or becomes the colour ``after``."""
        start, end = np.broadcast_arrays(other @ SHARP, self.old[step] @ SHARP)
        # JPEG smears chroma, which may then be that of any share of the two.
        trust = np.array([1, 0.3, 0.3] if self.field.noisy else [1, 1, 1], np.float32)
        share = along(self.seen * trust, start * trust, end * trust)[0].clip(0, most)[:, None]
        misfit = length((start + share * (end - start) - self.seen) * trust)
        if self.field.noisy:
            loose = along(self.seen[:, 1:], start[:, 1:], end[:, 1:])[0].clip(0, most)[:, None]
            misfit = np.hypot(misfit, length((start + loose * (end - start) - self.seen)[:, 1:]))
        cost = misfit / self.field.reach + price
        better, base = where & (cost < self.cost), other if after is None else after
        self.cost[better], self.share[better] = cost[better], share[better, 0] if after is None else 1
        self.result[better] = (base + share.clip(0, 1) * (self.new[step] - base))[better]


def _gray_under(colors: Array, values: Array) -> Array:
    """The gray that each value would be mixed with, to give each colour. Its share of chroma says how much of it."""
    seen, full = colors @ SHARP, values @ SHARP
    share = along(seen[:, 1:], 0 * full[:, 1:], full[:, 1:])[0].clip(0, 0.99)
    level = (seen[:, 0] - share * full[:, 0]) / (1 - share) / SHARP[:, 0].sum()
    return level.clip(0, 255)[:, None].repeat(3, 1)
