import numpy as np
import pytest
import torch
from gray_reference import EQ_20, EQ_26, TEST, delta
from support import noise, smooth

from cvdtorch import Color2Gray, Color2GrayPlus, LightnessEmbedding, color
from cvdtorch.metrics import lightness_error


@pytest.mark.parametrize(("deficiency", "matrix"), [("protan", EQ_20), ("deutan", EQ_26)])
@pytest.mark.parametrize("size", [(1, 2), (4, 4), (7, 19)])
def test_it_is_eq_27_to_29_over_all_pairs(deficiency, matrix, size):
    originals, images = (noise(3, 3, *size, seed=seed, dtype=torch.float64) for seed in (1, 2))
    scores = lightness_error(images, originals, deficiency, beta=1)
    for image, original, mean, most in zip(images, originals, *scores, strict=True):
        lab = color.rgb_to_lab(original).flatten(1).T.numpy()
        target = delta(lab[:, None], lab).mean(1)
        xyz = torch.einsum("ij,jhw->ihw", torch.tensor(matrix).double(), color.rgb_to_xyz(image))
        seen = color.xyz_to_lab(xyz)[0].flatten().numpy()
        i, j = np.triu_indices(len(lab), 1)
        errors = np.abs(np.abs(seen[i] - seen[j]) - np.abs(target[i] - target[j]))
        assert (mean, most) == pytest.approx((errors.mean(), errors.max()), abs=0.02)


def test_table_1_is_within_a_twentieth_of_the_printed_values():
    assert lightness_error(Color2GrayPlus()(TEST), TEST) == pytest.approx((5.37, 14.3), rel=0.055)
    assert lightness_error(LightnessEmbedding("protan", gamut="clip")(TEST), TEST) == pytest.approx(
        (2.13, 5.69), rel=0.05
    )
    assert lightness_error(LightnessEmbedding("protan")(TEST), TEST).max < 0.01


def test_a_gray_target_serves_as_the_original():
    image = smooth(2) / 400 + 0.2
    by_target, by_original = (torch.stack(lightness_error(image, x)) for x in (Color2Gray()(image), image))
    torch.testing.assert_close(by_target, by_original, atol=0.01, rtol=0)


def test_transparent_pixels_do_not_count():
    image, original = smooth(seed=1), smooth(seed=2)
    alpha = torch.zeros_like(image[:, :1])
    assert lightness_error(image, torch.cat([original, alpha], 1)) == (0, 0)
    alpha[..., 12:] = 255
    masked = lightness_error(image, torch.cat([original, alpha], 1))
    torch.testing.assert_close(masked, lightness_error(image[..., 12:], original[..., 12:]), atol=1e-3, rtol=0)


def test_scores_have_the_leading_dimensions_and_sizes_must_match():
    images = smooth(4).unflatten(0, (2, 2))
    assert lightness_error(images, images).max.shape == (2, 2)
    assert lightness_error(images[0, 0, :, :1, :1], images[1, 1, :, :1, :1]) == (0, 0)
    with pytest.raises(ValueError, match="one size"):
        lightness_error(images, images[..., 1:])
