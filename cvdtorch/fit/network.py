"""The network behind ``RecolorNet``: from a soft histogram, hue by hue, to a hue curve.

It is a small gMLP (Liu, Dai, So and Le, "Pay Attention to MLPs") with one token for each hue. Its gates multiply what
one hue holds by what the others do, which is how mix-ups arise.
"""

from collections.abc import Mapping

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color.ops import constant
from cvdtorch.maps import hue_curve
from cvdtorch.maps.hue_curve import HUES

_CHROMAS, _LUMAS = 6, 6  # nodes of the histogram. The first chroma is gray, which has no hue
_RARE = 1e-4  # a smaller share of the pixels counts by its area, and a larger one by the root of that
_WIDTH, _GATES, _GROUPS, _BLOCKS = 64, 96, 12, 5

#: The name and the shape of each weight.
SHAPES = {
    "embed": (_WIDTH, _CHROMAS * _LUMAS),
    "place": (HUES, _WIDTH),
    "widen": (_BLOCKS, 2 * _GATES, _WIDTH),
    "widen_bias": (_BLOCKS, 2 * _GATES),
    "mix": (_BLOCKS, _GROUPS, HUES, HUES),
    "mix_bias": (_BLOCKS, HUES, _GATES),
    "narrow": (_BLOCKS, _WIDTH, _GATES),
    "head": (HUES, _WIDTH, 9),
}


def _hats(positions: Tensor, count: int) -> Tensor:
    """The weights ``(B, count, n)`` of the nodes 0, 1, ... on either side of the positions ``(B, 1, n)``."""
    nodes = constant(tuple((float(node),) for node in range(count)), positions)
    return (1 - (positions - nodes).abs()).relu()


def histogram(rgb: Tensor, weights: Tensor) -> Tensor:
    """The weight of colours ``(B, 3, n)`` near each hue, chroma and luma, ``(B, HUES, bins)``. Hues share the grays."""
    hue, chroma, _ = hue_curve.cylinder(rgb)
    luma = (rgb * constant(hue_curve.LUMA, rgb)).sum(1, keepdim=True)
    lumas = _hats(luma * (_LUMAS - 1), _LUMAS) * weights[:, None]
    chromas = _hats(chroma / (chroma + 0.5) * (1.5 * (_CHROMAS - 1)), _CHROMAS)  # most colours are faint
    tones = (chromas[:, :, None] * lumas[:, None]).flatten(1, 2)
    by_hue = _hats(hue, HUES + 1) @ tones[:, _LUMAS:].mT
    colored = torch.cat([by_hue[:, :1] + by_hue[:, HUES:], by_hue[:, 1:HUES]], 1)
    return torch.cat([tones[:, None, :_LUMAS].sum(3).expand(-1, HUES, -1) / HUES, colored], 2)


def predict(weights: Mapping[str, Tensor], counts: Tensor) -> Tensor:
    """A curve ``(B, 3, TONES, HUES)`` for each histogram, without tints. It may leave the bounds of a curve."""
    shares = counts / counts.sum((1, 2), keepdim=True).clamp_min(1e-12)
    x = F.linear(((shares + _RARE).sqrt() - _RARE**0.5) * 16, weights["embed"]) + weights["place"]
    for block in range(_BLOCKS):
        wide = F.linear(F.layer_norm(x, (_WIDTH,)), weights["widen"][block], weights["widen_bias"][block])
        own, others = F.silu(wide).chunk(2, 2)
        mixed = weights["mix"][block] @ others.unflatten(2, (_GROUPS, -1)).transpose(1, 2)
        x = x + F.linear(
            own * (mixed.transpose(1, 2).flatten(2) + weights["mix_bias"][block]), weights["narrow"][block]
        )
    curves = (F.layer_norm(x, (_WIDTH,))[..., None] * weights["head"]).sum(2)
    return F.pad(curves.mT.unflatten(1, (3, 3)), (0, 0, 0, 1))
