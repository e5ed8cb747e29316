"""Helpers that several test files use."""

from pathlib import Path

import numpy as np
import pytest
import torch
from daltonlens import simulate
from skimage.color import rgb2lab

ROOT = Path(__file__).parent.parent
DEFICIENCIES = ("protan", "deutan", "tritan")
# Pairs that DaltonLens shows less than 6 CIE76 apart for that viewer, and that are over 40 apart otherwise.
CONFUSED = {
    "protan": ((220, 110, 90), (50, 135, 90)),
    "deutan": ((200, 100, 80), (70, 155, 70)),
    "tritan": ((130, 130, 210), (115, 145, 140)),
}
TAB10 = ["#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#7f7f7f", "#bcbd22", "#17becf"]


def shared(*parts):
    """A path in the public test data beside the checkout. The test is skipped where that is absent."""
    path = ROOT.parent.joinpath("shared", "data", *parts)
    if not path.exists():
        pytest.skip("the public test data is not beside this checkout")
    return path


def noise(*shape, seed=0, dtype=torch.float32):
    values = torch.rand(shape, generator=torch.Generator().manual_seed(seed), dtype=torch.float64)
    return (values * 255).round().to(dtype) if dtype == torch.uint8 else values.to(dtype)


def smooth(count=1, height=24, width=32, seed=0):
    """uint8 images of soft blobs of colour."""
    blobs = torch.nn.functional.interpolate(noise(count, 3, 3, 4, seed=seed), (height, width), mode="bicubic")
    return (blobs.clamp(0, 1) * 255).round().to(torch.uint8)


def colors(*rgb):
    """8-bit colours as a uint8 image of one row."""
    return torch.tensor(rgb, dtype=torch.uint8).T[:, None].contiguous()


def from_hex(codes):
    return colors(*(tuple(bytes.fromhex(code[1:7])) for code in codes))


def halves(first, second, size=16):
    return colors(first, second).repeat_interleave(size // 2, 2).repeat(1, size, 1)


def grays():
    return torch.arange(256, dtype=torch.uint8).view(1, 16, 16).repeat(3, 1, 1)


def array(image):
    return image.detach().movedim(-3, -1).contiguous().numpy()


def levels(image):
    return image.detach().double() * {torch.uint8: 1, torch.uint16: 1 / 257}.get(image.dtype, 255)


def level_gap(a, b):
    return (levels(a) - levels(b)).abs().max().item()


def peer_lab(image, deficiency=None):
    """Lab ``(pixels, 3)`` of a uint8 image, as scikit-image and DaltonLens have it for a viewer."""
    rgb = array(image.expand(3, -1, -1))
    if deficiency:
        rgb = simulate.Simulator_Brettel1997().simulate_cvd(rgb, simulate.Deficiency[deficiency.upper()], 1.0)
    return rgb2lab(rgb).reshape(-1, 3)


def apart(image, deficiency=None):
    """CIE76 between the first and the last pixel."""
    lab = peer_lab(image, deficiency)
    return float(np.linalg.norm(lab[0] - lab[-1]))


def closest(image, deficiency=None):
    return torch.pdist(torch.from_numpy(peer_lab(image, deficiency))).min().item()


def mean_shift(a, b):
    return float(np.linalg.norm(peer_lab(a) - peer_lab(b), axis=1).mean())
