"""The figures of Takahashi's thesis, and the contract as far as it applies to spectra."""

import pickle

import numpy as np
import pytest
import torch
from daltonlens import simulate
from skimage.color import rgb2lab
from support import DEFICIENCIES, array, level_gap, noise, shared

from cvdtorch import Simulate, SpectralSimulate, StageNetwork, color, spectral
from cvdtorch.io import read_image, read_spectral

GRID = range(400, 701, 10)
OBSERVERS = (None, *DEFICIENCIES)
# observer: (objective of the published weights, the optimum, its weights), from a separate computation
OPTIMA = {
    None: (0.403, 0.0065, (0.9496, 1.2835, 0.2681, 0.1928, 0.0973, 0.4969, 0.1109, 0.0570)),
    "protan": (0.118, 0.075, (0, 0.1222, 0.1881, 0, 0.3334, 0.5133, 0, 0.1858)),
    "deutan": (0.920, 0.033, (-0.0999, 0, 0.1797, 0.2727, 0, 0.4905, 0.1596, 0)),
}


def test_table_4_1():
    cones, lab = spectral.stage_anchors([(0, 0, 0), (1, 1, 1), (0, 0, 1), (0, 1, 0), (1, 0, 0)])
    printed_lab = [(0, 0, 0), (8.99, 0, 0), (0.65, 4.58, -12.47), (6.46, -13.19, 9.43), (1.92, 8.62, 3.04)]
    printed_lms = [(0, 0, 0), (113.06, 96.79, 62.86), (6.93, 9.43, 54.86), (76.20, 78.44, 6.88), (29.93, 8.92, 1.12)]
    np.testing.assert_allclose(lab[:, 0].T, printed_lab, atol=0.02)
    np.testing.assert_allclose(cones[:, 0].T, printed_lms, rtol=0.005)


@pytest.mark.parametrize("optimizer", ["cma", "autograd"])
@pytest.mark.parametrize("deficiency", OBSERVERS)
def test_both_optimisers_reach_the_optimum_which_is_the_default(deficiency, optimizer):
    state = np.random.get_state()[1].copy()
    fit = spectral.fit_stage_weights(deficiency, optimizer=optimizer)
    torch.testing.assert_close(fit.weights, StageNetwork(deficiency).weights.detach(), atol=1e-4, rtol=0)
    assert np.array_equal(np.random.get_state()[1], state)
    if deficiency in OPTIMA:
        published, optimum, weights = OPTIMA[deficiency]
        assert fit.objective == pytest.approx(optimum, rel=0.02)
        assert fit.weights.tolist() == pytest.approx(weights, abs=5e-4)
        assert spectral.stage_objective(StageNetwork(deficiency, weights="published")).item() == pytest.approx(
            published, rel=0.01
        )


def test_a_users_anchors_are_fitted():
    anchors = [(1, 1, 1), (1, 1, 0)]
    fit = spectral.fit_stage_weights("protan", anchors, optimizer="autograd")
    assert spectral.stage_objective(StageNetwork("protan", weights=fit.weights), anchors).item() == pytest.approx(
        fit.objective, abs=1e-4
    )
    assert fit.objective < 0.9 * spectral.stage_objective(StageNetwork("protan"), anchors)
    with pytest.raises(ValueError, match=r"\[0, 1\].*255"):
        spectral.fit_stage_weights("protan", [(255, 0, 0)])


def test_the_network_is_eq_3_1_to_3_8():
    def sigmoid(i, low, high):
        bound = np.where(i >= 0, high, low)
        return np.where(bound == 0, 0, 2 * (1 / (1 + np.exp(-i / np.where(bound == 0, 1, bound))) - 0.5) * bound)

    cones = 600 * noise(3, 4, 50, dtype=torch.float64) - 200
    normal = np.array([0.9633, 1.3248, 0.3127, 0.1919, 0.1008, 0.5109, 0.1048, 0.0692])
    w = 0.3 * np.array([0, 0.1210, 0.1887, 0, 0.3332, 0.5195, 0, 0.1858]) + 0.7 * normal
    long, medium, short = cones.numpy()
    expected = [
        sigmoid(w[6] * long + w[7] * medium, 0, 100),
        sigmoid(w[0] * long + w[2] * short - w[1] * medium, -127, 128),
        sigmoid(w[3] * long + w[4] * medium - w[5] * short, -127, 128),
    ]
    np.testing.assert_allclose(StageNetwork("protan", 0.3, weights="published")(cones).detach(), expected, atol=1e-4)


def test_training_keeps_the_missing_cones_weights_at_zero():
    network = StageNetwork("deutan", weights="published")
    optimizer = torch.optim.AdamW(network.parameters(), 0.003)
    for _ in range(100):
        optimizer.zero_grad()
        spectral.stage_objective(network).square().backward()
        optimizer.step()
    assert spectral.stage_objective(network) < 0.1
    assert network.weights[[1, 4, 7]].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("illuminant", "xyz"), [("D65", (0.95047, 1, 1.08883)), ("a", (1.09850, 1, 0.35585)), (None, (1, 1, 1))]
)
def test_white_is_the_illuminants(illuminant, xyz):
    white = torch.ones(31, 1, 1)
    assert spectral.SpectrumToXyz(GRID, illuminant)(white).flatten().tolist() == pytest.approx(xyz, abs=1e-3)
    if illuminant:
        cones = spectral.SpectrumToLms(GRID, illuminant)(white)
        assert cones.flatten().tolist() == pytest.approx([113.06, 96.79, 62.86], rel=1e-3)


def test_any_grid_gives_the_same_colour():
    def xyz(grid, illuminant="D65"):
        grid = torch.as_tensor(grid).float()
        return spectral.SpectrumToXyz(grid, illuminant)((0.5 + 0.4 * (grid / 50).sin())[:, None, None])

    fine = xyz(range(380, 781))
    uneven = 370 + 700 * torch.linspace(0, 1, 150) ** 1.5
    for grid in (GRID, uneven, uneven.flip(0), torch.arange(380, 780, 0.4)):
        torch.testing.assert_close(xyz(grid), fine, atol=3e-3, rtol=0)
    torch.testing.assert_close(xyz(GRID, [7.0] * 31), xyz(GRID, None))


@pytest.mark.parametrize(
    ("wavelengths", "message"),
    [
        (None, "missing"),
        (range(500, 1000, 10), "500 to 990 nm miss much"),
        (np.arange(0.4, 0.71, 0.01), "micrometres"),
        ([400, 420, 640, 700], "from 420 to 640"),
        ([400, 400, 700], "distinct"),
    ],
)
def test_a_bad_grid_names_its_cause(wavelengths, message):
    with pytest.raises(ValueError, match=message):
        SpectralSimulate(wavelengths=wavelengths)


@pytest.mark.parametrize(("weights", "error"), [("refitted", 1.01), ("published", 1.87)])
def test_the_normal_observer_renders_the_cave_scene(weights, error):
    cube = read_spectral(shared("spectral", "stuffed_toys_ms"))
    reference = read_image(shared("spectral", "stuffed_toys_ms", "stuffed_toys_RGB.bmp")) / 255
    image = SpectralSimulate(wavelengths=cube.wavelengths, weights=weights)(cube.values)
    assert color.cie76(color.rgb_to_lab(image), color.rgb_to_lab(reference[:3])).mean().item() == pytest.approx(
        error, abs=0.15
    )


@pytest.mark.parametrize("deficiency", ["protan", "deutan"])
def test_section_4_2_the_dichromats_are_close_to_vienots_but_for_the_published_deutans_blues(deficiency):
    peak = torch.linspace(420, 680, 27)
    cube = 0.1 + 0.5 * torch.exp(-0.5 * ((torch.tensor(GRID)[:, None, None] - peak) / 50) ** 2)
    picture = color.xyz_to_rgb(spectral.SpectrumToXyz(GRID)(cube)).clamp(0, 1).mul(255).round().byte()
    vienot = simulate.Simulator_Vienot1999().simulate_cvd(array(picture), simulate.Deficiency[deficiency.upper()], 1)
    published, refitted = (
        np.linalg.norm(
            rgb2lab(array(SpectralSimulate(deficiency, 1, GRID, weights=weights)(cube))) - rgb2lab(vienot), axis=2
        )[0]
        for weights in ("published", "refitted")
    )
    assert refitted.mean() < 3
    assert (published[0] > 10) == (deficiency == "deutan")


@pytest.mark.parametrize("deficiency", [None, "protan", "deutan"])
def test_metamers_part_only_if_they_were_matched_under_other_functions(deficiency):
    def seen_apart(observer):
        pair = spectral.metamers(GRID, observer=observer)
        assert 0 <= pair.min() <= pair.max() <= 1
        assert (pair[0] - pair[1]).abs().max() > 0.5
        if observer == "cie1931":
            torch.testing.assert_close(*spectral.SpectrumToXyz(GRID)(pair[..., None, None]))
        return color.cie76(
            *color.rgb_to_lab(SpectralSimulate(deficiency, wavelengths=GRID)(pair[..., None, None]))
        ).item()

    assert seen_apart("cie2006") < 0.01
    assert seen_apart("cie1931") > 1


@pytest.mark.parametrize("deficiency", DEFICIENCIES)
def test_the_stage_model_of_simulate_shows_what_the_network_shows(deficiency):
    cube = torch.nn.functional.interpolate(0.2 + 0.6 * noise(50, 1, 4), 31, mode="linear").permute(2, 1, 0)
    normal, seen = (SpectralSimulate(name, wavelengths=GRID)(cube) for name in (None, deficiency))
    assert level_gap(Simulate(deficiency, model="stage")(normal), seen) < 1.5


def test_gradients_reach_the_spectrum_the_weights_and_the_severity(monkeypatch):
    severity = torch.nn.Parameter(torch.tensor([0.3, 0.6]))
    module = SpectralSimulate("protan", severity, GRID).double()
    cube = (0.3 + 0.3 * noise(2, 31, 4, 8, dtype=torch.float64)).requires_grad_()
    assert torch.autograd.gradcheck(module, cube, fast_mode=True)
    whole = torch.autograd.grad(module(cube).sum(), [cube, module.network.weights, severity])
    assert all(gradient.abs().sum() > 0 for gradient in whole)
    monkeypatch.setattr(module.cones, "tile_size", lambda cube: 16)
    torch.testing.assert_close(torch.autograd.grad(module(cube).sum(), [cube, module.network.weights, severity]), whole)


def test_dtypes_shapes_devices_and_copies(device):
    module, cube = SpectralSimulate("deutan", 0.5, GRID).to(device), noise(2, 31, 3, 4).to(device)
    expected = module(cube)
    with torch.autocast(device.type, torch.bfloat16):
        assert torch.equal(pickle.loads(pickle.dumps(module)).half()(cube), expected)
    assert level_gap(module((cube * 65535).round().int().to(torch.uint16)).cpu(), expected.cpu()) < 0.1
    assert module(cube[:0]).shape == (0, 3, 3, 4)
    cube[0, 5] = torch.nan
    assert torch.equal(module(cube)[1], expected[1])
    with pytest.raises(ValueError, match="bands look last"):
        module(cube.movedim(1, -1))
    with pytest.raises(ValueError, match=r"31 bands.*\(2, 30, 3, 4\)"):
        module(cube[:, :30])
    assert module.to("meta")(cube.to("meta")).is_meta
