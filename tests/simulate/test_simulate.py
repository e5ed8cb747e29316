import colorspacious
import numpy as np
import pytest
import torch
from daltonlens import convert, simulate
from support import DEFICIENCIES, array, colors, grays, level_gap, noise

from cvdtorch import Simulate, color

IMAGE = noise(3, 64, 64, dtype=torch.uint8)
VIEWERS = [
    (d, m) for d in DEFICIENCIES for m in ("brettel", "vienot", "machado", "stage") if (d, m) != ("tritan", "vienot")
]


@pytest.mark.parametrize("severity", [0.3, 1.0])
@pytest.mark.parametrize(("deficiency", "model"), [viewer for viewer in VIEWERS if viewer[1] in ("brettel", "vienot")])
def test_matches_daltonlens_float_path(deficiency, model, severity):
    peer = simulate.Simulator_Brettel1997() if model == "brettel" else simulate.Simulator_Vienot1999()
    linear = convert.linearRGB_from_sRGB(array(IMAGE) / 255)
    seen = peer._simulate_cvd_linear_rgb(linear, simulate.Deficiency[deficiency.upper()], severity)
    expected, module = 255 * convert.sRGB_from_linearRGB(seen), Simulate(deficiency, severity, model)
    assert np.abs(255 * array(module(IMAGE / 255)) - expected).max() < 0.05
    assert np.abs(array(module(IMAGE)) - expected).max() < 0.6


@pytest.mark.parametrize("severity", [0.15, 0.5, 0.87, 1.0])
@pytest.mark.parametrize("deficiency", DEFICIENCIES)
def test_machado_matches_colorspacious_between_steps_too(deficiency, severity):
    name = {"protan": "protanomaly", "deutan": "deuteranomaly", "tritan": "tritanomaly"}[deficiency]
    space = {"name": "sRGB1+CVD", "cvd_type": name, "severity": 100 * severity}
    expected = colorspacious.cspace_convert(array(IMAGE) / 255, space, "sRGB1").clip(0, 1)
    for given in (severity, torch.tensor([severity])):
        assert np.abs(array(Simulate(deficiency, given, "machado")(IMAGE / 255)) - expected).max() < 0.05 / 255


def test_machado_at_015_is_midway_between_the_steps():
    red = color.rgb_to_linear_rgb(Simulate("protan", 0.15, "machado")(colors((255, 0, 0)) / 255))
    assert red[0].item() == pytest.approx(0.79547, abs=1e-5)


def test_machado_clips_the_negative_blue_of_pure_red():
    assert Simulate("deutan", 0.5, "machado")(colors((255, 0, 0)) / 255)[2].item() == 0


@pytest.mark.parametrize(("deficiency", "model"), VIEWERS)
def test_severity_0_and_grays_are_unchanged(deficiency, model):
    assert torch.equal(Simulate(deficiency, 0, model)(IMAGE), IMAGE)
    assert torch.equal(Simulate(deficiency, 1, model)(grays()), grays())


def test_a_mid_tone_is_mixed_in_linear_light():
    tone = colors((200, 60, 90)) / 255
    ends = color.rgb_to_linear_rgb(torch.stack([tone, Simulate("protan")(tone)]))
    assert level_gap(Simulate("protan", 0.5)(tone), color.linear_rgb_to_rgb(ends.mean(0))) < 0.01


@pytest.mark.parametrize("model", ["brettel", "machado", "stage"])
def test_each_image_takes_its_own_severity(model):
    result = Simulate("deutan", torch.tensor([0.0, 0.35, 1.0]), model)(IMAGE.expand(3, -1, -1, -1) / 255)
    for image, severity in zip(result, (0, 0.35, 1), strict=True):
        assert level_gap(image, Simulate("deutan", severity, model)(IMAGE / 255)) < 0.01


@pytest.mark.parametrize("start", [0.0, 1.0])
@pytest.mark.parametrize("model", ["brettel", "machado", "stage"])
def test_an_unknown_severity_is_recovered_by_gradient_descent(model, start):
    image = noise(3, 12, 12)
    target, learner = (
        Simulate("protan", 0.63, model)(image),
        Simulate("protan", torch.nn.Parameter(torch.tensor(start)), model),
    )
    optimizer = torch.optim.Adam(learner.parameters(), 0.04, betas=(0.7, 0.99))
    for _ in range(100):
        optimizer.zero_grad()
        (learner(image) - target).square().mean().backward()
        optimizer.step()
    assert learner.severity.item() == pytest.approx(0.63, abs=0.02)


def test_vienot_refuses_tritan_and_names_the_remedy():
    with pytest.raises(ValueError, match="use model='brettel'"):
        Simulate("tritan", model="vienot")


def test_a_tensor_severity_is_checked_when_the_module_is_built():
    with pytest.raises(ValueError, match="got 50"):
        Simulate("protan", torch.tensor([0.5, 50]))
