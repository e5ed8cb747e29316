"""What a module takes and what it gives back."""

import copy
import pickle

import numpy as np
import pytest
import torch
from contract.modules import having, level_gap, make, pictures, tolerance
from PIL import Image
from support import grays, noise

import cvdtorch as cvd


@having()
@pytest.mark.filterwarnings("error::UserWarning")
def test_every_dtype_comes_back_in_range_and_alike(module, device):
    image = pictures().to(device)
    exact = module(image / 255)
    assert 0 <= exact.min() <= exact.max() <= 1
    for other in (image, (image.int() * 257).to(torch.uint16)):
        before, result = other.clone(), module(other)
        assert (result.dtype, result.device) == (other.dtype, other.device)
        assert torch.equal(before.cpu(), other.cpu())
        assert level_gap(result, exact) <= 0.55, "integers are rounded, not truncated"


@having()
def test_float64_stays_float64(module, device):
    if device.type == "mps":
        pytest.skip("it has no float64")
    result = module(pictures().to(device, torch.float64) / 255)
    assert result.dtype == torch.float64
    assert (result.float().double() != result).any()


@having()
@pytest.mark.parametrize("dtype", [torch.float16, torch.bfloat16])
def test_half_is_computed_in_float32(module, device, dtype):
    image = (pictures() / 255).to(device, dtype)
    expected = module(image.float()).to(dtype)
    with torch.autocast(device.type, torch.bfloat16):
        assert torch.equal(module.to(dtype)(image), expected)


@having()
def test_leading_dimensions_and_layouts_come_back(name, module, device):
    images = pictures(2).to(device)
    planar = module(images)
    assert planar.is_contiguous()
    clips = module(images[:, None].movedim(2, -1).contiguous().movedim(-1, 2))
    assert clips.shape[:2] == (2, 1)
    assert clips.movedim(2, -1).is_contiguous()
    assert level_gap(clips[:, 0], planar) <= tolerance(name)
    one = module.to(memory_format=torch.channels_last)((images[:1] / 255).to(memory_format=torch.channels_last))
    assert one.shape[1] == 1 or one.stride() == torch.empty_like(one, memory_format=torch.channels_last).stride()


@having()
def test_a_pil_image_or_an_array_comes_back_as_one(name):
    module, image = make(name), pictures()[0]
    array, expected = image.permute(1, 2, 0).numpy(), module(image).permute(1, 2, 0).numpy()
    assert np.array_equal(module(array), expected)
    picture = module(Image.fromarray(array))
    assert picture.mode == ("RGB" if expected.shape[2] == 3 else "L")
    assert np.array_equal(np.atleast_3d(picture), expected)


@having()
def test_a_result_can_be_changed_in_place(module, device):
    with torch.no_grad():
        result = module(pictures().to(device)[0] / 255)
    assert result._base is None
    assert result.mul_(torch.ones((), requires_grad=True)).requires_grad


@having()
def test_empty_and_tiny_images_work(module, device):
    for shape in ((0, 3, 4, 4), (2, 3, 0, 4), (3, 1, 1), (3, 1, 7)):
        result = module(noise(*shape).to(device))
        assert (result.shape[:-3], result.shape[-2:]) == (shape[:-3], shape[-2:])
        assert result.isfinite().all()


@having()
def test_alpha_passes_through_and_transparent_pixels_have_no_say(name, module, device):
    alpha = torch.full((2, 1, 24, 32), 200, dtype=torch.uint8)
    alpha[..., 20:] = 0
    images = pictures(2)
    images[1, ..., :20] = images[0, ..., :20]
    a, b = module(torch.cat([images, alpha], 1).to(device)).cpu()
    assert torch.equal(a[-1], alpha[0, 0])
    assert level_gap(a[..., :20], b[..., :20]) <= tolerance(name)
    assert module(torch.zeros(4, 5, 5, device=device)).isfinite().all()


@having()
def test_one_channel_is_gray(module, device):
    gray = pictures()[:, :1].to(device)
    assert level_gap(module(gray), module(gray.repeat(1, 3, 1, 1))) <= 1


@having("grays")
def test_grays_are_unchanged(module, device):
    assert level_gap(module(grays().to(device)), grays()) == 0
    assert level_gap(module(grays().to(device) / 255), grays()) < 0.01


@having()
def test_the_default_dtype_does_not_matter(module, device):
    image = pictures().to(device) / 255
    expected = module(image)
    torch.set_default_dtype(torch.float64)
    try:
        assert torch.equal(module(image), expected)
    finally:
        torch.set_default_dtype(torch.float32)


@having()
@pytest.mark.filterwarnings("ignore:the image holds NaN")
def test_a_bad_image_does_not_spoil_the_batch(name, module, device):
    images = pictures(3).to(device) / 255
    images[0, :, :5], images[1, 0, :5], images[1, 1, :5] = torch.nan, torch.inf, -7
    result = module(images)
    assert 0 <= result.min() <= result.max() <= 1
    assert level_gap(result[2], module(images[2])) <= tolerance(name)


@having()
def test_floats_far_out_of_range_do_not_pass_in_silence(name):
    with pytest.warns(UserWarning, match="image / 255"):
        make(name)(pictures().float())


@having()
def test_errors_quote_the_value_and_the_remedy(module):
    with pytest.raises(ValueError, match=r"\(8, 8, 3\).*channels-last.*movedim"):
        module(torch.zeros(8, 8, 3))
    with pytest.raises(TypeError, match=r"numpy.ndarray.*from_numpy"):
        module(np.zeros((3, 8, 8)))
    with pytest.raises(TypeError, match=r"str.*read_image"):
        module("photo.jpg")
    with pytest.raises(TypeError, match=r"torch.int64.*uint8"):
        module(torch.zeros(3, 8, 8, dtype=torch.int64))


@having()
def test_modules_survive_pickle_deepcopy_state_dict_and_workers(name):
    module, image = make(name), pictures()[0]
    restored = pickle.loads(pickle.dumps(copy.deepcopy(module)))
    restored.load_state_dict(module.state_dict())
    assert repr(restored) == repr(module)
    assert "=" in repr(module)
    (result,) = torch.utils.data.DataLoader([image], batch_size=None, num_workers=1, collate_fn=restored)
    assert level_gap(result, module(image)) <= tolerance(name)


@having("fits")
def test_fit_gives_the_forward_map_and_joint_gives_one_for_all(module, device):
    images = pictures(2).to(device)
    maps, expected = module.fit(images), module(images)
    assert maps.count == 2
    assert torch.equal(maps(images), expected)
    assert level_gap(maps[1](images[1]), expected[1]) <= 1
    joint = module.fit([images, pictures(3, 9, 40)[2].to(device)], joint=True)
    assert joint.count == 1
    assert joint(pictures(5).to(device)).shape[0] == 5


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
