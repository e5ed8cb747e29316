"""Fake tensors, exports and traces: right results or clear errors, and nothing left behind for later calls."""

import gc
from contextlib import suppress
from functools import _lru_cache_wrapper

import pytest
import torch
from contract.modules import has, having, level_gap, make, pictures
from torch._subclasses import FakeTensor, FakeTensorMode
from torch.fx.experimental.proxy_tensor import make_fx

from cvdtorch import Recolor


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
    module, image = make(name), pictures(1, *((24, 32) if has(name, "fits") or has(name, "local") else (192, 192)))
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


@having()
@pytest.mark.filterwarnings("ignore::torch.jit.TracerWarning", "ignore:.*deprecated")
def test_a_trace_is_right_on_other_images_or_names_tracing(name):
    module, images = make(name), pictures(5) / 255
    try:
        traced = torch.jit.trace(module, torch.full_like(images[:1], 0.5), check_trace=False)
    except ValueError as error:
        assert "tracing" in str(error)
        assert not has(name, "static") or has(name, "iterative")
        return
    with torch.jit.optimized_execution(False):
        assert all(level_gap(traced(image), module(image)) <= 1 for image in images.split(1)[:3])
        for other in (images[:, :, :20], pictures(), images[0], images[:1, :1]):
            try:
                result = traced(other)
            except torch.jit.Error as error:
                assert "tracing fixed" in str(error)
            else:
                assert result.shape == module(other).shape
                assert level_gap(result, module(other)) <= 1


@pytest.mark.parametrize("name", ["brettel", "lut"])
@pytest.mark.filterwarnings("ignore::torch.jit.TracerWarning", "ignore:.*deprecated")
def test_a_traced_map_takes_any_number_and_size_of_images(name):
    module, images = make(name), pictures(4, 224, 224)
    traced = torch.jit.trace(module, images, check_trace=False)
    for other in (images[:3], images[:, :, :9, :7], pictures(5, 301, 299)):
        assert traced(other).shape == other.shape
        assert level_gap(traced(other), module(other)) <= 1


def test_a_model_can_be_built_and_run_wholly_on_fake_tensors():
    with FakeTensorMode():
        assert make("net")(torch.empty(2, 3, 256, 256)).shape == (2, 3, 256, 256)


@pytest.mark.filterwarnings("ignore::torch.jit.TracerWarning", "ignore:.*deprecated")
def test_the_search_names_tracing_whatever_the_intent():
    with pytest.raises(ValueError, match="tracing"):
        torch.jit.trace(Recolor("deutan", intent="photo"), pictures())
