"""3D look-up tables."""

from typing import Any

import torch
from torch import Tensor
from torch.autograd.forward_ad import unpack_dual

from cvdtorch.checks import check_choice, check_integer
from cvdtorch.color.ops import apply_matrix, is_concrete, is_differentiated, lattice, look_up
from cvdtorch.core.color_map import ColorMap
from cvdtorch.core.tiles import tile_size, tiles


class ColorLUT(ColorMap):
    """A 3D look-up table over sRGB with tetrahedral interpolation, differentiable in the image and in the table.

    The input is sRGB ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. The output has its dtype and size. A PIL
    image or an ``(H, W, C)`` array comes back as one. A gray is interpolated from the gray nodes alone, so a table that
    keeps those keeps every gray.

    Args:
        table: encoded values in [0, 1], indexed by red, green, blue. It is ``(count, 3, S, S, S)``, or
            ``(count, 1, S, S, S)`` for gray output, where ``count`` is 1 or the number of images. An ``nn.Parameter``
            is learnt.
        channels: colour channels in the output: 3, 1, or ``None`` for as many as the image has.

    Example:
        >>> import torch
        >>> from cvdtorch import ColorLUT
        >>> nodes = torch.linspace(0, 1, 5)
        >>> identity = torch.stack(torch.meshgrid(nodes, nodes, nodes, indexing="ij"))[None]
        >>> negative = ColorLUT(1 - identity)
        >>> negative(torch.tensor([255, 0, 55], dtype=torch.uint8).view(3, 1, 1)).flatten().tolist()
        [0, 255, 200]
    """

    per_image = ("table",)
    table: Tensor

    def __init__(self, table: Tensor, *, channels: int | None = 3) -> None:
        super().__init__()
        shape = table.shape
        if table.ndim != 5 or shape[1] not in (1, 3) or not 2 <= shape[2] == shape[3] == shape[4]:
            raise ValueError(f"a table has shape (count, 3 or 1, S, S, S) with S ≥ 2, got {tuple(shape)}")
        self.store("table", table)
        self.channels = check_choice("channels", channels, (1, 3, None))

    def transform(self, rgb: Tensor) -> Tensor:
        """Look up ``rgb``, encoded floats ``(B, 3, H, W)`` in [0, 1], in the table."""
        size = self.table.shape[-1]
        position = rgb * (size - 1)
        corner = position.detach().floor().clamp_(max=size - 2)
        fraction = position - corner

        # The path through the cell steps along the axes in falling order of their fractions. `ahead` is 1 where an
        # axis comes before the next one, cyclically; on a tie, blue goes first. ceil() is a fast comparison.
        r, g, b = fraction.detach().chunk(3, 1)
        ahead = torch.cat([(r - g).ceil_(), (g - b).ceil_(), (b - r).floor_().add_(1)], 1).clamp_(0, 1)
        order = ahead - ahead.roll(1, 1)
        first, last = order.relu(), order.neg().relu_()
        high, low = (fraction * first).sum(1, keepdim=True), (fraction * last).sum(1, keepdim=True)
        middle = fraction.sum(1, keepdim=True) - high - low

        strides = ((float(size * size), float(size), 1.0),)
        start = apply_matrix(strides, corner)
        end = start + sum(strides[0])
        path = (start, start + apply_matrix(strides, first), end - apply_matrix(strides, last), end)
        table = self.table.to(rgb).flatten(2)
        v0, v1, v2, v3 = (look_up(table, index.long()) for index in path)
        return torch.addcmul(torch.addcmul(torch.lerp(v0, v1, high), middle, v2 - v1), low, v3 - v2)

    def _apply_to_batch(self, batch: Tensor) -> Tensor:
        learnt = is_concrete(self.table) and is_differentiated(self.table) and unpack_dual(self.table).tangent is None
        plain = type(self) is ColorLUT and "transform" not in vars(self)
        fixed = batch.is_floating_point() and is_concrete(batch) and not is_differentiated(batch)
        if learnt and plain and fixed and batch[:, 0].numel() > tile_size(batch):
            return _Learning.apply(self.table, batch, self.channels)
        return super()._apply_to_batch(batch)

    def _part_way(self, end: ColorMap, shares: tuple[float, ...]) -> ColorMap | None:
        if type(self) is not ColorLUT or type(end) is not ColorLUT or end.table.shape != self.table.shape:
            return None
        table = torch.lerp(self.table, end.table, self.table.new_tensor(shares)[:, None, None, None])
        return ColorLUT(table, channels=self.channels)

    def _kernel(self, like: Tensor) -> tuple[str, Tensor] | None:
        return "table", self.table.to(like)


class _Learning(torch.autograd.Function):
    """A table that wants a gradient, on images that do not. Autograd would keep ten times the images for it, so the
    backward pass goes through them again, a tile at a time."""

    @staticmethod
    def forward(table: Tensor, batch: Tensor, channels: int | None) -> Tensor:
        return ColorLUT(table.detach(), channels=channels)._apply_to_batch(batch).detach()

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Tensor, Tensor, int | None], output: Tensor) -> None:
        table, batch, ctx.channels = inputs
        ctx.save_for_backward(table, batch.clone() if batch.is_inference() else batch)

    @staticmethod
    def backward(ctx: Any, gradient: Tensor) -> tuple[Tensor, None, None]:
        (table, batch), again = ctx.saved_tensors, torch.is_grad_enabled()  # a second derivative may follow
        slopes: dict[int, Tensor] = {}
        for (rows, tile), (_, wanted) in zip(tiles(batch), tiles(gradient), strict=True):
            first = rows.start if len(table) > 1 else 0
            with torch.enable_grad():
                part = ColorLUT(table[rows] if len(table) > 1 else table[:], channels=ctx.channels)
                result = ColorMap._apply_to_batch(part, tile)
            (slope,) = torch.autograd.grad(result, part.table, wanted, create_graph=again)
            slopes[first] = slopes[first] + slope if first in slopes else slope
        return torch.cat(list(slopes.values())), None, None


def bake_lut(color_map: ColorMap, size: int = 33) -> ColorLUT:
    """Sample any map into a ``ColorLUT``. A table that already has that size keeps its values.

    Args:
        color_map: a ``ColorMap``, such as ``Simulate`` or the result of an adaptive method's ``fit``.
        size: the nodes on each axis, from 2 to 256. Between them, the table only approximates the map.

    Returns:
        A ``ColorLUT`` with one table for each map that ``color_map`` holds.

    Example:
        >>> from cvdtorch import Simulate, bake_lut
        >>> bake_lut(Simulate("deutan"), 17)
        ColorLUT(table=<[1, 3, 17, 17, 17]>, channels=None)
    """
    if not isinstance(color_map, ColorMap):
        raise TypeError(f"expected a ColorMap, got {type(color_map).__name__}: for an adaptive method, call fit first")
    size = check_integer("size", size, 2, 256)
    tensors = list(color_map.state_dict().values())
    like = torch.zeros((), dtype=torch.float32, device=tensors[0].device if tensors else "cpu")
    nodes = lattice(size, like).flatten(1, 2).expand(color_map.count, -1, -1, -1)
    return ColorLUT(color_map(nodes).unflatten(2, (size, size)), channels=color_map.channels)
