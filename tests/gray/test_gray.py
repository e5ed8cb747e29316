import math

import numpy as np
import pytest
import torch
from gray_reference import delta
from support import apart, colors, grays, halves, level_gap, noise, peer_lab, shared, smooth

from cvdtorch import Color2Gray, ProjectionGray, color
from cvdtorch.io import read_image
from cvdtorch.metrics import gray_scores
from cvdtorch.sampling.pairs import pair_positions

METHODS = pytest.mark.parametrize("method", [Color2Gray(), ProjectionGray()], ids=lambda m: type(m).__name__)


def lab_of(image):
    return color.rgb_to_lab(image.expand(3, -1, -1)).flatten(1).T.numpy()


def assert_lightness(result, expected, tolerance=1e-6):
    np.testing.assert_allclose(lab_of(result)[:, 0], expected.clip(0, 100), atol=tolerance)


@pytest.mark.parametrize(("alpha", "theta"), [(15, math.pi / 4), (40, 4.0)])
def test_beta_1_equals_a_brute_force_eq_7(alpha, theta):
    image = torch.cat([noise(3, 20, 20, dtype=torch.uint8)] * 2 + [smooth(1, 4, 20)[0]], 1).double() / 255
    lab = lab_of(image)
    expected = lab[:, 0].mean() + delta(lab[:, None], lab, alpha, theta).mean(1)
    assert_lightness(Color2Gray(alpha, theta, 1)(image), expected)


@pytest.mark.parametrize("beta", [2, 8, 9])
def test_the_binned_form_is_eq_14_to_17(beta):
    stored = noise(3, 24, 24, dtype=torch.uint8).int()
    lab, centres = (
        lab_of(stored.double() / 255),
        lab_of((stored // beta * beta + beta // 2).clamp(max=255).double() / 255),
    )
    expected = centres[:, 0].mean() + delta(centres[:, None], centres).mean(1) + lab[:, 0] - centres[:, 0]
    assert_lightness(Color2Gray(beta=beta)(stored.double() / 255), expected)


@pytest.mark.parametrize(
    ("radius", "dtype", "tolerance"), [(1, torch.float64, 1e-5), (3, torch.float32, 0.01), (99, torch.float64, 1e-5)]
)
def test_a_finite_radius_solves_eq_1(radius, dtype, tolerance):
    image = smooth(1, 9, 12)[0].double() / 255
    lab, places = lab_of(image), np.indices((9, 12)).reshape(2, -1).T
    near = np.abs(places[:, None] - places).max(2) <= radius
    solution = np.linalg.lstsq(np.diag(near.sum(1)) - near, (delta(lab[:, None], lab) * near).sum(1))[0]
    assert_lightness(
        Color2Gray(radius=radius)(image.to(dtype)), solution - solution.mean() + lab[:, 0].mean(), tolerance
    )
    with pytest.raises(ValueError, match="no colour map"):
        Color2Gray(radius=radius).fit(image)


def test_a_binned_map_serves_colours_that_it_did_not_see():
    image, other = smooth(1, 48, 48)[0], noise(3, 20, 20, dtype=torch.uint8)
    exact, binned = (Color2Gray(beta=beta).fit(image)(other).float() for beta in (1, 8))
    assert (exact - binned).abs().mean() < 2


@pytest.mark.parametrize(
    "image", [smooth(1, 32, 32)[0], halves((230, 70, 50), (20, 150, 20), 32)], ids=["full rank", "singular"]
)
def test_projection_is_the_least_norm_solution_of_eq_4(image):
    lab = lab_of(image.double() / 255)
    first, second = lab[pair_positions(image, 1024, 5.0).numpy()]
    c = np.linalg.lstsq((first - second)[:, 1:], delta(first, second) - (first - second)[:, 0], rcond=1e-9)[0]
    assert_lightness(ProjectionGray()(image / 255), lab[:, 0] + lab[:, 1:] @ c, 0.01)


@METHODS
def test_a_black_square_on_white_is_unchanged(method):
    image = torch.full((3, 20, 20), 255, dtype=torch.uint8)
    image[:, 5:12, 5:12] = 0
    assert torch.equal(method(image), image[:1])


@METHODS
@pytest.mark.parametrize("size", [(1, 2), (16, 16), (40, 1)])
@pytest.mark.parametrize("chroma", [(30, 0), (0, 30), (25, 25), (25, -20)])
def test_two_colours_of_exactly_equal_lightness_are_separated(method, size, chroma):
    lab = torch.tensor([60.0, *chroma]).view(3, 1).repeat(1, size[0] * size[1])
    lab[1:, size[0] * size[1] // 2 :] *= -1
    gray = method(color.lab_to_rgb(lab.view(3, *size)))
    assert apart((gray * 255).round().byte()) > 10


@METHODS
def test_a_flat_image_keeps_its_lightness(method):
    image = colors((200, 40, 90)).expand(3, 9, 9)
    assert peer_lab(method(image))[:, 0] == pytest.approx(peer_lab(image)[:, 0], abs=0.4)


def test_projection_keeps_the_level_of_grays_among_colours():
    result = ProjectionGray(channels=3)(torch.cat([grays(), smooth(1, 16, 48)[0]], 2))
    assert level_gap(result[..., :16], grays()) == 0


@pytest.mark.parametrize(
    ("method", "e_score", "shift"),
    [(Color2Gray(), 0.86, 2.8), (ProjectionGray(), 0.865, 5.1)],
    ids=repr,
)
def test_scores_on_the_cadik_images(method, e_score, shift):
    scores = [gray_scores(method(image), image) for image in map(read_image, sorted(shared("cadik").iterdir()))]
    assert np.mean([score.e_score for score in scores]) >= e_score
    assert np.mean([score.lightness_shift for score in scores]) <= shift
