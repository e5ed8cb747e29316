import pytest
import torch
from support import array, level_gap, smooth

import cvdtorch as cvd
from cvdtorch.io import load_pipeline, read_image, write_image
from cvdtorch.spectral import fit_stage_weights

IMAGE = smooth()[0]
KINDS = [cvd.Simulate, cvd.Recolor, cvd.AffineRecolor, cvd.LightnessEmbedding, cvd.StageNetwork]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("words", "meaning"),
    [
        (("Deuteranopia",), ("deutan", 1)),
        (("PROTANOMALY",), ("protan", 0.6)),
        (("tritanomaly", 1), ("tritan", 1)),
        ((" protanope", "35 %"), ("protan", 0.35)),
    ],
)
def test_peoples_words_name_a_viewer_and_imply_a_severity(kind, words, meaning):
    module = kind(*words)
    assert (module.deficiency, module.severity) == meaning


def test_words_that_disagree_need_a_severity():
    with pytest.raises(ValueError, match="give one severity"):
        cvd.Recolor(["protanomaly", "deuteranopia"])
    assert cvd.Recolor(["protanomaly", "deuteranopia"], "80%").severity == 0.8
    with pytest.raises(ValueError, match=r"between 0 and 1, got 1\.2"):
        cvd.Simulate("protan", "120%")


@pytest.mark.parametrize("model", ["brettel", "vienot", "machado"])
@pytest.mark.parametrize("severity", [1, 0.45])
def test_an_achromat_sees_the_luminance_of_bt_709(model, severity):
    linear = cvd.color.rgb_to_linear_rgb(IMAGE / 255)
    luminance = torch.from_numpy(array(linear) @ (0.2126, 0.7152, 0.0722)).float()
    expected = cvd.color.linear_rgb_to_rgb(linear.lerp(luminance, severity))
    assert level_gap(cvd.Simulate("achromatopsia", severity, model)(IMAGE), expected) < 0.7


def test_the_shell_and_configs_take_the_words_and_the_shell_says_what_they_imply(cli, tmp_path):
    write_image(IMAGE, tmp_path / "in.png")
    expected = cvd.Simulate("protan", 0.6)(IMAGE)
    _, _, said = cli("simulate", tmp_path / "in.png", "-o", tmp_path / "a.png", "-d", "Protanomaly")
    assert "severity 0.6" in said[0]
    cli("simulate", tmp_path / "in.png", "-o", tmp_path / "b.png", "-d", "protan", "-s", "60%")
    (tmp_path / "a.yaml").write_text("version: 1\nsteps:\n- {module: Simulate, deficiency: Protanopia, severity: 60%}")
    assert torch.equal(load_pipeline(tmp_path / "a.yaml")(IMAGE), expected)
    assert all(torch.equal(read_image(tmp_path / name), expected) for name in ("a.png", "b.png"))


def test_commas_list_viewers_as_they_do_in_the_shell():
    for kind in (cvd.Recolor, cvd.metrics.MixupLoss):
        assert kind("Protanopia, deutan").deficiency == ("protan", "deutan")


def test_the_stage_fit_takes_the_words_and_says_whom_it_lacks():
    fits = [fit_stage_weights(word, optimizer="autograd").weights for word in ("Protanopia", "protan")]
    assert torch.equal(*fits)
    for kind in (fit_stage_weights, cvd.StageNetwork):
        with pytest.raises(ValueError, match="has no achromat"):
            kind("achromatopsia")


@pytest.mark.parametrize("word", ["red-green", " Red–Green", "red_green", ["deutan", "red-green"]])
def test_red_green_is_a_protan_and_a_deutan(word):
    for kind in (cvd.Recolor, cvd.metrics.MixupLoss):
        assert (sorted(kind(word).deficiency), kind(word).severity) == (["deutan", "protan"], 1)


def test_a_config_takes_red_green(tmp_path):
    (tmp_path / "a.yaml").write_text("version: 1\nsteps:\n- {module: Recolor, deficiency: 'red-green, tritan'}")
    assert load_pipeline(tmp_path / "a.yaml")[0].deficiency == ("protan", "deutan", "tritan")


@pytest.mark.parametrize("kind", [cvd.Simulate, cvd.RecolorNet, cvd.AffineRecolor])
def test_red_green_is_refused_where_one_viewer_is_taken(kind):
    with pytest.raises(ValueError, match="two viewers, and this takes one: name 'protan' or 'deutan'"):
        kind("red-green")
