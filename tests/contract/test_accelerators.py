"""What a GPU asks of a module: the same result whatever the rounding, and few launches, uploads and waits."""

from functools import cache

import pytest
import torch
from contract.imitations import Strict, atomics, broken_arithmetic, tf32
from contract.modules import has, having, level_gap, make, pictures, tolerance

from benchmarks.counting import Counts, count


@cache
def reference(name):
    """Four pictures, and the module's result for them on the CPU."""
    images = pictures(4, *((48, 48) if has(name, "local") else (160, 160)))
    return images, make(name)(images)


@having()
def test_tf32_does_not_matter(name, module, device):
    images, expected = reference(name)
    with tf32():
        assert level_gap(module(images.to(device)), expected) <= 2
        assert torch.get_float32_matmul_precision() == "high"


@having()
def test_the_order_of_sums_does_not_matter(name, module, device):
    images, expected = reference(name)
    with atomics():
        assert level_gap(module(images.to(device)), expected) <= 2


@having()
def test_the_rest_of_the_batch_does_not_matter(name, module, device):
    for image, expected in zip(*reference(name), strict=True):
        assert level_gap(module(image.to(device)), expected) <= tolerance(name)


@having("iterative")
def test_a_cost_that_is_not_finite_is_not_nothing_to_gain(module, device):
    with pytest.warns(UserWarning, match="not finite"), broken_arithmetic():
        module.fit(pictures().to(device))


@having()
def test_new_tensors_take_the_inputs_device(module, device):
    images = pictures(2).to(device), pictures(2).to(device) / 255
    with torch.device("meta"), Strict():
        assert all(module(image).device == image.device for image in images)


@having("static")
def test_a_batch_launches_what_one_image_does_and_neither_uploads_nor_waits(name):
    module, images = make(name).to("meta"), torch.empty(64, 3, 224, 224, device="meta", dtype=torch.uint8)
    one, many = count(module, images[:1]), count(module, images)  # the first call warms it
    assert many.kernels <= 1.2 * one.kernels
    assert many.kernels <= 2500 or name != "recolor"
    assert (many.uploads, many.waits) == (0, 0)


def test_the_imitations_do_imitate():
    with tf32():
        assert (torch.full((1, 1), 1 + 2**-12) @ torch.ones(1, 1)).item() == 1
    terms, places = torch.tensor([2.0**24, -(2.0**24), 0.25]), torch.zeros(3, dtype=torch.int64)
    assert torch.zeros(1).scatter_add(0, places, terms).item() == 0.25
    with atomics():
        assert torch.zeros(1).scatter_add(0, places, terms).item() == 0
    assert count(lambda x: x.T * 2 + torch.ones(2).to(x), torch.empty(2, 2, device="meta")) == Counts(3, 1, 0)
    assert count(lambda x: (x.nonzero(), x[x > 0], x.tolist(), x.sum().item(), x[places]), terms).waits == 4
