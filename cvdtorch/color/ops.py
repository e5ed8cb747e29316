"""Tensor primitives shared by the whole package. Channels are always on dimension -3."""

import math
import sys
from collections.abc import Callable, Mapping
from functools import lru_cache, wraps
from typing import Any, Concatenate, ParamSpec

import torch
from torch import Tensor
from torch.autograd.forward_ad import unpack_dual
from torch.func import debug_unwrap
from torch.nn import functional as F
from torch.utils._mode_utils import no_dispatch

from cvdtorch.color.matrix import Matrix

P = ParamSpec("P")
_PLAIN = (Tensor, torch.nn.Parameter)


def working_dtype(tensor: Tensor) -> torch.dtype:
    """float64 for float64; float32 for everything else."""
    return torch.float64 if tensor.dtype == torch.float64 else torch.float32


def is_channels_last(batch: Tensor) -> bool:
    """Whether the channels of each pixel of ``(B, C, H, W)`` lie side by side in memory."""
    return batch.shape[1] > 1 and batch.stride(1) == 1 and not batch.is_contiguous()


def is_transformed(tensor: Tensor) -> bool:
    """Whether ``vmap``, ``grad`` or another transform of ``torch.func`` has wrapped the tensor."""
    return debug_unwrap(tensor, recurse=False) is not tensor


def is_recorded() -> bool:
    """Whether the operations are being recorded as a graph: compiled, exported or traced."""
    if torch.compiler.is_compiling() or torch.jit.is_tracing():
        return True
    tracer = sys.modules.get("torch.fx.experimental.proxy_tensor")  # make_fx, which is too slow to import just to ask
    return bool(tracer and tracer.get_proxy_mode())


def _is_eager() -> bool:
    """Whether operations are run for their values, so that nothing records them and no mode makes fake tensors."""
    return not is_recorded() and type(torch.empty(0, device="cpu")) is Tensor


def is_concrete(tensor: Tensor) -> bool:
    """Whether the tensor has values to read, and so will the results of operations on it."""
    return _is_eager() and type(tensor) in _PLAIN and not (tensor.is_meta or is_transformed(tensor))


def is_differentiated(tensor: Tensor) -> bool:
    """Whether a derivative may be taken through the tensor. ``requires_grad`` alone misses forward mode."""
    if torch.compiler.is_compiling() or torch.jit.is_tracing() or is_transformed(tensor):
        return True
    return (tensor.requires_grad and torch.is_grad_enabled()) or unpack_dual(tensor).tangent is not None


def kept(most: int) -> Callable[[Callable[..., Tensor]], Callable[..., Tensor]]:
    """Remember the ``most`` latest results of a function from hashable arguments to a read-only tensor.

    What is remembered outlives the caller's modes, so it is built outside them all. A graph that is being recorded,
    or a mode of fake tensors, builds its own, which is not remembered.
    """

    def decorate(build: Callable[..., Tensor]) -> Callable[..., Tensor]:
        @lru_cache(most)
        def remembered(*key: Any) -> Tensor:
            with no_dispatch(), torch.inference_mode(False), torch.no_grad():
                return debug_unwrap(build(*key))

        @wraps(build)
        def get(*key: Any) -> Tensor:
            return remembered(*key) if _is_eager() else build(*key)

        return get

    return decorate


@kept(256)
def _constant(values: Any, dtype: torch.dtype, device: torch.device) -> Tensor:
    return torch.tensor(values, dtype=dtype, device=device)


def constant(values: Any, like: Tensor) -> Tensor:
    """Nested tuples as a read-only tensor with the dtype and device of ``like``, built once."""
    return _constant(values, like.dtype, like.device)


def unpacked(flat: Tensor, shapes: Mapping[str, tuple[int, ...]]) -> dict[str, Tensor]:
    """Views of named tensors that lie end to end."""
    parts = flat.split([math.prod(shape) for shape in shapes.values()])
    return {name: part.view(shape) for (name, shape), part in zip(shapes.items(), parts, strict=True)}


def lattice(size: int, like: Tensor) -> Tensor:
    """The colours at a table's nodes, ``(3, size, size, size)``, indexed by red, green, blue."""
    steps = torch.arange(size, dtype=like.dtype, device=like.device) / (size - 1)
    return torch.stack(torch.meshgrid(steps, steps, steps, indexing="ij"))


def apply_matrix(matrix: Matrix | Tensor, colors: Tensor) -> Tensor:
    """Multiply each colour of ``(..., 3, H, W)`` by a ``(..., rows, 3)`` matrix.

    Written as multiply-adds: autocast and TF32 lower the precision of a matmul, and leave these alone.
    """
    m0, m1, m2 = (matrix if isinstance(matrix, Tensor) else constant(matrix, colors))[..., None, None].unbind(-3)
    x0, x1, x2 = colors.chunk(3, -3)
    if torch.compiler.is_compiling() or is_transformed(x0) or is_transformed(m0):  # vmap has no rule for addcmul_
        return m0 * x0 + m1 * x1 + m2 * x2
    return (m0 * x0).addcmul_(m1, x1).addcmul_(m2, x2)  # in place, it is a quarter faster


def look_up(table: Tensor, index: Tensor) -> Tensor:
    """The entries of ``(B or 1, C, entries)`` at the int64 positions ``(B, 1, H, W)``, as ``(B, C, H, W)``."""
    count, channels, pixels = index.shape[0], table.shape[1], index.shape[2] * index.shape[3]
    # Gather shares its rows among the threads, so give it enough of them. Plain indexing is five times slower.
    rows = 1 if is_differentiated(table) else math.gcd(pixels, 16)
    wanted = index.reshape(count, 1, rows, pixels // rows).expand(-1, channels, -1, -1)
    entries = table.to(index.device)[:, :, None].expand(count, -1, rows, -1).gather(3, wanted)
    return entries.view(count, channels, *index.shape[2:])


def clip_unit(values: Tensor) -> Tensor:
    """Clip to [0, 1], with NaN as 0. The gradient passes at the bounds, give or take a rounding error."""
    if torch.compiler.is_compiling() or torch.jit.is_tracing():
        inside = (values > -1e-6) & (values < 1 + 1e-6)
        clipped = torch.where(values > 0, values.detach(), 0.0).clamp(max=1)
        return torch.where(inside, values - values.detach(), 0.0) + clipped
    if not is_differentiated(values):
        return values.clamp(0, 1).nan_to_num_()
    # hardtanh's backward is one vectorised kernel (clamp's is four), and it does not read the output edited here.
    clipped = F.hardtanh(values, -1e-6, 1 + 1e-6)
    clipped.detach().clamp_min_(0).clamp_max_(1).nan_to_num_()
    return clipped


def ramp(values: Tensor, zero: float, one: float) -> Tensor:
    """0 at ``zero``, 1 at ``one``, linear between them and level beyond."""
    return ((values - zero) / (one - zero)).clamp(0, 1)


def safe_sqrt(values: Tensor) -> Tensor:
    """A square root that is 0 at 0, with first and second derivatives of 0 there."""
    return values.clamp_min(2.0**-66).sqrt() - 2.0**-33 if is_differentiated(values) else values.sqrt()


def length(vectors: Tensor, dim: int = -3) -> Tensor:
    """Euclidean length along ``dim``, with a finite gradient at zero."""
    return safe_sqrt((vectors * vectors).sum(dim))


def squared_distances(a: Tensor, b: Tensor, times: float = 1.0, plus: float = 0.0) -> Tensor:
    """``times·distance² + plus`` between the columns of ``(..., D, m)`` and ``(..., D, n)``, as ``(..., m, n)``.

    From differences: as a matrix product it would cancel, and under TF32 come out negative.
    """
    first, *others = (x[..., None] - y[..., None, :] for x, y in zip(a.unbind(-2), b.unbind(-2), strict=True))
    total = first * first
    for step in others:
        total = torch.addcmul(total, step, step)
    return total if (times, plus) == (1, 0) else total.mul_(times).add_(plus)


def check_colors(colors: Tensor) -> None:
    """Refuse anything but a floating-point ``(..., 3, H, W)`` tensor."""
    if not isinstance(colors, Tensor):
        raise TypeError(f"expected a torch.Tensor, got {type(colors).__name__}: convert it with torch.as_tensor")
    if not colors.is_floating_point():
        raise TypeError(f"expected floating-point colours, got {colors.dtype}: for 8-bit RGB pass image / 255")
    if colors.ndim < 3 or colors.shape[-3] != 3:
        raise ValueError(
            f"expected shape (..., 3, H, W), got {tuple(colors.shape)}: "
            "for channels-last data use .movedim(-1, -3), and for one colour .view(3, 1, 1)"
        )


def color_function(function: Callable[Concatenate[Tensor, P], Tensor]) -> Callable[Concatenate[Tensor, P], Tensor]:
    """Check the first argument, and compute half precision in float32."""

    @wraps(function)
    def checked(colors: Tensor, /, *args: P.args, **kwargs: P.kwargs) -> Tensor:
        check_colors(colors)
        if colors.dtype in (torch.float32, torch.float64):
            return function(colors, *args, **kwargs)
        return function(colors.float(), *args, **kwargs).to(colors.dtype)

    return checked
