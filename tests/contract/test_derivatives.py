"""Reverse mode, forward mode, finite differences and vmap."""

import pytest
import torch
from contract.modules import has, having, level_gap, pictures, tolerance
from support import noise


def awkward_images():
    """Black, white, gray and red, flat; then a picture with some of each."""
    flat = torch.tensor([[0.0, 0, 0], [1, 1, 1], [0.5, 0.5, 0.5], [1, 0, 0]]).view(4, 3, 1, 1).expand(-1, -1, 8, 8)
    mixed = pictures(1, 8, 8) / 255
    mixed[..., :4, 0] = flat[:, :, 0, 0].T
    return torch.cat([flat, mixed])


@having()
def test_gradients_are_finite_at_black_white_gray_and_flat_colour(name, module, device):
    image = awkward_images().to(device).requires_grad_()
    (gradient,) = torch.autograd.grad(module(image).square().sum(), image, create_graph=True)
    assert gradient.isfinite().all()
    assert gradient[4].abs().sum() > 0
    assert torch.autograd.grad(gradient.sum(), image)[0].isfinite().all()


@having()
def test_gradcheck(name, module, device):
    if device.type == "mps":
        pytest.skip("it has no float64")
    image = (0.35 + 0.3 * noise(3, 3, 4, dtype=torch.float64)).to(device).requires_grad_()
    if not has(name, "smooth"):
        if has(name, "local"):
            pytest.skip("each pixel's offset is part of the fit")
        module = module.fit(image.detach())
    assert torch.autograd.gradcheck(module, image, atol=1e-4, nondet_tol=1e-9, fast_mode=True, check_forward_ad=True)


@having()
def test_forward_and_reverse_mode_agree(module, device):
    image = pictures().to(device) / 255
    direction = noise(*image.shape).to(device) - 0.3
    result, tangent = torch.func.jvp(module, (image,), (direction,))
    weights = noise(*result.shape, seed=1).to(device)
    (gradient,) = torch.autograd.grad(module(image.requires_grad_()), image, weights)
    assert (tangent * weights).sum().item() == pytest.approx((gradient * direction).sum().item(), rel=2e-3)
    torch.testing.assert_close(torch.func.vjp(module, image.detach())[1](weights)[0], gradient, atol=1e-2, rtol=1e-2)


@having()
@pytest.mark.filterwarnings("ignore:There is a performance drop")
def test_vmap_works_or_names_the_way(name, module, device):
    images = pictures(2).to(device) / 255
    try:
        result = torch.func.vmap(module)(images)
    except ValueError as error:
        assert has(name, "fits")
        assert "fit(images)" in str(error)
    else:
        assert level_gap(result, module(images)) <= tolerance(name)


@having()
def test_fits_are_repeatable_in_every_grad_mode_and_leave_the_rng_alone(module, device):
    image, state = pictures().to(device) / 255, torch.get_rng_state()
    with torch.inference_mode():
        first = module(image)
    with torch.no_grad():
        assert torch.equal(module(image), first)
    assert level_gap(module(image.requires_grad_()), first) < 0.01
    assert torch.equal(torch.get_rng_state(), state)
