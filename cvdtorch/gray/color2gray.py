"""``Color2Gray``, in the closed and fast forms of Tanaka, Suetake and Uchino."""

import math

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.checks import check_integer
from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.lab import lightness_to_luminance, rgb_to_lab
from cvdtorch.color.ops import clip_unit, lattice, working_dtype
from cvdtorch.core.adaptive import AdaptiveMethod, eager
from cvdtorch.core.image import as_batch, color_channels, from_float, opacity, to_float, with_alpha
from cvdtorch.core.pictures import takes_pictures
from cvdtorch.core.tiles import tiles
from cvdtorch.core.tracing import pinned, refuse_tracing
from cvdtorch.gray.all_pairs import lightness_offsets
from cvdtorch.gray.distance import Distance, check_distance, check_learnable_distance
from cvdtorch.gray.maps import (
    BinnedLightness,
    ContinuousLightness,
    ExactLightness,
    InterpolatedLightness,
    LightnessMap,
    check_channels,
)
from cvdtorch.gray.neighbourhood import neighbourhood_offsets
from cvdtorch.gray.nodes import node_colors, node_counts, nodes_per_axis
from cvdtorch.sampling.histogram import (
    bin_centres,
    bins_per_axis,
    distinct_colors,
    histogram,
    occupied,
    sums_by,
    totals,
)
from cvdtorch.sampling.pairs import side_by_side

# Nodes on each axis of the coarse table that serves colours the fitted image did not have.
_COARSE = 9


class Color2GrayMethod(AdaptiveMethod):
    """The settings and the fit shared by the methods that build on Color2Gray."""

    alpha: float | Tensor
    theta: float | Tensor
    differentiable = False

    def __init__(self, alpha: float | Tensor, theta: float | Tensor, beta: int, differentiable: bool) -> None:
        super().__init__()
        alpha, theta, self.differentiable = check_learnable_distance(alpha, theta, differentiable)
        # A tensor's first value is checked here, once.
        check_distance(
            *(1.0 if getattr(x, "is_meta", False) else x.item() if isinstance(x, Tensor) else x for x in (alpha, theta))
        )
        self.store("alpha", alpha)
        self.store("theta", theta)
        self.beta = check_integer("beta (the bin width)", beta, 1, 128)
        self._small_steps = self.beta > 1  # the sums over all colours are large enough for a team of threads

    @property
    def _distance(self) -> Distance:
        return Distance(self.alpha, self.theta, self.differentiable)

    def _fit_lightness(self, batches: list[Tensor], joint: bool, printed_mean: bool = False) -> LightnessMap:
        """Eq. 16 as printed adds the pixels' mean L* to differences between bin centres, and so shifts even grays.

        Unless ``printed_mean`` is set, the centres' mean takes its place, and the image keeps its mean lightness.
        """
        refuse_tracing("the number of colours in Color2Gray's sums")
        if self.beta == 1:
            return self._fit_exact(batches, joint)
        if self.differentiable:
            return self._fit_interpolated(batches, joint)
        return self._fit_binned(batches, joint, printed_mean)

    def _fit_exact(self, batches: list[Tensor], joint: bool) -> LightnessMap:
        """Eq. 13."""
        colors = side_by_side([to_float(color_channels(batch)).flatten(2) for batch in batches], joint)
        weights = side_by_side([opacity(batch).flatten(1) for batch in batches], joint)
        palette, counts, position = distinct_colors(colors.detach(), weights)
        if self.differentiable:
            # This adds nothing to a colour but the derivative of the mean of its pixels.
            moved = sums_by((colors - colors.detach()) * weights[:, None], position[:, None], counts.shape[1])
            palette = palette + (moved / counts[:, None].clamp_min(1e-12))[:, :, None]
        # Copies, so that the map stays as it is when an optimiser steps.
        alpha, theta = (x.clone() if isinstance(x, Tensor) else x for x in (self.alpha, self.theta))
        kind = ContinuousLightness if self.differentiable else ExactLightness
        return kind(rgb_to_lab(palette), F.normalize(counts, p=1, dim=1), alpha, theta, self.channels or 1)

    def _fit_binned(self, batches: list[Tensor], joint: bool, printed_mean: bool) -> LightnessMap:
        """Eq. 14–16."""
        index, counts = occupied(totals(batches, lambda batch: histogram(batch, self.beta), joint))
        palette = rgb_to_lab(bin_centres(index[:, None, None], self.beta, counts))
        offsets = self._table(index, counts, palette, lattice(_COARSE, counts), bins_per_axis(self.beta))
        if printed_mean:
            surplus = totals(batches, _summed_lightness, joint) - (palette[:, 0, 0] * counts).sum(1)
            offsets += (surplus / counts.sum(1).clamp_min(1e-12))[:, None]
        return BinnedLightness(offsets, self.beta, self.channels or 1)

    def _fit_interpolated(self, batches: list[Tensor], joint: bool) -> LightnessMap:
        """Eq. 16 with nodes for bins. Their colours are fixed, so the image acts through their counts alone."""
        side = nodes_per_axis(self.beta)
        index, counts = occupied(totals(batches, lambda batch: node_counts(batch, self.beta), joint))
        steps = torch.stack([index // side**2, index // side % side, index % side], 1)[:, :, None].to(counts.dtype)
        coarse = node_colors(lattice(_COARSE, counts) * (side - 1), self.beta)
        offsets = self._table(index, counts, rgb_to_lab(node_colors(steps, self.beta)), coarse, side)
        return InterpolatedLightness(offsets, self.beta, self.channels or 1)

    def _table(self, index: Tensor, counts: Tensor, palette: Tensor, coarse: Tensor, side: int) -> Tensor:
        """Offsets ``(B, side³)``: eq. 16 for the Lab ``palette`` at ``index``, the rest from the sRGB ``coarse``."""
        shares = F.normalize(counts, p=1, dim=1)
        nodes = rgb_to_lab(coarse.view(1, 3, 1, -1)).expand(len(counts), -1, -1, -1)
        rough = lightness_offsets(nodes, palette, shares, self._distance).view(-1, 1, *coarse.shape[1:])
        table = F.interpolate(rough, side, mode="trilinear", align_corners=True).flatten(1)
        exact = lightness_offsets(None, palette, shares, self._distance)
        return table.scatter(1, index, torch.where(counts > 0, exact, table.gather(1, index)))


def _summed_lightness(batch: Tensor) -> Tensor:
    sums = torch.zeros(len(batch), dtype=working_dtype(batch), device=batch.device)
    for rows, tile in tiles(batch):
        sums[rows] += (rgb_to_lab(to_float(color_channels(tile)))[:, 0] * opacity(tile)).sum((1, 2))
    return sums


class Color2Gray(Color2GrayMethod):
    """Convert to gray so that colours of equal lightness stay apart (Gooch et al., 2005; Tanaka, Suetake and Uchino).

    It finds the gray whose differences are nearest to the ``signed_distance`` between the pixels' colours. The input is
    sRGB ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. The output is sRGB-encoded gray of the same dtype,
    ``(..., 1, H, W)``, followed by alpha if the input has it. A PIL image or an ``(H, W, C)`` array comes back as one.

    It has three forms:

    - Exact, with ``beta=1``: a pixel's gray is the mean L*, plus its mean signed distance to every pixel (eq. 7). Time
      grows with the square of the number of distinct colours.
    - Binned, the default: the exact form on the centres of the colour bins, plus the pixel's L* less its centre's. Time
      grows with the square of the number of occupied bins.
    - Local, with ``radius``: least squares over nearby pixels, by conjugate gradients. Time grows as pixels · (radius²
      + the longer side). Each image is held whole, so memory is not bounded.

    Args:
        alpha: the largest L* difference that a difference in chroma may give.
        theta: the direction in the a*b* plane that becomes lighter, in radians. π/4 lightens warm colours.
        beta: the width of the colour bins, from 1 to 128 8-bit levels.
        radius: compare only pixels this close, as Gooch et al. do. The result is then no colour map, so there is no
            ``fit``, and ``beta`` plays no part.
        channels: 1, or 3 to repeat the gray. Use 3 if the image has alpha and another module follows.
        differentiable: let the gradient flow through the fit, in reverse and forward mode, and into an ``alpha`` or
            ``theta`` that is a tensor or an ``nn.Parameter``. The distance and the bins are then made continuous, which
            changes the result a little. Otherwise the fit is a constant, and the gradient flows through each pixel's
            own L* alone.

    Note:
        - Grays may change their level.
        - The sign of the distance can cut a smooth gradient in two, and the bins show in one as faint bands.
        - Each pixel has one vote, so thin lines on a white page keep their L*. For charts use ``Decolor``.
        - A fitted map also serves colours that its image did not have: the binned form takes them from a coarse table.
        - With ``differentiable``, the backward pass computes the pairs again, so memory grows with the pixels and not
          with the pairs. Second derivatives work too, but keep every pair. Alpha weights the fit, and gets no gradient
          from it.
        - Without ``radius``, shapes depend on the image, so it refuses ``vmap`` and ``torch.jit.trace``. Pass the whole
          batch or, unless ``beta=1``, transform the map from ``fit``. It also waits for a GPU for each 64
          images, and with ``beta=1`` twice more for each further tile of pixels. The local form does none of this.

    Example:
        >>> import torch
        >>> from cvdtorch import Color2Gray
        >>> image = torch.tensor([[200, 70], [100, 145], [80, 70]], dtype=torch.uint8)[:, None]  # red and green, L* 54
        >>> Color2Gray()(image).tolist()
        [[[149, 110]]]
        >>> learner = Color2Gray(theta=torch.nn.Parameter(torch.tensor(0.8)), beta=32, differentiable=True)
        >>> learner(torch.rand(2, 3, 4, 4)).std().backward()
        >>> learner.theta.grad is None
        False
    """

    def __init__(
        self,
        alpha: float | Tensor = 15.0,
        theta: float | Tensor = math.pi / 4,
        beta: int = 8,
        *,
        radius: int | None = None,
        channels: int = 1,
        differentiable: bool = False,
    ) -> None:
        super().__init__(alpha, theta, beta, differentiable)
        self.radius = None if radius is None else check_integer("radius", radius, 1)
        self.channels = check_channels(channels)

    @property
    def pointwise(self) -> bool:
        """Whether the result is a colour map, which it is without ``radius``."""
        return self.radius is None

    def _fit(self, batches: list[Tensor], joint: bool) -> LightnessMap:
        if not self.pointwise:
            raise ValueError(f"with radius={self.radius} the result is no colour map: call the module, or drop radius")
        return self._fit_lightness(batches, joint)

    @takes_pictures
    @eager
    def forward(self, image: Tensor) -> Tensor:
        """Convert ``image``, sRGB ``(..., C, H, W)``, to gray. Each image of a batch is fitted alone."""
        if self.radius is None:
            return super().forward(image)
        batch = as_batch(pinned(image))
        lab = rgb_to_lab(to_float(color_channels(batch)))
        lightness = lab[:, :1]
        if batch.numel():
            alpha = opacity(batch)[:, None] if batch.shape[1] == 4 else None
            fitted = lab if self.differentiable else lab.detach()
            lightness = lightness + neighbourhood_offsets(fitted, alpha, self.radius, self._distance)
        gray = from_float(clip_unit(SRGB_CURVE.encode(lightness_to_luminance(lightness))), batch.dtype)
        return self._shaped_like(image, with_alpha(gray.repeat(1, self.channels or 1, 1, 1), batch))
