import numpy as np
import pytest
import torch
from daltonlens import convert, simulate
from scipy.spatial.distance import cdist, pdist
from scipy.spatial.transform import Rotation
from skimage.color import rgb2lab
from support import CONFUSED, DEFICIENCIES, apart, array, colors, grays, halves, level_gap, noise, shared, smooth

from cvdtorch import AffineRecolor, RigidTransform, color
from cvdtorch.io import read_image
from cvdtorch.plot import dot_plate

FIRST, SECOND = colors((238, 108, 27), (241, 47, 5), (142, 88, 38)), colors((56, 106, 10), (64, 119, 15), (79, 119, 35))
FEW = colors(*[(200, 90, 80)] * 40, *[(90, 150, 70)] * 16, *[(150, 130, 70)] * 4, *[(110, 110, 160)] * 4).expand(
    3, 64, 64
)


@pytest.mark.parametrize(
    ("deficiency", "printed"), [("protan", [13.47, 13.59, 15.69]), ("deutan", [47.74, 37.19, 1.62])]
)
def test_table_1(deficiency, printed):
    normal, seen = AffineRecolor(deficiency, space="beta-rgb", model="vienot-crt").distances(FIRST, SECOND)
    assert normal[0].tolist() == pytest.approx([132.44, 159.62, 74.93], abs=0.02)
    assert seen[0].tolist() == pytest.approx(printed, abs=0.6)
    assert AffineRecolor(deficiency).distances(FIRST, SECOND)[0][0].tolist() == pytest.approx(
        [84.4, 107.4, 46.4], abs=0.06
    )


def peer_cost(before, after, pairs, shares, beta):
    """Eq. 2 with means, by scikit-image and DaltonLens, for colours ``(3, 1, n)`` and weights of their pairs."""
    before, after = (array(x / 255 if x.dtype == torch.uint8 else x).astype(float) for x in (before, after))
    peer, linear = simulate.Simulator_Brettel1997(), convert.linearRGB_from_sRGB(after)
    seen = convert.sRGB_from_linearRGB(peer._simulate_cvd_linear_rgb(linear, simulate.Deficiency.DEUTAN, 1))
    before, after, seen = (rgb2lab(x)[0] for x in (before, after, seen))
    shift = np.average(np.linalg.norm(after - before, axis=1), weights=shares)
    return np.average(np.abs(cdist(before, before) - cdist(seen, seen)), weights=pairs) + beta * shift**2


@pytest.mark.parametrize(
    ("cost", "beta", "weights"),
    [("plain", 0.01, [1, 1, 1, 1]), ("plain", "paper", [1, 1, 1, 1]), ("frequency", 0.01, [2, 1.4, 1.1, 1.1])],
)
def test_the_reported_costs_are_eq_2_and_3_with_means(cost, beta, weights):
    fitted, palette = AffineRecolor("deutan", cost=cost, beta=beta).fit(FEW), FEW[:, :1, [0, 40, 56, 60]] / 255
    price = 1 / 4 if beta == "paper" else beta
    for reported, result in ((fitted.cost_before, palette), (fitted.cost_after, fitted(palette))):
        expected = peer_cost(palette, result, np.outer(weights, weights), weights, price)
        assert reported.item() == pytest.approx(expected, rel=0.01)
    assert fitted.cost_after < (1 if beta == "paper" else 0.6) * fitted.cost_before


@pytest.mark.parametrize("cost", ["plain", "cooccurrence"])
def test_the_gain_is_eq_2_over_the_distinct_colours_whatever_the_cost(cost):
    image = dot_plate(size=64)
    image[:, :30] = torch.tensor([200, 60, 60]).view(3, 1, 1)  # one colour, however large
    distinct = image.flatten(1).unique(dim=1)[:, None] / 255
    fitted = AffineRecolor("deutan", cost=cost, beta=0.004).fit(image)
    before, after = (peer_cost(distinct, result, None, None, 0.004) for result in (distinct, fitted(distinct)))
    assert abs(1 - after / before) > 0.1
    assert fitted.gain.item() == pytest.approx(1 - after / before, abs=0.02)


@pytest.mark.parametrize(("gap", "distance", "met"), [(2, 3, True), (3, 3, False), (4, 5, True), (5, 5, False)])
def test_colours_cooccur_up_to_the_distance_and_no_further(gap, distance, met):
    image = torch.cat([halves(*CONFUSED["deutan"], 32), torch.full((1, 32, 32), 255, dtype=torch.uint8)])
    image[3, :, 16 : 16 + gap] = 0
    fitted = AffineRecolor("deutan", cost="cooccurrence", distance=distance).fit(image)
    assert (fitted.cost_before > 30 if met else fitted.cost_before < 1e-3).item()
    assert (apart(fitted(image)[:3], "deutan") > 20) == met


@pytest.mark.parametrize("optimizer", ["gradient", "evolution"])
def test_shrinking_keeps_the_cloud_in_gamut_and_so_keeps_its_shape(optimizer):
    image = colors((255, 0, 0), (0, 160, 0), (250, 240, 0), (120, 0, 0), (0, 60, 0), (255, 130, 0)) / 255
    fitted = AffineRecolor("deutan", beta=0, gamut="shrink", optimizer=optimizer).fit(image)
    before, after = (pdist(rgb2lab(array(x))[0]) for x in (image, fitted(image)))
    assert fitted.gain > 0.1
    assert fitted.scale <= 1
    np.testing.assert_allclose(after, fitted.scale.item() * before, atol=0.5)


@pytest.mark.parametrize("cost", ["plain", "frequency", "cooccurrence"])
def test_rounding_does_not_steer_the_fit(cost):
    images = (noise(4, 3, 2, 2, seed=1) * 4).round().div(4).repeat_interleave(4, 2).repeat_interleave(4, 3)
    module = AffineRecolor("protan", cost=cost)
    assert level_gap(module(images), module(images.double())) < 0.5


def test_vmap_and_jacrev_give_what_the_fitted_map_does():
    module, images = AffineRecolor("deutan"), smooth(2, 3, 3) / 255
    assert level_gap(torch.func.vmap(module)(images), module(images)) < 0.5
    torch.testing.assert_close(
        torch.func.jacrev(module)(images[0]), torch.func.jacfwd(module.fit(images[0]))(images[0]), atol=1e-3, rtol=0
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"cost": "cooccurrence"},
        {"scale": True},
        {"optimizer": "evolution"},
        {"starts": 1},
        {"space": "beta-rgb"},
        {"model": "machado"},
    ],
    ids=str,
)
def test_every_variant_lowers_the_cost_and_never_raises_it(settings):
    images = torch.stack([FEW[:, ::2, ::2], smooth(1, 32, 32)[0], noise(3, 32, 32, dtype=torch.uint8)])
    fitted = AffineRecolor("deutan", **settings).fit(images)
    assert (fitted.cost_after <= fitted.cost_before).all()
    assert fitted.cost_after[0] < 0.95 * fitted.cost_before[0]
    assert (fitted.scale != 1).any() == ("scale" in settings)


@pytest.mark.parametrize("deficiency", DEFICIENCIES)
def test_nothing_to_gain_means_no_change(deficiency):
    assert torch.equal(AffineRecolor(deficiency, 0)(smooth()), smooth())
    assert torch.equal(AffineRecolor(deficiency)(grays()), grays())


def test_with_the_papers_price_the_median_gain_is_in_the_papers_range():
    images = [read_image(path) for path in sorted(shared("confusing").iterdir())]
    assert 0.15 <= AffineRecolor("deutan", beta="paper").fit(images).gain.median() <= 0.45


def test_the_rigid_transform_is_scipys_rotation_and_learns():
    image, angles, shift = 0.4 + 0.2 * noise(3, 1, 50), (0.5, -0.2, 0.3), (3.0, -2.0, 4.0)
    lab = color.rgb_to_lab(image)[:, 0].T.double().numpy()
    expected = 0.9 * Rotation.from_euler("xyz", angles).apply(lab - (50, 0, 0)) + (50, 0, 0) + shift
    target = RigidTransform(angles, shift, 0.9)(image).detach()
    np.testing.assert_allclose(color.rgb_to_lab(target)[:, 0].T, expected, atol=1e-3)

    learner = RigidTransform()
    assert [name for name, _ in learner.named_parameters()] == ["rotation", "translation", "scale"]
    optimizer = torch.optim.Adam(
        [{"params": [learner.rotation, learner.scale]}, {"params": learner.translation, "lr": 0.3}], 0.03
    )
    for _ in range(150):
        optimizer.zero_grad()
        color.cie76(color.rgb_to_lab(learner(image)), color.rgb_to_lab(target)).square().mean().backward()
        optimizer.step()
    assert level_gap(learner(image), target) < 1


def test_the_papers_model_names_the_viewers_that_it_serves():
    with pytest.raises(ValueError, match="protan or a deutan, got 'achromat'"):
        AffineRecolor("achromat", model="vienot-crt")
