"""Derivatives through the fits of the Color2Gray family and of ProjectionGray."""

import math
from functools import partial

import pytest
import torch
from support import grays, halves, level_gap, levels, noise, smooth
from torch import nn
from torch.func import functional_call, grad, jacfwd, jacrev, jvp, vmap

from cvdtorch import Color2Gray, Color2GrayPlus, LightnessEmbedding, ProjectionGray, color
from cvdtorch.io import load_map, save_map

FAMILY = {
    "binned": Color2Gray,
    "exact": partial(Color2Gray, beta=1),
    "local": partial(Color2Gray, radius=2),
    "plus": partial(Color2GrayPlus, beta=16),
    "embedding": partial(LightnessEmbedding, "protan"),
    "clip": partial(LightnessEmbedding, "tritan", gamut="clip", beta=1),
}
FORMS = pytest.mark.parametrize("name", ["binned", "exact", "local"])
IMAGE = 0.35 + 0.3 * noise(2, 3, 3, 4, dtype=torch.float64)


def learnable(name, alpha=15.0, theta=math.pi / 4):
    return FAMILY[name](
        alpha=nn.Parameter(torch.tensor(alpha)), theta=nn.Parameter(torch.tensor(theta)), differentiable=True
    )


def of_settings(module):
    return lambda image, alpha, theta: functional_call(module, {"alpha": alpha, "theta": theta}, image)


def slopes(function, image, step=1e-7):
    """The derivative along one direction: by reverse mode, by forward mode and by finite differences."""
    direction, weights = noise(*image.shape, seed=1).double() - 0.5, noise(*function(image).shape, seed=2).double()

    def score(x):
        return (function(x) * weights).sum()

    leaf = image.clone().requires_grad_()
    reverse = (torch.autograd.grad(score(leaf), leaf)[0] * direction).sum()
    differences = (score(image + step * direction) - score(image - step * direction)) / (2 * step)
    return reverse.item(), jvp(score, (image,), (direction,))[1].item(), differences.item()


@pytest.mark.parametrize("name", FAMILY)
def test_both_modes_match_finite_differences_for_the_image_alpha_and_theta(name):
    inputs = [x.clone().requires_grad_() for x in (IMAGE, IMAGE.new_tensor(12.0), IMAGE.new_tensor(0.6))]
    assert torch.autograd.gradcheck(of_settings(learnable(name)), inputs, fast_mode=True, check_forward_ad=True)


@pytest.mark.parametrize("name", [*FAMILY, "projection"])
@pytest.mark.parametrize("kind", ["blobs", "flat", "islands"])
def test_the_three_slopes_agree_on_8_bit_images(name, kind):
    image = (
        halves((200, 100, 80), (70, 155, 70)) if kind == "flat" else smooth(1, 16, 20)[0].clamp(40, 200)
    ).double() / 255
    alpha = torch.ones_like(image[:1])
    alpha[..., 6:11] = 0
    module = ProjectionGray() if name == "projection" else FAMILY[name](differentiable=True)
    function = (lambda x: module(torch.cat([x, alpha]))[:-1] * alpha) if kind == "islands" else module
    reverse, forward, differences = slopes(function, image)
    assert (forward, differences) == pytest.approx((reverse, reverse), rel=1e-4)


@pytest.mark.parametrize("name", FAMILY)
def test_without_the_flag_the_fit_is_a_constant_in_both_modes(name):
    reverse, forward, _ = slopes(FAMILY[name](), IMAGE)
    assert forward == pytest.approx(reverse, rel=1e-9)


@FORMS
def test_the_gap_between_two_grays_grows_with_chroma_as_eq_5_says(name):
    def gap(chroma):
        lab = torch.stack([chroma * 0 + 60, chroma, chroma * 0]).view(3, 1, 1)
        image = color.lab_to_rgb(torch.cat([lab, lab * lab.new_tensor([1, 0, 0]).view(3, 1, 1)], 2))
        return -color.rgb_to_lab(FAMILY[name](differentiable=True, channels=3)(image))[0].diff().sum()

    slope = grad(gap)(torch.tensor(12.0, dtype=torch.float64))
    assert slope == pytest.approx(1 / math.cosh(12 / 15) ** 2, rel=0.1 if name == "binned" else 0.03)


@FORMS
def test_the_result_stays_near_the_papers(name):
    image = smooth(1, 32, 32)
    printed = FAMILY["exact" if name == "binned" else name]()
    assert (levels(FAMILY[name](differentiable=True)(image)) - levels(printed(image))).abs().mean() < 1
    assert level_gap(FAMILY[name](differentiable=True)(grays()), grays()[:1]) <= 1


@FORMS
def test_alpha_and_theta_are_learnt(name):
    image = smooth(1, 10, 12) / 255
    module, target = learnable(name), learnable(name, 20.0, 1.2)(image).detach()
    optimizer = torch.optim.Rprop([{"params": module.alpha, "lr": 1.0}, {"params": module.theta, "lr": 0.1}])
    for _ in range(16):
        optimizer.zero_grad()
        (module(image) - target).square().mean().backward()
        optimizer.step()
    assert (module.alpha.item(), module.theta.item()) == pytest.approx((20, 1.2), rel=0.05)


@FORMS
def test_autograd_keeps_memory_in_proportion_to_pixels_and_not_to_pairs(name):
    image, kept = (smooth(1, 48, 48) / 255).requires_grad_(), {}

    def keep(tensor):
        kept[tensor.untyped_storage().data_ptr()] = tensor.untyped_storage().nbytes()
        return tensor

    module = Color2Gray(radius=12, differentiable=True) if name == "local" else learnable(name)
    with torch.autograd.graph.saved_tensors_hooks(keep, lambda tensor: tensor):
        result = module(image)
    assert result.requires_grad
    assert sum(kept.values()) < 1500 * 48 * 48, "one float for each pair would be 9,216 bytes for each pixel"


@pytest.mark.parametrize("name", ["binned", "exact", "local", "projection"])
def test_jacobians_and_second_derivatives(name):
    module, image = ProjectionGray() if name == "projection" else learnable(name), IMAGE[0, :, :2, :2]
    torch.testing.assert_close(jacrev(module)(image), jacfwd(module)(image))
    assert torch.autograd.gradgradcheck(module, image.clone().requires_grad_(), fast_mode=True)


@pytest.mark.parametrize("name", ["binned", "exact", "local", "embedding", "projection"])
def test_tangents_and_second_derivatives_are_finite_on_gray_and_flat_images(name):
    module = ProjectionGray() if name == "projection" else FAMILY[name](differentiable=True)
    flat = torch.tensor([[0.0, 0, 0], [1, 1, 1], [0.5, 0.5, 0.5], [1, 0, 0]]).view(4, 3, 1, 1).expand(-1, -1, 4, 4)
    images = torch.cat([flat, grays()[None, :, ::4, ::4] / 255, halves((230, 70, 50), (20, 150, 20), 4)[None] / 255])
    assert jvp(module, (images,), (noise(*images.shape),))[1].isfinite().all()
    (first,) = torch.autograd.grad(module(images.requires_grad_()).square().sum(), images, create_graph=True)
    assert torch.autograd.grad(first.square().sum(), images)[0].isfinite().all()


@pytest.mark.parametrize("module", [ProjectionGray(), Color2Gray(radius=2), learnable("local")], ids=repr)
def test_vmap_works_where_shapes_are_fixed(module):
    torch.testing.assert_close(vmap(module)(IMAGE), module(IMAGE))
    torch.testing.assert_close(vmap(grad(lambda x: module(x).sum()))(IMAGE), grad(lambda x: module(x).sum())(IMAGE))


@pytest.mark.parametrize("module", [Color2Gray(), Color2Gray(beta=1), learnable("embedding")], ids=repr)
def test_elsewhere_vmap_names_the_remedy(module):
    with pytest.raises(ValueError, match=r"vmap.*fit"):
        vmap(module)(IMAGE)


@pytest.mark.parametrize("name", ["embedding", "exact"])
def test_a_fitted_map_is_saved_and_does_not_follow_later_training(name, tmp_path):
    module, image = learnable(name), smooth(1, 8, 8)
    color_map = module.fit(image)
    before = color_map(image)
    nn.init.constant_(module.alpha, 50)
    save_map(color_map, tmp_path / "map.safetensors")
    assert torch.equal(load_map(tmp_path / "map.safetensors")(image), before)


def test_a_parameter_needs_the_flag_and_a_sound_first_value():
    with pytest.raises(TypeError, match="differentiable=True"):
        Color2Gray(nn.Parameter(torch.tensor(15.0)))
    with pytest.raises(ValueError, match=r"alpha.*got -2"):
        learnable("binned", alpha=-2.0)
