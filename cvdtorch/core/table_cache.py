"""The full table of a map's 2²⁴ results, built once the map has had enough 8-bit pixels to repay it."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock
from weakref import WeakKeyDictionary

import torch
from torch import Tensor, nn

from cvdtorch.core.eight_bit import pack, unpack
from cvdtorch.core.tiles import tile_size

COLORS = 1 << 24
# Calls with fewer pixels neither count nor use a table: checking that it is current would cost more than it saves.
SMALLEST_CALL = 1 << 18
MOST_TABLES = 3  # of 64 MB each


@dataclass
class _Record:
    settings: str
    tensors: list[Tensor]
    pixels: int = 0
    table: Tensor | None = None

    def describes(self, settings: str, tensors: list[Tensor]) -> bool:
        same_layout = settings == self.settings and [t.device for t in tensors] == [t.device for t in self.tensors]
        return same_layout and all(map(torch.equal, tensors, self.tensors))


# Kept outside the modules, so that no pickle or copy carries a table.
_records: WeakKeyDictionary[nn.Module, _Record] = WeakKeyDictionary()
_lock = Lock()


def full_table(color_map: nn.Module, evaluate: Callable[[Tensor], Tensor], pixels: int) -> Tensor | None:
    """Count ``pixels`` toward the map's table, and return it if it is due. Any change to the map starts it afresh."""
    if pixels < SMALLEST_CALL:
        return None
    settings, tensors = repr(color_map), list(color_map.state_dict().values())
    with _lock:
        record = _records.get(color_map)
        if record is None or not record.describes(settings, tensors):
            record = _records[color_map] = _Record(settings, [tensor.clone() for tensor in tensors])
        record.pixels += pixels
        if record.table is None and record.pixels >= COLORS:
            holders = [other for other in _records.values() if other.table is not None]
            if len(holders) >= MOST_TABLES:
                holders[0].table, holders[0].pixels = None, 0
            record.table = _build(evaluate)
        return record.table


@torch.no_grad()
def _build(evaluate: Callable[[Tensor], Tensor]) -> Tensor:
    table = torch.arange(COLORS, dtype=torch.int32, device="cpu").view(1, 1, -1)
    for part in table[None].split(tile_size(table), -1):
        part.copy_(pack(evaluate(unpack(part, 3))))
    return table
