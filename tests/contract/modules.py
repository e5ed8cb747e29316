"""The modules that the contract suite holds to the contract, and its pictures. A new module joins by one line."""

from functools import cache, partial

import pytest
import support
import torch
from skimage import data

import cvdtorch as cvd
from cvdtorch.plot import dot_plate, line_chart

# name: (factory, traits). "grays": grays are unchanged. "smooth": the whole gradient is exact. "static": no shape
# depends on the values. "fits": it has `fit`. "iterative": the fit searches, and may differ by 2 levels, not 1.
# "local": it is no colour map, or one whose shapes depend on the image.
MODULES = {
    "brettel": (partial(cvd.Simulate, "tritan", 0.8), "grays smooth static"),
    "vienot": (partial(cvd.Simulate, "protan", model="vienot"), "grays smooth static"),
    "machado": (partial(cvd.Simulate, "deutan", 0.55, "machado"), "grays smooth static"),
    "stage": (partial(cvd.Simulate, "deutan", 0.7, "stage"), "grays smooth static"),
    "lut": (lambda: cvd.bake_lut(cvd.Simulate("deutan"), 9), "grays smooth static"),
    "rigid": (partial(cvd.RigidTransform, (0.3, 0.1, -0.1), (2, 3, -4)), "smooth static"),
    "recolor": (partial(cvd.Recolor, "deutan"), "grays static fits iterative"),
    "patterns": (partial(cvd.Patterns, "deutan"), "grays local"),
    "net": (partial(cvd.RecolorNet, "deutan"), "grays smooth static fits"),
    "affine": (partial(cvd.AffineRecolor, "protan"), "static fits iterative"),
    "embedding": (partial(cvd.LightnessEmbedding, "protan"), "fits"),
    "plus": (cvd.Color2GrayPlus, "fits"),
    "color2gray": (cvd.Color2Gray, "fits"),
    "continuous": (partial(cvd.Color2Gray, beta=32, differentiable=True), "smooth fits"),
    "exact": (partial(cvd.Color2Gray, beta=1, channels=3), "fits local"),
    "radius": (partial(cvd.Color2Gray, radius=3), "static local"),
    "projection": (cvd.ProjectionGray, "grays smooth static fits"),
    "decolor": (cvd.Decolor, "grays static fits iterative"),
    "balance": (cvd.WhiteBalance, "grays smooth static fits"),
    "balance-linear": (lambda: cvd.WhiteBalance(cvd.SceneIlluminant(linear=True)), "grays smooth static"),
    "dichromatic": (lambda: cvd.WhiteBalance(cvd.DichromaticIlluminant()), "grays smooth fits"),
    "gray-world": (lambda: cvd.WhiteBalance(cvd.GrayWorld()), "grays smooth static"),
    "gray-edge": (lambda: cvd.WhiteBalance(cvd.GrayEdge()), "grays smooth static"),
    "corresponding": (partial(cvd.CorrespondingColor, 6500, 5000), "smooth static"),
}


def having(trait=""):
    return pytest.mark.parametrize("name", [name for name in MODULES if has(name, trait)])


def has(name, trait):
    return trait in MODULES[name][1]


def make(name):
    return MODULES[name][0]()


def tolerance(name):
    return 2 if has(name, "iterative") else 1


def level_gap(a, b):
    return support.level_gap(a.cpu(), b.cpu())


@cache
def _pictures(height, width):
    photos = [torch.from_numpy(load()).permute(2, 0, 1) for load in (data.astronaut, data.coffee, data.chelsea)]
    resize = partial(torch.nn.functional.interpolate, size=(height, width), mode="bilinear", antialias=True)
    sources = [photos[0], photos[1], dot_plate(size=160), line_chart(size=240), photos[2]]
    return torch.cat([resize(source[None].float()) for source in sources]).round().to(torch.uint8).contiguous()


def pictures(count=1, height=24, width=32):
    """uint8 ``(count, 3, height, width)`` of a portrait, a still life, a dot plate, a line chart and a cat."""
    return _pictures(height, width)[:count].clone()
