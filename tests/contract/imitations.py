"""What a GPU does differently, imitated on a CPU. Each is a context manager."""

from contextlib import contextmanager

import torch
from torch.utils._python_dispatch import TorchDispatchMode

from benchmarks.counting import tensors_in


class _Rewrite(TorchDispatchMode):
    """Runs each operation on the arguments that ``change(name, args)`` gives."""

    def __init__(self, change):
        super().__init__()
        self.change = change

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        return operation(*self.change(operation.overloadpacket.__name__.rstrip("_"), list(args)), **(kwargs or {}))


_FACTORS = {"mm": (0, 1), "bmm": (0, 1), "addmm": (1, 2), "baddbmm": (1, 2), "convolution": (0, 1)}


@contextmanager
def tf32():
    """As after ``set_float32_matmul_precision("high")``: products see 11 significant bits of each float32 factor."""

    def shorten(name, args):
        backend = torch.backends.cudnn.conv if name == "convolution" else torch.backends.cuda.matmul
        for place in _FACTORS.get(name, ()):
            if args[place].dtype == torch.float32 and backend.fp32_precision == "tf32":
                mantissa, exponent = args[place].frexp()
                args[place] = torch.ldexp((mantissa * 2048).round() / 2048, exponent)
        return args

    torch.set_float32_matmul_precision("high")
    try:
        with _Rewrite(shorten):
            yield
    finally:
        torch.set_float32_matmul_precision("highest")


def atomics():
    """Scattered sums take their terms last to first."""

    def reverse(name, args):
        if name in ("scatter_add", "scatter_reduce", "index_add") and args[0].is_floating_point():
            dim, index, terms = args[1:4]
            args[2:4] = index.flip(0 if name == "index_add" else dim), terms.flip(dim)
        return args

    return _Rewrite(reverse)


def broken_arithmetic():
    """Roots, logarithms and exponentials give NaN, as they do once a cancellation has gone the wrong way."""

    def spoil(name, args):
        if name in ("sqrt", "rsqrt", "log", "log1p", "exp", "linalg_vector_norm") and args[0].is_floating_point():
            args[0] = args[0] * torch.nan
        return args

    return _Rewrite(spoil)


class Strict(TorchDispatchMode):
    """Refuses mixed devices, float64, and reading a value back."""

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        devices = {tensor.device for tensor in tensors_in(*args, *(kwargs or {}).values()) if tensor.ndim}
        assert len(devices) <= 1, f"{operation} mixes {devices}"
        assert operation is not torch.ops.aten._local_scalar_dense.default
        result = operation(*args, **(kwargs or {}))
        assert all(tensor.dtype != torch.float64 for tensor in tensors_in(result)), operation
        return result
