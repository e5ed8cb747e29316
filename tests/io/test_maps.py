import json

import pytest
import safetensors.torch
import torch
from mutation import survivors
from support import ROOT, colors, noise, smooth

import cvdtorch as cvd
from cvdtorch.io import load_map, save_map
from cvdtorch.io.maps import _KINDS
from cvdtorch.maps.shaped import ShapedLUT

IMAGES = smooth(2)
METHODS = [
    cvd.Recolor("deutan"),
    cvd.AffineRecolor("deutan", space="beta-rgb"),
    cvd.LightnessEmbedding("tritan", 0.5, "clip"),
    cvd.Color2GrayPlus(beta=1),
    cvd.Color2Gray(channels=3),
    cvd.Color2Gray(differentiable=True),
    cvd.Color2GrayPlus(beta=1, differentiable=True),
    cvd.ProjectionGray(),
    cvd.Decolor(),
    cvd.WhiteBalance(cvd.GrayWorld(linear=True)),
    cvd.Simulate("protan", torch.nn.Parameter(torch.tensor([0.2, 0.7])), "machado"),
    cvd.RigidTransform((0.2, 0, 0)),
    cvd.CorrespondingColor(5000, 4000),
    ShapedLUT(noise(3, 5), torch.tensor([[0.0] * 3, [0.9] * 3]), cvd.bake_lut(cvd.Simulate("protan"), 3)),
]


@pytest.mark.parametrize("module", METHODS, ids=lambda module: type(module).__name__)
def test_every_map_saves_and_loads_exactly(tmp_path, module):
    color_map = module.fit(IMAGES) if isinstance(module, cvd.AdaptiveMethod) else module
    save_map(color_map, tmp_path / "a.safetensors")
    loaded = load_map(tmp_path / "a.safetensors")
    assert repr(loaded) == repr(color_map)
    assert len([*loaded.parameters()]) == len([*color_map.parameters()])
    assert torch.equal(loaded(IMAGES), color_map(IMAGES))


def test_every_map_in_the_package_has_a_name_in_the_format():
    def family(kind):
        return {kind}.union(*map(family, kind.__subclasses__()))

    ours = {kind for kind in family(cvd.ColorMap) if kind.__module__.startswith("cvdtorch.")}
    never_returned = {"ColorMap", "LightnessMap", "MixedSimulate", "Negative"}  # bases, helpers, a doctest's
    assert {kind.__name__ for kind in ours - {*_KINDS.values()} if kind.__name__[0] != "_"} <= never_returned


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


@pytest.mark.parametrize(
    ("description", "message"),
    [
        ('{"kind": "hologram", "arguments": {}}', "'hologram': upgrade"),
        ('{"kind": "matrix", "arguments": {"matrix": {"tensor": "flat", "learnable": false}}}', "damaged"),
        ('{"kind": "matrix", "arguments": {"matrix": {"tensor": "nan", "learnable": false}}}', "NaN"),
        ('{"kind": "replaced-lightness", "arguments": {"target": ' * 20 + "0" + "}}" * 20, "limit of 8 levels"),
        ("[" * 30_000 + "]" * 30_000, "damaged"),
        (" " * 70_000 + "0", "limit of 65,536 characters"),
        ("7", "damaged"),
    ],
    ids=["kind", "shape", "nan", "nested", "deep", "long", "number"],
)
def test_a_map_that_cannot_be_used_is_refused_on_loading(tmp_path, description, message):
    tensors = {"flat": torch.ones(1, 5), "nan": torch.full((1, 3, 3), torch.nan)}
    safetensors.torch.save_file(tensors, tmp_path / "a", {"cvdtorch": f'{{"version": 1, "map": {description}}}'})
    with pytest.raises(ValueError, match=message):
        load_map(tmp_path / "a")


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests" / "released").glob("*.safetensors")), ids=lambda path: path.stem
)
def test_a_mutated_map_gives_a_picture_or_a_value_error(tmp_path, path):
    with safetensors.safe_open(path, "pt") as file:
        text, tensors = file.metadata()["cvdtorch"], {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118

    def described_by(text):  # most changes to the whole file would only break its outer header
        safetensors.torch.save_file(tensors, text, {"cvdtorch": text.read_text("utf-8", "replace")})
        assert load_map(text)(IMAGES[0]).shape[1:] == IMAGES.shape[2:]

    assert survivors(described_by, tmp_path / "a", text.encode(), 40) < 40
    assert survivors(load_map, tmp_path / "a", path.read_bytes(), 15) < 15
