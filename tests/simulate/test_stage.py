"""The stage network on RGB images."""

import pytest
import torch
from support import colors, grays, level_gap, noise
from torch import nn

from cvdtorch import Simulate, StageNetwork, color, spectral
from cvdtorch.io import load_map, load_pipeline, save_map

IMAGE = 0.25 + 0.6 * noise(3, 12, 12)
TABLE_4_2 = {
    "protan": [0, 0.1210, 0.1887, 0, 0.3332, 0.5195, 0, 0.1858],
    "deutan": [-0.0381, 0, 0.0713, 0.2725, 0, 0.4905, 0.1596, 0],
}


def stage(deficiency="deutan", severity=None, **weights):
    return Simulate(deficiency, severity, "stage", **weights)


def test_rgb_goes_in_on_the_scale_of_table_4_1_and_comes_out_again():
    primaries = colors((255, 255, 255), (0, 0, 255), (0, 255, 0), (255, 0, 0))
    cones = torch.tensor([(113.06, 96.79, 62.86), (6.93, 9.43, 54.86), (76.20, 78.44, 6.88), (29.93, 8.92, 1.12)])
    lab = torch.tensor([(8.99, 0, 0), (0.65, 4.58, -12.47), (6.46, -13.19, 9.43), (1.92, 8.62, 3.04)])
    torch.testing.assert_close(spectral.rgb_to_cones(primaries), cones.T[:, None], rtol=0.005, atol=0)
    drawn = color.rgb_to_linear_rgb(spectral.response_to_rgb(lab.T[:, None]))
    torch.testing.assert_close(drawn, primaries / 255, atol=0.003, rtol=0)


@pytest.mark.parametrize("weights", ["refitted", "published"])
@pytest.mark.parametrize("deficiency", TABLE_4_2)
def test_simulate_is_the_chain_but_for_the_tint_of_the_grays(deficiency, weights):
    chain = nn.Sequential(spectral.RgbToCones(), StageNetwork(deficiency, weights=weights), spectral.ResponseToRgb())
    assert level_gap(stage(deficiency, weights=weights)(IMAGE), chain(IMAGE)) < 4
    assert torch.equal(stage(deficiency, 0.5, weights=weights)(grays()), grays())
    assert level_gap(stage(deficiency, 0, weights=weights)(IMAGE), IMAGE) < 0.01


@pytest.mark.parametrize(("deficiency", "table"), TABLE_4_2.items())
def test_every_way_of_giving_table_4_2_agrees(deficiency, table):
    expected = stage(deficiency, 0.6, weights="published")(IMAGE)
    for weights in (table, torch.tensor(table), torch.tensor(table).double()):
        assert level_gap(stage(deficiency, 0.6, weights=weights, normal_weights="published")(IMAGE), expected) < 0.01
    network = StageNetwork(deficiency, 0.6, weights="published")
    assert level_gap(stage(deficiency, weights=network)(IMAGE), expected) < 0.01
    assert stage(deficiency, 0.2, weights=network).severity == 0.2
    assert level_gap(stage(deficiency, 0.6)(IMAGE), expected) > 1


def test_training_a_simulation_trains_its_network():
    network, target = StageNetwork("deutan", weights="published"), stage()(IMAGE)
    learner = stage(weights=network)
    assert level_gap(learner(IMAGE), target) > 10
    optimizer = torch.optim.Adam(learner.parameters(), 0.004, betas=(0.7, 0.99))
    for _ in range(80):
        optimizer.zero_grad()
        (learner(IMAGE) - target).square().mean().backward()
        optimizer.step()
    assert level_gap(stage(weights=network.weights.detach())(IMAGE), target) < 2
    assert network.weights[[1, 4, 7]].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    "weights", ["published", TABLE_4_2["deutan"], StageNetwork("deutan", 0.4, weights="published")], ids=type
)
def test_weights_are_saved(weights, tmp_path):
    module = stage(weights=weights)
    save_map(module, tmp_path / "map.safetensors")
    loaded = load_map(tmp_path / "map.safetensors")
    assert torch.equal(loaded(IMAGE), module(IMAGE))
    assert len(list(loaded.parameters())) == isinstance(weights, StageNetwork)


@pytest.mark.parametrize("weights", ["published", TABLE_4_2["deutan"]], ids=type)
def test_a_config_gives_weights(weights, tmp_path):
    step = f"module: Simulate, deficiency: deutan, model: stage, weights: {weights}"
    (tmp_path / "config.yaml").write_text(f"version: 1\nsteps:\n  - {{{step}}}\n")
    assert level_gap(load_pipeline(tmp_path / "config.yaml")(IMAGE), stage(weights="published")(IMAGE)) < 0.01


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "brettel", "weights": "published"}, "pass model='stage'"),
        ({"weights": "publshed"}, "did you mean 'published'"),
        ({"deficiency": "tritan", "weights": "published"}, "no 'tritan' weights"),
        ({"weights": [1, 2, 3]}, r"eight values.*\(3,\)"),
        ({"weights": {"l_v": 1}}, "eight values.*l_v"),
        ({"weights": torch.full((8,), torch.nan)}, "l_rg must be finite"),
        ({"weights": StageNetwork("protan")}, "'protan', and not 'deutan'"),
    ],
)
def test_bad_weights_are_named(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Simulate(**{"deficiency": "deutan", "model": "stage", **arguments})


def test_weights_on_the_missing_cone_are_named_and_count_as_zero():
    with pytest.warns(UserWarning, match="m_rg"):
        module = stage(weights=torch.tensor(TABLE_4_2["deutan"]) + torch.eye(8)[1])
    assert level_gap(module(IMAGE), stage(weights="published")(IMAGE)) < 0.01
