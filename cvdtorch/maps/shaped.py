"""1D look-up tables, alone or as the shaper of a 3D one."""

import torch
from torch import Tensor

from cvdtorch.color.ops import clip_unit
from cvdtorch.core.color_map import ColorMap
from cvdtorch.maps.lut import ColorLUT


class ShapedLUT(ColorMap):
    """A piecewise linear curve for each channel, and then a 3D table if there is one.

    Args:
        curves: ``(3, N)``, the results at evenly spaced inputs.
        domain: ``(2, 3)``, the inputs of each curve's first and last entries. A curve is level beyond them.
        lut: takes the curves' results, clipped to [0, 1].
    """

    curves: Tensor
    domain: Tensor

    def __init__(self, curves: Tensor, domain: Tensor, lut: ColorLUT | None = None) -> None:
        super().__init__()
        if curves.ndim != 2 or len(curves) != 3 or curves.shape[1] < 2 or domain.shape != (2, 3):
            shapes = f"{tuple(curves.shape)} and {tuple(domain.shape)}"
            raise ValueError(f"curves have shape (3, N) with N ≥ 2, and their domain (2, 3), got {shapes}")
        self.store("curves", curves)
        self.store("domain", domain)
        self.lut = lut

    def transform(self, rgb: Tensor) -> Tensor:
        (low, high), curves, size = self.domain.to(rgb)[..., None, None], self.curves.to(rgb), self.curves.shape[1]
        position = clip_unit((rgb - low) / (high - low)) * (size - 1)
        entry = position.detach().floor().clamp_(max=size - 2)
        curves, index = curves.flatten(), entry.long() + size * torch.arange(3, device=rgb.device)[:, None, None]
        shaped = torch.lerp(curves[index], curves[index + 1], position - entry)
        return shaped if self.lut is None else self.lut(clip_unit(shaped))
