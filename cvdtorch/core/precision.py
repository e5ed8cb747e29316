"""Keeping a fit in float32, whatever the training script around it has switched on."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from threading import Lock
from typing import Any

import torch
from torch import Tensor

from cvdtorch.kernels.forks import no_fork

_BACKENDS: tuple[Any, ...] = (torch.backends.cuda.matmul, torch.backends.mkldnn.matmul)  # type: ignore[attr-defined]


class _ExactProducts:
    """Turns TF32 and bfloat16 products off. The setting is the process's, so the last thread to leave restores it."""

    def __init__(self) -> None:
        self.lock, self.users = Lock(), 0
        self.level, self.settings = "highest", list[str]()

    def __enter__(self) -> None:
        with self.lock:
            self.users += 1
            settings = [backend.fp32_precision for backend in _BACKENDS]
            if {"tf32", "bf16"}.intersection(settings):
                self.level, self.settings = "highest", settings
                with suppress(RuntimeError):  # torch has no level to give if the backends were set one by one
                    self.level = torch.get_float32_matmul_precision()
                torch.set_float32_matmul_precision("highest")

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.users -= 1
            if self.settings and not self.users:
                torch.set_float32_matmul_precision(self.level)
                for backend, setting in zip(_BACKENDS, self.settings, strict=True):
                    backend.fp32_precision = setting
                self.settings = []


_exact_products = _ExactProducts()


def full_precision(like: Tensor) -> AbstractContextManager[Any]:
    """Switch off autocast on the device of ``like``, and TF32. A compiled graph and a backward pass keep their TF32.

    Other threads wait to fork meanwhile, so that no child is left with this setting, or with a lock of the fit's.
    """
    device = like.device.type
    if device == "meta":
        return nullcontext()
    return torch.autocast(device, enabled=False) if torch.compiler.is_compiling() else _eagerly(device)


@contextmanager
def _eagerly(device: str) -> Iterator[None]:
    with no_fork(), torch.autocast(device, enabled=False), _exact_products:
        yield
