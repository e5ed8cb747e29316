"""A table of a map's results for 8-bit colours, filled as they turn up, for maps that are applied to many frames."""

from collections.abc import Callable
from dataclasses import dataclass
from threading import Lock
from weakref import WeakKeyDictionary

import numpy as np
import torch
from torch import Tensor, nn

from cvdtorch.core.eight_bit import look_up, pack, unpack

# Only frames of these sizes count. Small images repeat too few colours, and so may one huge image.
FRAME_PIXELS = range(1 << 18, 1 << 24)
FRAMES_BEFORE_A_TABLE = 3
MOST_TABLES = 3  # of 64 MB each
_KNOWN = 1 << 24  # the bit that marks an entry as filled


@dataclass
class _Record:
    settings: str
    tensors: list[Tensor]
    frames: int = 0
    table: Tensor | None = None

    def describes(self, settings: str, tensors: list[Tensor]) -> bool:
        same_layout = settings == self.settings and [t.device for t in tensors] == [t.device for t in self.tensors]
        return same_layout and all(map(torch.equal, tensors, self.tensors))


# Kept outside the modules, so that no pickle or copy carries a table.
_records: WeakKeyDictionary[nn.Module, _Record] = WeakKeyDictionary()
_lock = Lock()


def table_for(color_map: nn.Module, frames: Tensor) -> Tensor | None:
    """Count a batch of frames toward the map's table, and return it if due. Any change to the map starts it afresh."""
    if frames.shape[2] * frames.shape[3] not in FRAME_PIXELS:
        return None
    settings, tensors = repr(color_map), list(color_map.state_dict().values())
    with _lock, torch.inference_mode(False):
        record = _records.get(color_map)
        if record is None or not record.describes(settings, tensors):
            record = _records[color_map] = _Record(settings, [tensor.clone() for tensor in tensors])
        record.frames += len(frames)
        if record.table is None and record.frames > FRAMES_BEFORE_A_TABLE:
            holders = [other for other in _records.values() if other.table is not None]
            if len(holders) >= MOST_TABLES:
                holders[0].table, holders[0].frames = None, 0
            # NumPy asks Linux for huge pages and torch does not. Look-ups all over 64 MB are quicker with them.
            record.table = torch.from_numpy(np.zeros(1 << 24, np.int32))
        return record.table


def through_table(table: Tensor, levels: Tensor, evaluate: Callable[[Tensor], Tensor]) -> Tensor:
    """The packed results for uint8 ``(B, 3, H, W)``. Colours that the table lacks are evaluated, and added to it."""
    keys = pack(levels).to(torch.int64, memory_format=torch.contiguous_format)
    results = look_up(table.view(1, 1, -1), keys)
    places = results.view(-1).logical_not().nonzero()[:, 0]
    if len(places):
        missing = keys.view(-1).index_select(0, places)
        found = pack(evaluate(unpack(missing.view(1, 1, 1, -1), 3))).view(-1) | _KNOWN
        table.scatter_(0, missing, found)
        results.view(-1).scatter_(0, places, found)
    return results
