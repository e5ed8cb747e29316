"""Saved colour maps: safetensors files, which hold no code."""

import json
import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import safetensors.torch
import torch
from safetensors import SafetensorError, safe_open
from torch import Tensor, nn

from cvdtorch.color.ops import lattice
from cvdtorch.core.color_map import ColorMap
from cvdtorch.gray.maps import (
    BinnedLightness,
    ContinuousLightness,
    ExactLightness,
    InterpolatedLightness,
    ProjectedLightness,
)
from cvdtorch.illuminant import CorrespondingColor
from cvdtorch.io.cube import read_cube
from cvdtorch.io.files import AnyPath, write_bytes
from cvdtorch.maps.lut import ColorLUT
from cvdtorch.maps.matrix import MatrixMap
from cvdtorch.maps.shaped import ShapedLUT
from cvdtorch.recolor.lightness import EmbeddedLightness, ReplacedLightness
from cvdtorch.recolor.rigid import FittedRigidTransform, RigidTransform
from cvdtorch.simulate import Simulate

VERSION = 1
#: The limits of the description: in characters, and in maps within maps.
MOST_CHARACTERS, MOST_DEPTH = 1 << 16, 8
# These names, and the constructor arguments of their classes, are the format.
_KINDS: dict[str, type[ColorMap]] = {
    "simulate": Simulate,
    "lut": ColorLUT,
    "shaped-lut": ShapedLUT,
    "matrix": MatrixMap,
    "corresponding-color": CorrespondingColor,
    "rigid": RigidTransform,
    "fitted-rigid": FittedRigidTransform,
    "projected-lightness": ProjectedLightness,
    "binned-lightness": BinnedLightness,
    "exact-lightness": ExactLightness,
    "interpolated-lightness": InterpolatedLightness,
    "continuous-lightness": ContinuousLightness,
    "replaced-lightness": ReplacedLightness,
    "embedded-lightness": EmbeddedLightness,
}
# What the reader, a constructor or torch raises when it is given the wrong things.
_DAMAGE = (SafetensorError, LookupError, TypeError, AttributeError, RuntimeError, ArithmeticError)


def save_map(color_map: ColorMap, path: AnyPath) -> None:
    """Save any of cvdtorch's maps exactly, in a safetensors file with no pickle.

    The file's metadata key ``cvdtorch`` holds JSON, in which an argument is a plain value, a tensor of the file, or
    another map::

        {"version": 1, "map": {"kind": "lut", "arguments": {
            "table": {"tensor": "map.table", "learnable": false}, "channels": null}}}

    Args:
        color_map: a fixed map, or the result of ``fit``. Bake a map of your own class with ``bake_lut`` first.
        path: the ``.safetensors`` file to write.

    Example:
        >>> from tempfile import TemporaryDirectory
        >>> from cvdtorch import Simulate, io
        >>> with TemporaryDirectory() as folder:
        ...     io.save_map(Simulate("deutan", 0.6), f"{folder}/map.safetensors")
        ...     io.load_map(f"{folder}/map.safetensors").severity
        0.6
    """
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
    """Load a map that ``save_map`` wrote. It runs no code from the file.

    Args:
        path: the ``.safetensors`` file.

    Returns:
        The ``ColorMap``, on the CPU.

    Raises:
        ValueError: if the file is damaged, or past a limit: 65,536 characters of JSON, or 8 levels of maps. For a
            version or a kind of map that this release does not know, the message asks for an upgrade.
    """
    Path(path).stat()
    try:
        with safe_open(str(path), "pt") as file:
            text = (file.metadata() or {})["cvdtorch"]
            if len(text) > MOST_CHARACTERS:
                raise ValueError(f"its description is past the limit of {MOST_CHARACTERS:,} characters")
            header = json.loads(text)
            if header["version"] != VERSION:
                found = f"{header['version']!r:.20}"
                raise ValueError(f"its format is version {found} and this release reads {VERSION}: upgrade cvdtorch")
            color_map = _build(header["map"], cache(lambda name: file.get_tensor(name).clone()), 0)
        return _tried(color_map)
    except (*_DAMAGE, json.JSONDecodeError) as error:
        reason = str(error).split("\n")[0]
        raise ValueError(f"{path}: not a map that save_map wrote, or a damaged one ({reason:.200})") from error
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


MAP_READERS: dict[str, Callable[[AnyPath], ColorMap]] = {".cube": read_cube, ".safetensors": load_map}


@torch.no_grad()
def _tried(color_map: ColorMap) -> ColorMap:
    """Tensors that do not fit together show only in use."""
    try:
        color_map(lattice(2, torch.zeros(())).flatten(2).expand(color_map.count, -1, -1, -1))
    except ValueError as error:
        raise RuntimeError(error) from error
    return color_map


def _build(description: Any, tensor_named: Callable[[str], Tensor], depth: int) -> Any:
    if not isinstance(description, dict):
        if isinstance(description, float) and not math.isfinite(description):
            raise ValueError(f"it is damaged: one of its settings is {description}")
        return description
    if "tensor" in description:
        tensor = tensor_named(description["tensor"])
        if tensor.isnan().any():
            raise ValueError(f"it is damaged: its tensor {description['tensor']} holds NaN")
        return nn.Parameter(tensor) if description["learnable"] else tensor
    if depth >= MOST_DEPTH:
        raise ValueError(f"its maps nest past the limit of {MOST_DEPTH} levels")
    if description["kind"] not in _KINDS:
        raise ValueError(f"this release knows no map of the kind {description['kind']!r:.60}: upgrade cvdtorch")
    arguments = {name: _build(value, tensor_named, depth + 1) for name, value in description["arguments"].items()}
    return _KINDS[description["kind"]](**arguments)
