"""The figures of Tanaka, Suetake and Uchino's paper on lightness embedding."""

import numpy as np
import pytest
import torch
from gray_reference import EQ_20, EQ_26, TEST, delta
from support import colors, level_gap, noise, peer_lab, smooth

from cvdtorch import Color2Gray, Color2GrayPlus, LightnessEmbedding, Simulate, color
from cvdtorch.viewers import VIEWERS


def embedding_error(result, matrix=EQ_20):
    """Eq. 28–29 for the two colours of the paper's "Test"."""
    seen = color.xyz_to_lab(torch.einsum("ij,jhw->ihw", torch.tensor(matrix), color.rgb_to_xyz(result)))[0, 0]
    target = color.rgb_to_lab(Color2Gray(channels=3)(TEST))[0, 0]
    return abs((seen[0] - seen[-1]).abs() - (target[0] - target[-1]).abs()).item()


@pytest.mark.parametrize(
    ("deficiency", "projection", "printed"),
    [
        ("protan", [[0, 2.02344, -2.52581], [0, 1, 0], [0, 0, 1]], EQ_20),
        ("deutan", [[1, 0, 0], [0.494207, 0, 1.24827], [0, 0, 1]], EQ_26),
    ],
)
def test_eq_20_and_26_follow_from_eq_18_and_our_simulator_is_near_them(deficiency, projection, printed):
    basis = torch.eye(3, dtype=torch.float64)[:, None]
    lms = torch.tensor(projection, dtype=torch.float64) @ color.xyz_to_lms(basis)[:, 0]
    np.testing.assert_allclose(color.lms_to_xyz(lms[:, None])[:, 0], printed, atol=1e-4)
    ours = color.linear_rgb_to_xyz(Simulate(deficiency, model="vienot").transform(color.xyz_to_linear_rgb(basis)))
    np.testing.assert_allclose(ours[1, 0], printed[1], atol=0.01)


def test_table_1():
    assert embedding_error(Color2GrayPlus()(TEST)) == pytest.approx(13.6, abs=0.15)
    assert embedding_error(LightnessEmbedding("protan", gamut="clip")(TEST)) == pytest.approx(5.6, abs=0.15)


@pytest.mark.parametrize(("deficiency", "matrix"), [("protan", EQ_20), ("deutan", EQ_26)])
def test_the_default_hits_the_target_lightness(deficiency, matrix):
    assert embedding_error(LightnessEmbedding(deficiency)(TEST), matrix) < 0.3


@pytest.mark.parametrize("severity", [0.5, 1.0])
@pytest.mark.parametrize("deficiency", VIEWERS)
def test_desaturate_hits_the_target_and_pixels_in_gamut_keep_their_chromaticity(deficiency, severity):
    image = smooth(1, 40, 40)[0] / 255
    result = LightnessEmbedding(deficiency, severity, "desaturate")(image)
    if deficiency in ("tritan", "achromat"):
        seen = color.linear_rgb_to_lab(Simulate(deficiency, severity).transform(color.rgb_to_linear_rgb(result)))[0]
    else:
        matrix = torch.eye(3).lerp(torch.tensor(EQ_20 if deficiency == "protan" else EQ_26), severity)
        seen = color.xyz_to_lab(torch.einsum("ij,jhw->ihw", matrix, color.rgb_to_xyz(result)))[0]
    assert (seen - color.rgb_to_lab(Color2Gray(channels=3)(image))[0]).abs().max() < 0.03
    before, after = (color.xyz_to_xyy(color.rgb_to_xyz(x))[:2] for x in (image, result))
    fits = (result.amax(0) < 0.999) & (image.amax(0) > 0.07)
    assert fits.float().mean() > 0.7
    assert (before - after)[:, fits].abs().max() < 1e-4
    unforced = fits & (result.amax(0) > 0.6 * image.amax(0))
    assert level_gap(LightnessEmbedding(deficiency, severity)(image)[:, unforced], result[:, unforced]) < 0.01


@pytest.mark.parametrize(("deficiency", "matrix"), [("protan", EQ_20), ("deutan", EQ_26)])
def test_clip_is_eq_14_to_25_and_then_a_clip_of_each_channel(deficiency, matrix):
    pale = colors((255, 255, 0), (255, 240, 150), (3, 0, 1), (0, 0, 40), *[(150, 240, 255)] * 700)
    stored = torch.cat([pale, noise(3, 1, 200, dtype=torch.uint8)], 2).int()
    image = stored.double() / 255
    lab, centres = (color.rgb_to_lab(x)[:, 0].T.numpy() for x in (image, (stored // 8 * 8 + 4).double() / 255))
    target = lab[:, 0].mean() + delta(centres[:, None], centres).mean(1) + lab[:, 0] - centres[:, 0]
    assert target.max() > 103, "so that clamping it first would differ"
    wanted = np.where(target > 8, ((target + 16) / 116) ** 3, target * 27 / 24389)
    xyz = color.rgb_to_xyz(image)
    scale = torch.from_numpy(wanted / (np.array(matrix[1]) @ xyz[:, 0].numpy()))
    assert (
        level_gap(LightnessEmbedding(deficiency, gamut="clip")(image), color.xyz_to_rgb(xyz * scale).clamp(0, 1)) < 0.1
    )


@pytest.mark.parametrize("deficiency", VIEWERS)
@pytest.mark.parametrize(
    ("ink", "ground"),
    [
        ((255, 255, 0), (160, 240, 255)),
        ((255, 200, 0), (100, 220, 255)),
        ((255, 0, 0), (0, 140, 140)),
        ((0, 255, 0), (100, 240, 255)),
        ((0, 0, 70), (50, 0, 0)),
    ],
)
def test_the_default_keeps_colours_coloured_when_the_target_is_out_of_reach(deficiency, ink, ground):
    image = colors(ink, *[ground] * 30)
    before, after = (np.hypot(*peer_lab(x)[0, 1:]) for x in (image, LightnessEmbedding(deficiency)(image)))
    assert after > 0.45 * before


def test_near_black_pixels_do_not_become_vivid_noise():
    dark = colors((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1))
    result = LightnessEmbedding("protan")(torch.cat([dark, colors(*[(0, 0, 70)] * 60)], 2))
    lab = color.rgb_to_lab(result[..., :4] / 255)
    assert lab[0].min() > 8, "the dark blue around them asks for them to be lightened"
    assert lab[1:].abs().max() < 3
