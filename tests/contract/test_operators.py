"""The operators that modules call, against those that a Mac's GPU and the oldest torch have."""

from functools import cache
from importlib.resources import files

import pytest
import torch
import yaml
from contract.modules import having, make, pictures
from support import noise
from torch.utils._python_dispatch import TorchDispatchMode

import cvdtorch as cvd
from benchmarks.counting import tensors_in
from cvdtorch import metrics
from cvdtorch.augment import RandomCVD
from cvdtorch.maps.shaped import ShapedLUT

# torch 2.9 can copy uint16 and do little else with it (pytorch/pytorch#58734).
FOR_UINT16 = {"_to_copy", "copy_", "clone", "cat", "stack", "repeat", "new_empty", "_unsafe_view", "new_zeros"}


@cache
def missing_on_mps():
    """From the table that torch's own dispatcher is generated from."""
    text = files("torchgen").joinpath("packaged/ATen/native/native_functions.yaml").read_text()
    entries = {entry["func"].split("(")[0]: entry for entry in yaml.load(text, yaml.CSafeLoader)}

    def runs(entry):
        keys = " ".join(entry.get("dispatch", {})).replace(",", " ").split()
        if "MPS" in keys or any(key.startswith("Composite") and "Nested" not in key for key in keys):
            return True
        if "structured_delegate" in entry:
            return runs(entries[entry["structured_delegate"]])
        return not keys and "ufunc_inner_loop" not in entry

    return {name for name, entry in entries.items() if not runs(entry)}


class Faults(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.found = set()

    def __torch_dispatch__(self, operation, types, args=(), kwargs=None):
        name, dtypes = operation.name().removeprefix("aten::"), {tensor.dtype for tensor in tensors_in(*args)}
        if name in missing_on_mps():
            self.found.add(name)
        if name.startswith("scatter_reduce") and args[0].dtype == torch.int64 and args[4] in ("amin", "amax"):
            self.found.add("an extreme of int64")  # MPS has it only since pytorch/pytorch#184028, on macOS 15
        if torch.uint16 in dtypes and not operation.is_view and name.split(".")[0] not in FOR_UINT16:
            self.found.add(f"{name} of uint16")
        return operation(*args, **(kwargs or {}))


def faults(function):
    floats = pictures(4).float().div(255)[2:]
    with Faults() as mode:
        function((floats * 65535).int().to(torch.uint16))
        result = function(floats[:1].requires_grad_())
        if result.requires_grad:
            result.sum().backward()
    return mode.found


@having()
def test_no_module_calls_an_operator_that_is_missing(name):
    assert not faults(make(name))


OTHERS = {
    "1D table": ShapedLUT(noise(3, 5), torch.tensor([[0.0] * 3, [1.0] * 3])),
    "segments": cvd.LimitedColorSegmentation(),
    "evolution": cvd.AffineRecolor("deutan", optimizer="evolution", gamut="shrink", cost="cooccurrence"),
    "video": cvd.Steady(cvd.RecolorNet("deutan")),
    "augmentation": lambda images: RandomCVD(per_image=True)(images.repeat(8, 1, 1, 1)),
    "lost contrast": lambda images: metrics.lost_contrast(images, "deutan"),
    "mix-ups": lambda images: metrics.MixupLoss("deutan")(images, images),
    "contrast": lambda images: metrics.ContrastLoss("deutan")(images, images),
}


@pytest.mark.parametrize("name", OTHERS)
def test_nor_does_anything_else(name):
    assert not faults(OTHERS[name])


def test_the_faults_are_seen():
    index = torch.zeros(1, dtype=torch.int64)
    with Faults() as mode:
        index.scatter_reduce(0, index, index, "amax")
        index.mode(), index.take(index)
    assert mode.found == {"an extreme of int64", "mode", "take"}
