"""The figures of Tanaka, Suetake and Uchino's paper on lightness embedding."""

import numpy as np
import pytest
import torch
from support import DEFICIENCIES, colors, smooth

from cvdtorch import Color2Gray, Color2GrayPlus, LightnessEmbedding, Simulate, color

EQ_20 = [[-0.3813, 1.1228, 0.1730], [-0.4691, 1.3813, 0.0587], [0, 0, 1]]
EQ_26 = [[0.1884, 0.6597, 0.1016], [0.2318, 0.8116, -0.0290], [0, 0, 1]]
TEST = colors(*[(230, 70, 50)] * 75, *[(20, 150, 20)] * 25).expand(3, 100, 100) / 255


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
@pytest.mark.parametrize("deficiency", DEFICIENCIES)
def test_the_viewer_sees_the_target_and_pixels_in_gamut_keep_their_chromaticity(deficiency, severity):
    image = smooth(1, 40, 40)[0] / 255
    result = LightnessEmbedding(deficiency, severity)(image)
    if deficiency == "tritan":
        seen = color.linear_rgb_to_lab(Simulate(deficiency, severity).transform(color.rgb_to_linear_rgb(result)))[0]
    else:
        matrix = torch.eye(3).lerp(torch.tensor(EQ_20 if deficiency == "protan" else EQ_26), severity)
        seen = color.xyz_to_lab(torch.einsum("ij,jhw->ihw", matrix, color.rgb_to_xyz(result)))[0]
    assert (seen - color.rgb_to_lab(Color2Gray(channels=3)(image))[0]).abs().max() < 0.03
    before, after = (color.xyz_to_xyy(color.rgb_to_xyz(x))[:2] for x in (image, result))
    fits = (result.amax(0) < 0.999) & (image.amax(0) > 0.07)
    assert fits.float().mean() > 0.7
    assert (before - after)[:, fits].abs().max() < 1e-4


def test_near_black_pixels_do_not_become_vivid_noise():
    dark = colors((0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 1))
    result = LightnessEmbedding("protan")(torch.cat([dark, colors(*[(0, 0, 70)] * 60)], 2))
    lab = color.rgb_to_lab(result[..., :4] / 255)
    assert lab[0].min() > 8, "the dark blue around them asks for them to be lightened"
    assert lab[1:].abs().max() < 3
