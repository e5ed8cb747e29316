import json
import subprocess

import imageio_ffmpeg
import pytest
import safetensors.torch
import torch
from support import ROOT, colors, level_gap, noise, smooth

import cvdtorch as cvd
from cvdtorch.io import load_map, load_pipeline, read_cube, read_image, save_map, write_cube, write_image

IMAGES = smooth(2)
METHODS = [
    cvd.Recolor("deutan"),
    cvd.AffineRecolor("deutan", space="beta-rgb"),
    cvd.LightnessEmbedding("tritan", 0.5, "clip"),
    cvd.Color2GrayPlus(beta=1),
    cvd.Color2Gray(channels=3),
    cvd.ProjectionGray(),
    cvd.Decolor(),
    cvd.WhiteBalance(cvd.GrayWorld(linear=True)),
    cvd.Simulate("protan", torch.nn.Parameter(torch.tensor([0.2, 0.7])), "machado"),
    cvd.RigidTransform((0.2, 0, 0)),
    cvd.CorrespondingColor(5000, 4000),
]
CONFIG = "# café\nversion: 1\nsteps:\n  - module: AffineRecolor\n    deficiency: protan\n    beta: 1e-3\n  - Decolor\n"
ENCODINGS = [
    ("utf-8-sig", "\n"),
    ("utf-8", "\r\n"),
    ("utf-16", "\r\n"),
    ("utf-16-be", "\n"),
    ("utf-16-le", "\r"),
    ("cp1252", "\n"),
]


@pytest.mark.parametrize("module", METHODS, ids=lambda module: type(module).__name__)
def test_every_map_saves_and_loads_exactly(tmp_path, module):
    color_map = module.fit(IMAGES) if isinstance(module, cvd.AdaptiveMethod) else module
    save_map(color_map, tmp_path / "a.safetensors")
    loaded = load_map(tmp_path / "a.safetensors")
    assert repr(loaded) == repr(color_map)
    assert len([*loaded.parameters()]) == len([*color_map.parameters()])
    assert torch.equal(loaded(IMAGES), color_map(IMAGES))


def test_version_1_of_the_format_stays_readable(tmp_path):
    """Each kind, spelled out as release 0.1 writes it, with values that leave a mid-gray as it is."""

    def tensor(name):
        return {"tensor": name, "learnable": False}

    steps = torch.tensor([0.0, 1.0])
    tensors = {
        "zero2": torch.zeros(1, 2),
        "zero3": torch.zeros(1, 3),
        "zero8": torch.zeros(1, 8),
        "one": torch.ones(1, 1),
    }
    tensors |= {"cost": torch.ones(1), "eye": torch.eye(3)[None], "black": torch.zeros(1, 3, 1, 1)}
    tensors["table"] = torch.stack(torch.meshgrid(steps, steps, steps, indexing="ij"))[None]
    binned = {"kind": "binned-lightness", "arguments": {"offsets": tensor("zero8"), "beta": 128, "channels": 1}}
    rigid = {name: tensor("zero3") for name in ("rotation", "translation", "centre")} | {
        "scale": tensor("one"),
        "space": "srgb",
    }
    kinds = {
        "simulate": {"deficiency": "protan", "severity": 1.0, "model": "brettel"},
        "lut": {"table": tensor("table"), "channels": None},
        "matrix": {"matrix": tensor("eye"), "linear": False},
        "corresponding-color": {"source_kelvin": 5000.0, "target_kelvin": 6500.0, "coefficient": 0.0, "linear": False},
        "rigid": rigid,
        "fitted-rigid": rigid | {"cost_before": tensor("cost"), "cost_after": tensor("cost")},
        "projected-lightness": {"coefficients": tensor("zero2"), "channels": 3},
        "binned-lightness": binned["arguments"],
        "exact-lightness": {
            "palette": tensor("black"),
            "shares": tensor("one"),
            "alpha": 15.0,
            "theta": 0.8,
            "channels": 1,
        },
        "replaced-lightness": {"target": binned},
        "embedded-lightness": {"target": binned, "deficiency": "deutan", "severity": 1.0, "gamut": "clip"},
    }
    for kind, arguments in kinds.items():
        header = json.dumps({"version": 1, "map": {"kind": kind, "arguments": arguments}})
        safetensors.torch.save_file(tensors, tmp_path / "a", {"cvdtorch": header})
        assert load_map(tmp_path / "a")(colors((90, 90, 90))).unique().tolist() == [90], kind


def test_foreign_damaged_and_future_maps_are_explained(tmp_path):
    safetensors.torch.save_file({}, tmp_path / "future", {"cvdtorch": '{"version": 2}'})
    with pytest.raises(ValueError, match=r"version 2.*upgrade"):
        load_map(tmp_path / "future")
    torch.save({}, tmp_path / "pickle")
    with pytest.raises(ValueError, match="not a map"):
        load_map(tmp_path / "pickle")
    with pytest.raises(TypeError, match="fit"):
        save_map(cvd.Recolor("deutan"), tmp_path / "a")


@pytest.mark.parametrize("fitted", [False, True])
def test_ffmpeg_applies_an_exported_cube_as_we_do(tmp_path, fitted):
    image = smooth(1, 64, 64)[0]
    color_map = cvd.Recolor("deutan").fit(image) if fitted else cvd.Simulate("protan")
    write_cube(color_map, tmp_path / "a.cube")
    write_image(image, tmp_path / "in.png")
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-i", "in.png", "-vf", "lut3d=a.cube", "out.png"]
    subprocess.run(command, cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)
    assert (read_image(tmp_path / "out.png").float() - color_map(image).float()).abs().mean() < 1
    assert (read_cube(tmp_path / "a.cube")(image).float() - color_map(image).float()).abs().mean() < 0.1


def test_a_cube_lists_red_fastest_and_may_have_a_domain(tmp_path):
    rows = "".join(f"{r} {g} {b}\r\n" for b in (0, 1) for g in (0, 1) for r in (0, 1))
    (tmp_path / "a.cube").write_bytes(
        f'# x\r\nTITLE "é"\r\nLUT_3D_SIZE 2\r\nDOMAIN_MAX 2 1 1\r\n\r\n{rows}'.encode("utf-16")
    )
    image = noise(3, 4, 4)
    assert level_gap(read_cube(tmp_path / "a.cube")(image), image * torch.tensor([0.5, 1, 1]).view(3, 1, 1)) < 0.01
    for text, message in (
        ("LUT_3D_SIZE 3\n" + rows, "27 rows"),
        ("LUT_3D_SIZE 2\n0,5 0 0", "line 2"),
        ("LUT_1D_SIZE 4", "1D"),
    ):
        (tmp_path / "a.cube").write_text(text)
        with pytest.raises(ValueError, match=message):
            read_cube(tmp_path / "a.cube")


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
        ("protan", "protanopia", "'protanopia'.*did you mean 'protan'"),
        ("Decolor", "Decolour", "step 2.*did you mean 'Decolor'"),
        ("steps", "step", "did you mean 'steps'"),
        ("version: 1", "version: 2", "version 1, got 2"),
        ("version: 1", "", "'version' is missing"),
        ("    deficiency: protan\n", "", "needs the key 'deficiency'"),
        ("beta: 1e-3", "scale: 'no'", "True or False"),
        ("beta: 1e-3", "deficiency: deutan", "line 6.*twice"),
        ("1e-3", "!!python/object/apply:math.sqrt [4]", "line 6: not valid YAML"),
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


@pytest.mark.parametrize("path", sorted((ROOT / "configs").rglob("*.yaml")), ids=lambda path: path.stem)
def test_every_shipped_config_changes_an_image(path):
    assert level_gap(load_pipeline(path)(IMAGES[0]), IMAGES[0]) > 1
