"""The files that hold the network's weights."""

from collections.abc import Mapping
from pathlib import Path

import torch
from torch import Tensor
from torch.utils._mode_utils import no_dispatch

from cvdtorch.fit import network

_FORMAT, _VERSION = "cvdtorch-recolor-net", "1"


def shipped(deficiency: str) -> Path:
    return Path(__file__).parent / "weights" / f"{deficiency}.safetensors"


def write_weights(weights: Mapping[str, Tensor], deficiency: str, path: Path) -> None:
    from safetensors.torch import save

    tensors = {name: values.detach().float().cpu().contiguous() for name, values in weights.items()}
    path.write_bytes(save(tensors, {"format": _FORMAT, "version": _VERSION, "deficiency": deficiency}))


def read_weights(path: Path, deficiency: str) -> dict[str, Tensor]:
    from safetensors import SafetensorError, safe_open

    try:
        with no_dispatch(), safe_open(path, "pt") as file:  # a mode of fake tensors cannot read a file
            facts = file.metadata() or {}
            if facts.get("format") != _FORMAT:
                raise ValueError(f"{path} holds no RecolorNet weights: write them with save_weights")
            if facts.get("version") != _VERSION:
                raise ValueError(
                    f"{path} has weights of version {facts.get('version')}, not {_VERSION}: update cvdtorch"
                )
            if facts.get("deficiency") != deficiency:
                raise ValueError(
                    f"{path} was trained for {facts.get('deficiency')}, not {deficiency}: name that viewer"
                )
            weights = {name: file.get_tensor(name).float().numpy() for name in network.SHAPES}
    except SafetensorError as error:
        raise ValueError(f"{path} is not a whole file of RecolorNet weights ({error}): write it again") from error
    for name, shape in network.SHAPES.items():
        if weights[name].shape != shape:
            raise ValueError(f"{path}: {name!r} has shape {tuple(weights[name].shape)}, not {shape}: write it again")
    return {name: torch.tensor(values, device="cpu") for name, values in weights.items()}
