import warnings

import kornia
import numpy as np
import pytest
import torch
from skimage.color import deltaE_ciede2000
from support import array, grays, noise, shared

from cvdtorch import color

with warnings.catch_warnings(), np.printoptions():
    warnings.simplefilter("ignore")
    import colour

CORNERS = torch.tensor([[float(index >> bit & 1) for index in range(8)] for bit in range(3)])[:, None]
RGB = torch.cat([CORNERS, noise(3, 1, 2000), 0.05 * noise(3, 1, 200)], 2).double()
INVERSES = [
    ("rgb_to_linear_rgb", "linear_rgb_to_rgb"),
    ("linear_rgb_to_xyz", "xyz_to_linear_rgb"),
    ("rgb_to_xyz", "xyz_to_rgb"),
    ("xyz_to_xyy", "xyy_to_xyz"),
    ("xyz_to_lab", "lab_to_xyz"),
    ("linear_rgb_to_lab", "lab_to_linear_rgb"),
    ("rgb_to_lab", "lab_to_rgb"),
    ("xyz_to_lms", "lms_to_xyz"),
    ("rgb_to_lms", "lms_to_rgb"),
]
UNARY = [name for pair in INVERSES for name in pair] + ["map_to_gamut"]


def test_lab_agrees_with_kornia():
    assert (color.rgb_to_lab(RGB) - kornia.color.rgb_to_lab(RGB)).abs().max() < 0.01


def test_the_srgb_curve_is_the_standards():
    expected = torch.where(RGB <= 0.04045, RGB / 12.92, ((RGB + 0.055) / 1.055) ** 2.4)
    torch.testing.assert_close(color.rgb_to_linear_rgb(RGB), expected, atol=1e-8, rtol=0)


@pytest.mark.parametrize(("there", "back"), INVERSES)
def test_round_trips(there, back):
    start = color.rgb_to_xyz(RGB) if there.startswith("xyz") else RGB
    torch.testing.assert_close(getattr(color, back)(getattr(color, there)(start)), start, atol=1e-9, rtol=0)


@pytest.mark.parametrize("name", UNARY)
def test_each_function_has_a_module_and_exact_gradients(name):
    function, module = getattr(color, name), getattr(color, name.title().replace("_", ""))()
    assert torch.equal(module(RGB), function(RGB))
    assert torch.autograd.gradcheck(function, (1.4 * noise(3, 2, 3, dtype=torch.float64) - 0.1).requires_grad_())


@pytest.mark.parametrize("dtype", [torch.float32, torch.float16])
@pytest.mark.parametrize("name", UNARY)
def test_black_and_white_have_finite_values_and_gradients(name, dtype):
    image = CORNERS.to(dtype).clone().requires_grad_()
    result = getattr(color, name)(image)
    result.sum().backward()
    assert result.dtype == dtype
    assert result.isfinite().all()
    assert image.grad.isfinite().all()


def test_autocast_changes_nothing():
    with torch.autocast("cpu", torch.bfloat16):
        inside = color.rgb_to_lab(RGB.float())
    assert torch.equal(inside, color.rgb_to_lab(RGB.float()))


@pytest.mark.parametrize(
    ("space", "peer"),
    [("srgb", "sRGB"), ("display-p3", "Display P3"), ("adobe-rgb", "Adobe RGB (1998)"), ("beta-rgb", "Beta RGB")],
)
def test_spaces_agree_with_colour_science_and_keep_grays_neutral(space, peer):
    expected = colour.RGB_to_XYZ(array(RGB), peer, apply_cctf_decoding=True)
    assert np.abs(array(color.rgb_to_xyz(RGB, space)) - expected).max() < 5e-4
    assert color.rgb_to_lab(grays().double() / 255, space)[1:].abs().max() < 1e-9
    torch.testing.assert_close(color.convert_rgb(torch.ones(3, 1, 1), space), torch.ones(3, 1, 1))


def test_bradford_agrees_with_colour_science():
    d65, d50 = (0.95047, 1, 1.08883), (0.96422, 1, 0.82521)
    expected = colour.adaptation.chromatic_adaptation_VonKries(array(RGB), d65, d50, "Bradford")
    np.testing.assert_allclose(array(color.AdaptWhite("D65", "D50")(RGB)), expected, atol=1e-9)


def test_black_takes_whites_chromaticity():
    assert color.xyz_to_xyy(torch.zeros(3, 1, 1)).flatten().tolist() == pytest.approx([0.3127, 0.3290, 0], abs=1e-4)


@pytest.mark.parametrize("dtype", [torch.float64, torch.float32])
def test_ciede2000_matches_the_34_reference_pairs(dtype):
    table = torch.from_numpy(np.loadtxt(shared("ciede2000_test_data.txt"))).T[:, None].to(dtype)
    assert table.shape[2] == 34
    assert (color.ciede2000(table[2:5], table[17:20]) - table[15]).abs().max() < 1e-4


def test_differences_agree_with_scikit_image():
    first = color.rgb_to_lab(RGB[..., 8:])
    second = first.roll(1, 2)
    np.testing.assert_allclose(
        color.Ciede2000()(first, second), deltaE_ciede2000(array(first), array(second)), atol=1e-8
    )
    np.testing.assert_allclose(color.Cie76()(first, second), np.linalg.norm(array(first - second), axis=2))


@pytest.mark.parametrize("difference", [color.cie76, color.ciede2000])
def test_equal_colours_differ_by_zero_with_a_finite_gradient(difference):
    lab = torch.tensor([[0.0, 50, 50], [0, 0, 30], [0, 0, -20]])[:, None].requires_grad_()
    result = difference(lab, lab.detach())
    (result.sum() + difference(lab, lab.detach().roll(1, 2)).sum()).backward()
    assert not result.any()
    assert lab.grad.isfinite().all()


def test_gamut_mapping_keeps_luminance_and_leaves_fitting_colours_alone():
    wild = 1.6 * RGB - 0.3
    mapped, luminance = color.map_to_gamut(wild), color.linear_rgb_to_xyz(wild)[1].clamp(0, 1)
    assert 0 <= mapped.min() <= mapped.max() <= 1
    torch.testing.assert_close(color.linear_rgb_to_xyz(mapped)[1], luminance, atol=2e-6, rtol=0)
    torch.testing.assert_close(color.map_to_gamut(RGB), RGB)


def test_bad_input_is_explained():
    with pytest.raises(TypeError, match="/ 255"):
        color.rgb_to_lab(grays())
    with pytest.raises(ValueError, match="channels-last"):
        color.rgb_to_lab(torch.zeros(5, 5, 3))
    with pytest.raises(ValueError, match="did you mean 'display-p3'"):
        color.rgb_to_lab(RGB, "display p3")
