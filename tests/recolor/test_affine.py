import numpy as np
import pytest
import torch
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation
from support import DEFICIENCIES, colors, grays, level_gap, noise, peer_lab, shared, smooth

from cvdtorch import AffineRecolor, RigidTransform, color
from cvdtorch.io import read_image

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


@pytest.mark.parametrize(("cost", "weights"), [("plain", [1, 1, 1, 1]), ("frequency", [2, 1.4, 1.1, 1.1])])
def test_the_reported_costs_are_eq_2_and_3_with_means(cost, weights):
    fitted, palette = AffineRecolor("deutan", cost=cost, beta=0.01).fit(FEW), FEW[:, :1, [0, 40, 56, 60]]
    shares = np.array(weights) / sum(weights)

    def by_peers(result):
        errors = np.abs(pdist(peer_lab(palette)) - pdist(peer_lab(result, "deutan")))
        shift = shares @ np.linalg.norm(peer_lab(result) - peer_lab(palette), axis=1)
        return 2 * errors @ np.outer(shares, shares)[np.triu_indices(4, 1)] + 0.01 * shift**2

    assert fitted.cost_before.item() == pytest.approx(by_peers(palette), abs=0.3)
    assert fitted.cost_after.item() == pytest.approx(by_peers(fitted(palette)), abs=0.3)
    assert fitted.cost_after < 0.6 * fitted.cost_before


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


@pytest.mark.parametrize("deficiency", ["protan", "deutan"])
def test_the_median_reduction_on_confusing_images_reaches_the_papers_low_end(deficiency):
    fitted = AffineRecolor(deficiency).fit([read_image(path) for path in sorted(shared("confusing").iterdir())])
    assert np.median(1 - fitted.cost_after / fitted.cost_before) >= 0.15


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
