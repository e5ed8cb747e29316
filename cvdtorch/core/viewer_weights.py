"""Modules whose weights were learnt for one viewer."""

import warnings
from typing import Any

import torch
from torch import Tensor

from cvdtorch.core.module import Module
from cvdtorch.viewers import VIEWERS

_OWNERS = (*VIEWERS, None)  # a checkpoint stores a place in this


class ViewerWeights(Module):
    """Its state dict says whom the weights are for, and loading another viewer's gives a warning."""

    deficiency: str | None

    def _name_viewer(self) -> None:
        # A float, which an average of checkpoints leaves as it is.
        self.register_buffer("viewer", torch.tensor(_OWNERS.index(self.deficiency), dtype=torch.float32))

    def _load_from_state_dict(self, state_dict: dict[str, Tensor], prefix: str, *rest: Any, **options: Any) -> None:
        stated, own = state_dict.pop(f"{prefix}viewer", None), _OWNERS.index(self.deficiency)
        if stated is not None and not stated.is_meta and (other := round(float(stated))) != own:
            owner = _OWNERS[other] or "normal vision" if other in range(len(_OWNERS)) else "another viewer"
            warnings.warn(
                f"these weights were saved for {owner}, and this {type(self).__name__} is for "
                f"{self.deficiency or 'normal vision'}: build it for that viewer, or train it again",
                stacklevel=1,
            )
        if "viewer" in self._buffers:  # checkpoints and pickles of 0.1 and 0.2 name no viewer
            device = next((value.device for key, value in state_dict.items() if key.startswith(prefix)), None)
            state_dict[f"{prefix}viewer"] = torch.tensor(own, dtype=torch.float32, device=device)
        super()._load_from_state_dict(state_dict, prefix, *rest, **options)
