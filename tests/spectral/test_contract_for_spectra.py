"""What the contract suite asks of image modules, for those that take spectra or cone responses."""

import warnings

import pytest
import torch
from contract.imitations import atomics, tf32
from support import level_gap, noise

from benchmarks.counting import count
from cvdtorch import SpectralSimulate, StageNetwork

GRID = range(400, 701, 10)


@pytest.fixture(params=["network", "spectral", "spectral in tiles"])
def case(request, monkeypatch):
    """A module, and an input for it."""
    if request.param == "network":
        return StageNetwork("protan", 0.7), 100 * noise(2, 3, 2, 4)
    module = SpectralSimulate("protan", 0.7, GRID)
    if "tiles" in request.param:
        monkeypatch.setattr(module.cones, "tile_size", lambda cube: 4)
    return module, 0.2 + 0.5 * noise(2, 31, 2, 4)


def test_tf32_atomics_the_batch_and_vmap_do_not_matter(case):
    module, values = case
    expected = module(values)
    with tf32(), atomics():
        assert level_gap(module(values), expected) < 0.01
    assert level_gap(module(values[1]), expected[1]) < 0.01
    assert level_gap(torch.func.vmap(module)(values), expected) < 0.01


def test_channels_last_comes_back(case):
    module, values = case
    result = module(values.contiguous(memory_format=torch.channels_last))
    assert result.is_contiguous(memory_format=torch.channels_last)
    assert level_gap(result, module(values)) < 0.01


def test_every_way_of_differentiating_agrees(case):
    module, values = case[0].double(), case[1].double().requires_grad_()
    assert torch.autograd.gradcheck(module, values, fast_mode=True, check_forward_ad=True)
    assert torch.autograd.gradgradcheck(module, values, fast_mode=True)
    torch.testing.assert_close(torch.func.jacrev(module)(values), torch.func.jacfwd(module)(values))


def test_a_batch_launches_what_one_cube_does_and_neither_uploads_nor_waits():
    module, cubes = SpectralSimulate("protan", 0.7, GRID).to("meta"), torch.empty(32, 31, 224, 224, device="meta")
    one, many = count(module, cubes[:1]), count(module, cubes)
    assert many.kernels <= 1.2 * one.kernels
    assert (many.uploads, many.waits) == (0, 0)


def test_spectra_on_another_scale_are_named_but_a_highlight_is_not():
    cube = noise(31, 8, 8)
    for wrong in (100 * cube, 2 * cube - 1):
        with pytest.warns(UserWarning, match="exposure=0.01"):
            SpectralSimulate(wavelengths=GRID)(wrong)
    cube[:, 0, 0] = 9
    with warnings.catch_warnings(action="error"):
        SpectralSimulate(wavelengths=GRID)(cube)
        SpectralSimulate(wavelengths=GRID, exposure=0.01)(100 * cube)
