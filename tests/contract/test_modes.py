"""Fake tensors, exports and traces: right results or clear errors, and nothing left behind for later calls."""

import gc
from contextlib import suppress
from functools import _lru_cache_wrapper

import pytest
import torch
from contract.modules import has, having, level_gap, make, pictures
from torch._subclasses import FakeTensor, FakeTensorMode
from torch.fx.experimental.proxy_tensor import make_fx


@pytest.fixture(scope="module")
def caches():
    """Every cache of the package that holds tensors, whatever its name."""
    found = [item for item in gc.get_objects() if type(item) is _lru_cache_wrapper]
    return [cache for cache in found if cache.__module__ == "cvdtorch.color.ops"]


def faked(module, image):
    with FakeTensorMode(allow_non_fake_inputs=True) as mode:
        return module(mode.from_tensor(image))


def real_among_fakes(module, image):
    with FakeTensorMode(allow_non_fake_inputs=True):
        return module(image)


@having()
def test_fake_tensors_give_the_shape_and_leave_nothing_behind(name, caches):
    module, image = make(name), pictures(1, *((24, 32) if has(name, "local") else (192, 192)))
    expected = module(image)
    assert len(caches) >= 3
    for cache in caches:
        cache.cache_clear()
    try:
        result = real_among_fakes(module, image)
    except RuntimeError:
        assert not has(name, "static")
    else:
        assert isinstance(result, FakeTensor)
        assert (result.shape, result.dtype, result.stride()) == (expected.shape, expected.dtype, expected.stride())
    assert not any(cache.cache_info().currsize for cache in caches)
    assert torch.equal(module(image), expected)


@pytest.mark.parametrize(
    "record", [faked, lambda module, x: torch.export.export(module, (x,)), lambda module, x: make_fx(module)(x)]
)
@pytest.mark.parametrize("name", ["lut", "projection"])
def test_recording_a_graph_remembers_nothing(name, record, caches):
    module, image = make(name), pictures() / 255
    for cache in caches:
        cache.cache_clear()
    with suppress(RuntimeError):
        record(module, image)
    assert not any(cache.cache_info().currsize for cache in caches)
