"""Saved colour maps: safetensors files, which hold no code."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import safetensors.torch
from safetensors import SafetensorError, safe_open
from torch import Tensor, nn

from cvdtorch.core.color_map import ColorMap
from cvdtorch.gray.maps import BinnedLightness, ExactLightness, ProjectedLightness
from cvdtorch.illuminant import CorrespondingColor
from cvdtorch.io.cube import read_cube
from cvdtorch.io.files import AnyPath, write_bytes
from cvdtorch.maps.lut import ColorLUT
from cvdtorch.maps.matrix import MatrixMap
from cvdtorch.recolor.lightness import EmbeddedLightness, ReplacedLightness
from cvdtorch.recolor.rigid import FittedRigidTransform, RigidTransform
from cvdtorch.simulate import Simulate

VERSION = 1
# These names, and the constructor arguments of their classes, are the format.
_KINDS: dict[str, type[ColorMap]] = {
    "simulate": Simulate,
    "lut": ColorLUT,
    "matrix": MatrixMap,
    "corresponding-color": CorrespondingColor,
    "rigid": RigidTransform,
    "fitted-rigid": FittedRigidTransform,
    "projected-lightness": ProjectedLightness,
    "binned-lightness": BinnedLightness,
    "exact-lightness": ExactLightness,
    "replaced-lightness": ReplacedLightness,
    "embedded-lightness": EmbeddedLightness,
}


def save_map(color_map: ColorMap, path: AnyPath) -> None:
    """Save any of cvdtorch's maps, exactly. Bake a map of your own class with ``bake_lut`` first."""
    tensors: dict[str, Tensor] = {}

    def describe(value: Any, name: str) -> Any:
        if isinstance(value, Tensor):
            tensors[name] = value.detach().cpu().contiguous().clone()
            return {"tensor": name, "learnable": isinstance(value, nn.Parameter)}
        if value is not color_map and not isinstance(value, nn.Module):
            return value
        kind = next((kind for kind, known in _KINDS.items() if type(value) is known), None)
        if kind is None or not isinstance(value, ColorMap):
            raise TypeError(f"cannot save a {type(value).__name__}: save the result of fit(image), or of bake_lut(map)")
        return {"kind": kind, "arguments": {k: describe(v, f"{name}.{k}") for k, v in value.arguments().items()}}

    header = json.dumps({"version": VERSION, "map": describe(color_map, "map")})
    write_bytes(safetensors.torch.save(tensors, {"cvdtorch": header}), path)


def load_map(path: AnyPath) -> ColorMap:
    """Load a map that ``save_map`` wrote, on the CPU."""
    Path(path).stat()
    try:
        with safe_open(str(path), "pt") as file:
            header = json.loads((file.metadata() or {})["cvdtorch"])
            tensors = {name: file.get_tensor(name).clone() for name in file.keys()}  # noqa: SIM118
        if header["version"] != VERSION:
            raise ValueError(
                f"its format is version {header['version']} and this release reads {VERSION}: upgrade cvdtorch"
            )
        return _build(header["map"], tensors)
    except (SafetensorError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"{path}: not a map that save_map wrote, or a damaged one ({error})") from error
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


MAP_READERS: dict[str, Callable[[AnyPath], ColorMap]] = {".cube": read_cube, ".safetensors": load_map}


def _build(description: Any, tensors: dict[str, Tensor]) -> Any:
    if not isinstance(description, dict):
        return description
    if "tensor" in description:
        tensor = tensors[description["tensor"]]
        return nn.Parameter(tensor) if description["learnable"] else tensor
    arguments = {name: _build(value, tensors) for name, value in description["arguments"].items()}
    return _KINDS[description["kind"]](**arguments)
