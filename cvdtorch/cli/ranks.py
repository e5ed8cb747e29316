"""This process's place among those that torchrun started, and its device."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import torch
from torch import distributed


def rank_and_size() -> tuple[int, int]:
    if "RANK" not in os.environ or "WORLD_SIZE" not in os.environ:
        return 0, 1
    return int(os.environ["RANK"]), int(os.environ["WORLD_SIZE"])


def pick_device(name: str) -> torch.device:
    if name == "auto":
        name = "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"
    if name == "cuda" and torch.cuda.is_available():
        name = f"cuda:{int(os.environ.get('LOCAL_RANK', 0)) % torch.cuda.device_count()}"
    try:
        return torch.zeros(1, device=name).cpu().to(name).device
    except (RuntimeError, AssertionError, ImportError) as error:
        raise ValueError(f"device {name!r} is not available: use auto, cpu, cuda, cuda:N or mps") from error


@contextmanager
def summed_over_ranks(counts: list[int]) -> Iterator[None]:
    """Under torchrun, wait for every rank at the end of the block, and add up their ``counts`` in place.

    torchrun stops all ranks when one exits with an error, so one bad file must not end its rank early.
    """
    if rank_and_size()[1] == 1 or "TORCHELASTIC_RUN_ID" not in os.environ:
        yield
        return
    distributed.init_process_group("gloo", timeout=timedelta(days=7))
    try:
        yield
        total = torch.tensor(counts)
        distributed.all_reduce(total)
        counts[:] = total.tolist()
    finally:
        distributed.destroy_process_group()
