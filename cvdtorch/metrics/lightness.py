"""The embedding error of Tanaka, Suetake and Uchino, "A Proposal of Lightness Modification Method Based on Color2Gray
Algorithm for Undiscriminatable Colors" (eq. 27–29).

For a pair of pixels it is ||Δs| − |Δf||, with s the lightness that is seen and f the target. That equals the lesser of
|Δ(s − f)| and |Δ(s + f)|, and their sum less |Δs| and |Δf|. So sorting gives its mean and maximum over all pairs.
"""

import math
from typing import NamedTuple, cast

import torch
from torch import Tensor

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.lab import luminance_to_lightness
from cvdtorch.core.image import as_input, color_channels, opacity, to_float
from cvdtorch.core.tiles import map_tiles
from cvdtorch.gray.color2gray import Color2Gray
from cvdtorch.gray.maps import LightnessMap
from cvdtorch.gray.seen import seen_luminance
from cvdtorch.metrics.sample import check_couple
from cvdtorch.viewers import check_viewer


class LightnessError(NamedTuple):
    """What ``lightness_error`` returns: errors in L* over all pairs of pixels, with one value for each image."""

    mean: Tensor  #: ē, eq. 27
    max: Tensor  #: e_max, eq. 28


@torch.no_grad()
def lightness_error(
    image: Tensor,
    original: Tensor,
    deficiency: str = "protan",
    severity: float | str | None = None,
    *,
    alpha: float = 15.0,
    theta: float = math.pi / 4,
    beta: int = 8,
) -> LightnessError:
    """How far the lightness steps that a viewer sees in ``image`` are from those of ``original``'s ``Color2Gray``.

    These are ē and e_max of Tanaka, Suetake and Uchino (eq. 27–29), for the viewer that ``LightnessEmbedding`` serves.
    They are exact over all pairs, at a cost of n·log n in time and n in memory for n pixels.

    Args:
        image: the recoloured sRGB tensor, ``(..., C, H, W)``.
        original: what it was made from. A gray image is its own ``Color2Gray``, so this may also be any gray target.
        deficiency: one viewer, as for ``LightnessEmbedding``.
        severity: from 0 (normal vision) to 1 (dichromat).
        alpha: ``Color2Gray``'s largest L* difference from chroma.
        theta: its direction in the a*b* plane that becomes lighter, in radians.
        beta: its width of the colour bins, in 8-bit levels.

    Returns:
        A ``LightnessError``, with no gradient.

    Example:
        >>> import torch
        >>> from cvdtorch import LightnessEmbedding, metrics
        >>> image = torch.tensor([[200, 70], [100, 145], [80, 70]], dtype=torch.uint8)[:, None]
        >>> metrics.lightness_error(LightnessEmbedding("protan")(image), image, "protan").max.item() < 1
        True
    """
    image, original = (as_input(x) if isinstance(x, Tensor) and x.ndim > 2 else x for x in (image, original))
    viewer, (batch, source) = check_viewer(deficiency, severity), check_couple(image, original)
    gray = cast(LightnessMap, Color2Gray(alpha, theta, beta).fit(source))

    def linear(tile: Tensor) -> Tensor:
        return SRGB_CURVE.decode(to_float(color_channels(tile)))

    target = map_tiles(lambda rows, tile: gray[rows].lightness(linear(tile)), source).flatten(1)
    seen = map_tiles(lambda _, tile: luminance_to_lightness(seen_luminance(linear(tile), *viewer)), batch).flatten(1)
    weights = opacity(source).flatten(1)
    # A transparent pixel takes the values of a visible one, and so adds no pair of its own.
    shown = weights.argmax(1, keepdim=True)
    seen, target = (torch.where(weights > 0, values, values.gather(1, shown)) for values in (seen, target))

    gaps = [_mean_gap(values, weights) for values in (seen - target, seen + target, seen, target)]
    mean, most = (gaps[0] + gaps[1] - gaps[2] - gaps[3]).clamp_min(0), _widest_in_both(seen - target, seen + target)
    return LightnessError(mean.reshape(image.shape[:-3]), most.reshape(image.shape[:-3]))


def _mean_gap(values: Tensor, weights: Tensor) -> Tensor:
    """The weighted mean of |v_i − v_j| over i ≠ j: each step of the sorted values, times the pairs that span it."""
    ordered, order = values.sort(1)
    below = weights.gather(1, order).cumsum(1)
    total = below[:, -1:]
    pairs = (total[:, 0].square() - weights.square().sum(1)) / 2
    return (ordered.diff(dim=1) * below[:, :-1] * (total - below[:, :-1])).sum(1) / pairs.clamp_min(1e-12)


def _widest_in_both(u: Tensor, v: Tensor) -> Tensor:
    """The largest min(|u_i − u_j|, |v_i − v_j|).

    In the order of u, a longer run from the start is nearer to a pixel in u and can be farther in v. Each pixel bisects
    for the run where the two cross.
    """
    u, order = u.sort(1)
    v = v.gather(1, order)
    lowest, highest = v.cummin(1).values, v.cummax(1).values
    widest, end = torch.zeros_like(u), torch.full_like(order, -1)
    for power in reversed(range(u.shape[1].bit_length())):
        probe = (end + 2**power).clamp_max(u.shape[1] - 1)
        in_u, in_v = u - u.gather(1, probe), torch.maximum(v - lowest.gather(1, probe), highest.gather(1, probe) - v)
        widest, end = torch.maximum(widest, torch.minimum(in_u, in_v)), torch.where(in_v < in_u, probe, end)
    return widest.amax(1)
