import pytest
import torch
from mutation import ENCODINGS, survivors
from support import ROOT, level_gap, smooth

import cvdtorch as cvd
from cvdtorch.io import load_pipeline, read_image, save_map, write_image
from cvdtorch.io.pipeline import presets

IMAGES = smooth(2)
CONFIG = "# café\nversion: 1\nsteps:\n  - module: AffineRecolor\n    deficiency: protan\n    beta: 1e-3\n  - Decolor\n"


def load(folder, steps):
    (folder / "a.yaml").write_text(f"version: 1\nsteps: {steps}")
    return load_pipeline(folder / "a.yaml")


@pytest.mark.parametrize(("encoding", "newline"), ENCODINGS)
def test_a_config_loads_alike_however_it_was_saved(tmp_path, encoding, newline):
    (tmp_path / "a.yaml").write_text(CONFIG, encoding, newline=newline)
    assert repr(load_pipeline(tmp_path / "a.yaml")) == repr(
        torch.nn.Sequential(cvd.AffineRecolor("protan", beta=0.001), cvd.Decolor())
    )


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("deficiency", "deficency", "step 1.*'deficency'.*did you mean 'deficiency'"),
        ("protan", "protna", "'protna'.*did you mean 'protan'"),
        ("Decolor", "Decolour", "step 2.*did you mean 'Decolor'"),
        ("steps", "step", "did you mean 'steps'"),
        ("version: 1", "version: 2", "version 1, got 2"),
        ("version: 1", "", "'version' is missing"),
        ("    deficiency: protan\n", "", "needs the key 'deficiency'"),
        ("beta: 1e-3", "scale: 'no'", "True or False"),
        ("beta: 1e-3", "deficiency: deutan", "line 6.*twice"),
        ("1e-3", "!!python/object/apply:math.sqrt [4]", "line 6: not valid YAML"),
        ("1e-3", '"\\U99999999"', "not valid YAML"),
        ("1e-3", "0,001", "must be a number, got '0,001'"),
        ("  - Decolor", "\t- Decolor", "line 7.*indent with spaces"),
        ("Decolor", "{module: Map, path: gone.cube}", "step 2: there is no file 'gone.cube'"),
        ("Decolor", "torch.nn.Identity", "unknown module"),
    ],
)
def test_a_wrong_config_is_explained(tmp_path, right, wrong, message):
    (tmp_path / "a.yaml").write_text(CONFIG.replace(right, wrong), "utf-8")
    with pytest.raises(ValueError, match=message):
        load_pipeline(tmp_path / "a.yaml")


def test_a_config_finds_a_map_beside_itself(tmp_path):
    save_map(cvd.Simulate("tritan"), tmp_path / "a.safetensors")
    (tmp_path / "a.yaml").write_text("version: 1\nsteps:\n- {module: Map, path: a.safetensors}")
    assert torch.equal(load_pipeline(tmp_path / "a.yaml")(IMAGES), cvd.Simulate("tritan")(IMAGES))


@pytest.mark.parametrize(
    ("step", "module"),
    [
        (
            "Recolor, deficiency: 'protan, Deuteranopia', severity: '0.6', strength: \" 2 \"",
            cvd.Recolor(["protan", "deutan"], 0.6, strength=2),
        ),
        ("color2gray, alpha: '1.5e1', beta: '016', channels: 3.0", cvd.Color2Gray(15, beta=16, channels=3)),
        (
            "CorrespondingColor, source_kelvin: 05000, target_kelvin: 6_500, linear: 'true'",
            cvd.CorrespondingColor(5000, 6500, linear=True),
        ),
        ("WhiteBalance, estimator: {module: ShadesOfGray, p: '4'}", cvd.WhiteBalance(cvd.ShadesOfGray(p=4))),
    ],
)
def test_numbers_are_read_as_people_write_them(tmp_path, step, module):
    assert repr(load(tmp_path, f"[{{module: {step}}}]")[0]) == repr(module)


def test_a_config_takes_the_intent(tmp_path):
    (step,) = load(tmp_path, "[{module: Recolor, deficiency: Deuteranopia, intent: figure}]")
    assert repr(step) == repr(cvd.Recolor("deutan", intent="figure")) != repr(cvd.Recolor("deutan"))


def test_anchors_and_merges_work(tmp_path):
    first, second = load(tmp_path, "[&a {module: Simulate, deficiency: protan}, {<<: *a, severity: 50%}]")
    assert (repr(first), repr(second)) == (repr(cvd.Simulate("protan")), repr(cvd.Simulate("protan", 0.5)))


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        (
            "[&a0 [x, x, x]" + "".join(f", &a{n + 1} [{f'*a{n}, ' * 9}]" for n in range(12)) + "]",
            "limit of 5,000 values",
        ),
        ("[&a0 {a: 1}" + "".join(f", &a{n + 1} {{<<: [{f'*a{n}, ' * 9}]}}" for n in range(12)) + "]", "limit of 5,000"),
        ("[" * 2000 + "]" * 2000, "limit of 16 levels"),
        ("[&a0 x" + "".join(f", &a{n + 1} [*a{n}]" for n in range(50)) + "]", "limit of 16 levels"),
        ("[&a {module: WhiteBalance, estimator: *a}]", "inside its own anchor"),
        ("[" + "Decolor, " * 101 + "]", "101 steps, past the limit of 100"),
        ("[Decolor]" + "\n#" * 40_000, "limit of 65,536 characters"),
    ],
    ids=["aliases", "merges", "deep", "deep aliases", "loop", "steps", "long"],
)
def test_a_config_past_a_limit_is_refused_in_one_line(tmp_path, steps, message):
    with pytest.raises(ValueError, match=rf"\A.*{message}.*\Z"):
        load(tmp_path, steps)


def test_a_mutated_config_gives_modules_or_a_value_error(tmp_path):
    text = CONFIG + "  - &a {module: Color2Gray, alpha: 15, beta: 8}\n  - *a\n"
    text += "  - {module: WhiteBalance, estimator: {module: GrayEdge, p: 2, sigma: 1.5}}\n"
    text += "  - {module: CorrespondingColor, source_kelvin: 5000, target_kelvin: 6500}\n"
    text += "  - {module: Simulate, deficiency: deutan, model: stage, weights: [1, 1, 1, 1, 1, 1, 1, 1]}\n"
    assert 0 < survivors(load_pipeline, tmp_path / "a.yaml", text.encode(), 300) < 300


@pytest.mark.parametrize("name", presets())
def test_every_preset_changes_an_image(name):
    assert level_gap(load_pipeline(name)(IMAGES[0]), IMAGES[0]) > 1


def test_the_paths_of_the_released_configs_still_lead_to_them(tmp_path, monkeypatch):
    released = {path.name for path in (ROOT / "tests" / "released" / "configs").iterdir()}
    assert released <= {path.name for path in presets().values()}
    for folder in (ROOT, tmp_path):
        monkeypatch.chdir(folder)
        for name in ("gentle", "papers/affine"):
            assert repr(load_pipeline(f"configs/{name}.yaml")) == repr(load_pipeline(name))


def test_the_command_runs_a_preset_by_name_unless_a_file_has_that_name(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    write_image(IMAGES[0], "in.png")
    (tmp_path / "print").mkdir()
    assert cli("run", "print", "in.png", "-o", "print")[::2] == (0, [])
    assert level_gap(read_image("print/in.png"), cvd.Decolor()(IMAGES[0])) <= 1

    (tmp_path / "gentle").write_text("version: 1\nsteps: [{module: Simulate, deficiency: Tritanomaly}]")
    assert "Tritanomaly is taken as severity 0.6" in cli("run", "gentle", "in.png", "-o", "a.png")[2][0]
    assert torch.equal(read_image("a.png"), cvd.Simulate("tritan", 0.6)(IMAGES[0]))
    assert "did you mean 'red-green'" in cli("run", "redgreen", "in.png", "-o", "b.png")[2][0]
    assert all(name in cli("run", "--help")[1] for name in presets() if "/" not in name)
