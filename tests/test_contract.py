"""The contract of an image module. A new module joins by one line in MODULES."""

import copy
import pickle
from functools import partial

import numpy as np
import pytest
import torch
from support import grays, level_gap, levels, noise, smooth
from torch.utils._python_dispatch import TorchDispatchMode
from torch.utils._pytree import tree_leaves

import cvdtorch as cvd

# name: (factory, traits). "grays": grays are unchanged. "smooth": the whole gradient is exact. "static": no shape
# depends on the values. "iterative": the fit may differ by 2 levels, not 1.
MODULES = {
    "brettel": (partial(cvd.Simulate, "tritan", 0.8), "grays smooth static"),
    "vienot": (partial(cvd.Simulate, "protan", model="vienot"), "grays smooth static"),
    "machado": (partial(cvd.Simulate, "deutan", 0.55, "machado"), "grays smooth static"),
    "stage": (partial(cvd.Simulate, "deutan", 0.7, "stage"), "grays smooth static"),
    "lut": (lambda: cvd.bake_lut(cvd.Simulate("deutan"), 9), "grays smooth static"),
    "rigid": (partial(cvd.RigidTransform, (0.3, 0.1, -0.1), (2, 3, -4)), "smooth static"),
    "recolor": (partial(cvd.Recolor, "deutan"), "grays static iterative"),
    "affine": (partial(cvd.AffineRecolor, "protan"), "static iterative"),
    "embedding": (partial(cvd.LightnessEmbedding, "protan"), ""),
    "plus": (cvd.Color2GrayPlus, ""),
    "color2gray": (cvd.Color2Gray, ""),
    "exact": (partial(cvd.Color2Gray, beta=1, channels=3), ""),
    "radius": (partial(cvd.Color2Gray, radius=3), "static"),
    "projection": (cvd.ProjectionGray, "grays smooth static"),
    "decolor": (cvd.Decolor, "grays static iterative"),
    "balance": (cvd.WhiteBalance, "grays"),
    "gray-world": (lambda: cvd.WhiteBalance(cvd.GrayWorld()), "grays smooth static"),
    "gray-edge": (lambda: cvd.WhiteBalance(cvd.GrayEdge()), "grays smooth static"),
    "corresponding": (partial(cvd.CorrespondingColor, 6500, 5000), "smooth static"),
}


def having(trait=""):
    return pytest.mark.parametrize("name", [name for name, (_, traits) in MODULES.items() if trait in traits])


def make(name):
    return MODULES[name][0]()


def tolerance(name):
    return 2 if "iterative" in MODULES[name][1] else 1


class Watch(TorchDispatchMode):
    """Refuses mixed devices, float64, and reading a value back."""

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        devices = {t.device for t in tree_leaves((args, kwargs)) if isinstance(t, torch.Tensor) and t.ndim}
        assert len(devices) <= 1, f"{function} mixes {devices}"
        assert function is not torch.ops.aten._local_scalar_dense.default
        result = function(*args, **(kwargs or {}))
        assert all(t.dtype != torch.float64 for t in tree_leaves(result) if isinstance(t, torch.Tensor)), function
        return result


@having()
def test_every_dtype_comes_back_in_range_and_alike(name, device):
    module, image = make(name).to(device), smooth().to(device)
    exact = module(image / 255)
    assert 0 <= exact.min() <= exact.max() <= 1
    for other in (image, (image.int() * 257).to(torch.uint16)):
        before, result = other.clone(), module(other)
        assert (result.dtype, result.device) == (other.dtype, other.device)
        assert torch.equal(before, other)
        assert level_gap(result.cpu(), exact.cpu()) <= 0.55, "integers are rounded, not truncated"


@having()
def test_float64_stays_float64(name):
    result = make(name)(smooth().double() / 255)
    assert result.dtype == torch.float64
    assert (result.float().double() != result).any()


@having()
@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
def test_half_is_computed_in_float32(name, dtype):
    image = (smooth() / 255).to(dtype)
    with torch.autocast("cpu", torch.bfloat16):
        result = make(name).to(dtype)(image)
    assert torch.equal(result, make(name)(image.float()).to(dtype))


@having()
def test_leading_dimensions_strides_and_batches_do_not_matter(name):
    module, images = make(name), smooth(4)
    together = module(images.view(2, 2, 3, 24, 32).movedim(2, -1).contiguous().movedim(-1, 2))
    assert together.shape[:2] == (2, 2)
    for index in (0, 3):
        assert level_gap(module(images[index]), together.flatten(0, 1)[index]) <= tolerance(name)


@having()
def test_empty_and_tiny_images_work(name):
    module = make(name)
    for shape in ((0, 3, 4, 4), (2, 3, 0, 4), (3, 1, 1), (3, 1, 7)):
        result = module(noise(*shape))
        assert (result.shape[:-3], result.shape[-2:]) == (shape[:-3], shape[-2:])
        assert result.isfinite().all()


@having()
def test_alpha_passes_through_and_transparent_pixels_have_no_say(name):
    alpha = torch.full((1, 1, 24, 32), 200, dtype=torch.uint8)
    alpha[..., 20:] = 0
    first, second = smooth(), smooth()
    second[..., 20:] = smooth(seed=5)[..., 20:]
    a, b = make(name)(torch.cat([torch.cat([image, alpha], 1) for image in (first, second)]))
    assert torch.equal(a[-1], alpha[0, 0])
    assert level_gap(a[..., :20], b[..., :20]) <= tolerance(name)
    assert make(name)(torch.zeros(4, 5, 5)).isfinite().all()


@having()
def test_one_channel_is_gray(name):
    gray = smooth()[:, :1]
    assert level_gap(make(name)(gray), make(name)(gray.repeat(1, 3, 1, 1))) <= 1


@having("grays")
def test_grays_are_unchanged(name):
    assert level_gap(make(name)(grays()), grays()) == 0
    assert level_gap(make(name)(grays() / 255), grays()) < 0.01


@having()
def test_gradients_are_finite_at_black_white_gray_and_flat_colour(name):
    flat = torch.tensor([[0.0, 0, 0], [1, 1, 1], [0.5, 0.5, 0.5], [1, 0, 0]]).view(4, 3, 1, 1).expand(-1, -1, 8, 8)
    mixed = noise(1, 3, 8, 8)
    mixed[..., :4, 0] = flat[:, :, 0, 0].T
    image = torch.cat([flat, mixed]).requires_grad_()
    make(name)(image).sum().backward()
    assert image.grad.isfinite().all()
    assert image.grad[4].abs().sum() > 0


@having()
def test_gradcheck(name):
    module, image = make(name), (0.35 + 0.3 * noise(3, 3, 4, dtype=torch.float64)).requires_grad_()
    if "smooth" not in MODULES[name][1]:
        if name in ("radius", "exact"):
            pytest.skip("each pixel's offset is part of the fit")
        module = module.fit(image.detach())
    assert torch.autograd.gradcheck(module, image, atol=1e-4, fast_mode=True)


@having()
def test_fits_are_repeatable_in_every_grad_mode_and_leave_the_rng_alone(name):
    module, state = make(name), torch.get_rng_state()
    with torch.inference_mode():
        first = module(smooth() / 255)
    with torch.no_grad():
        assert torch.equal(module(smooth() / 255), first)
    assert level_gap(module((smooth() / 255).requires_grad_()), first) < 0.01
    assert torch.equal(torch.get_rng_state(), state)


@having()
def test_new_tensors_take_the_inputs_device(name):
    module, images = make(name), (smooth(2), smooth(2) / 255)
    with torch.device("meta"), Watch():
        assert all(module(image).device.type == "cpu" for image in images)


@having()
def test_the_default_dtype_does_not_matter(name):
    module, image = make(name), smooth() / 255
    expected = module(image)
    torch.set_default_dtype(torch.float64)
    try:
        assert torch.equal(module(image), expected)
    finally:
        torch.set_default_dtype(torch.float32)


@having("static")
def test_runs_on_the_meta_device(name):
    module = make(name).to("meta")
    with Watch():
        assert module(torch.empty(2, 3, 8, 8, device="meta", dtype=torch.uint8)).is_meta


@having()
def test_a_bad_image_does_not_spoil_the_batch(name):
    images = smooth(3) / 255
    images[0, :, :5], images[1, 0, :5], images[1, 1, :5] = torch.nan, torch.inf, -7
    result = make(name)(images)
    assert 0 <= result.min() <= result.max() <= 1
    assert level_gap(result[2], make(name)(images[2])) <= tolerance(name)


@having()
def test_errors_quote_the_value_and_the_remedy(name):
    with pytest.raises(ValueError, match=r"\(8, 8, 3\).*channels-last.*movedim"):
        make(name)(torch.zeros(8, 8, 3))
    with pytest.raises(TypeError, match=r"numpy.ndarray.*from_numpy"):
        make(name)(np.zeros((3, 8, 8)))
    with pytest.raises(TypeError, match=r"torch.int64.*uint8"):
        make(name)(torch.zeros(3, 8, 8, dtype=torch.int64))


@having()
def test_modules_survive_pickle_deepcopy_state_dict_and_workers(name):
    module, image = make(name), smooth()[0]
    restored = pickle.loads(pickle.dumps(copy.deepcopy(module)))
    restored.load_state_dict(module.state_dict())
    assert repr(restored) == repr(module)
    assert "=" in repr(module)
    (result,) = torch.utils.data.DataLoader([image], batch_size=None, num_workers=1, collate_fn=restored)
    assert (levels(result) - levels(module(image))).abs().max() <= tolerance(name)


@pytest.mark.parametrize(
    "name", ["recolor", "affine", "embedding", "color2gray", "exact", "projection", "decolor", "balance"]
)
def test_fit_gives_the_forward_map_and_joint_gives_one_for_all(name):
    module, images = make(name), smooth(2)
    maps = module.fit(images)
    assert maps.count == 2
    assert torch.equal(maps(images), module(images))
    assert level_gap(maps[1](images[1]), module(images)[1]) <= 1
    joint = module.fit([images, smooth(1, 9, 40, seed=3)[0]], joint=True)
    assert joint.count == 1
    assert joint(smooth(5)).shape[0] == 5


@pytest.mark.parametrize(
    "kind", [cvd.Simulate, cvd.Recolor, cvd.AffineRecolor, cvd.LightnessEmbedding, cvd.StageNetwork]
)
def test_bad_viewers_are_named(kind):
    with pytest.raises(ValueError, match=r"between 0 and 1, got 50"):
        kind("protan", 50)
    with pytest.raises(ValueError, match=r"'deuteran'.*did you mean 'deutan'"):
        kind("deuteran")
    with pytest.raises(TypeError, match="'high'"):
        kind("protan", "high")
