import pytest
import torch
from judges import moved, tensor
from safetensors.torch import save_file
from skimage import data
from support import DEFICIENCIES, ROOT, grays, level_gap, shared, smooth

from benchmarks.counting import count
from cvdtorch import RecolorNet, Steady, metrics
from cvdtorch.io import load_pipeline, read_image, write_image
from training import recolor_net, scenes

EACH_VIEWER = pytest.mark.parametrize("deficiency", DEFICIENCIES)


@EACH_VIEWER
def test_it_clears_mix_ups_in_photographs_that_it_was_not_trained_on(deficiency):
    images = [read_image(path)[:, ::2, ::2] for path in sorted(shared("photos").iterdir())[1::2]]
    results = list(map(RecolorNet(deficiency), images))
    before = sum(metrics.mixups(image, deficiency) for image in images)
    after = sum(metrics.mixups(new, deficiency, original=old) for new, old in zip(results, images, strict=True))
    assert 1 - after / before >= 0.42


@EACH_VIEWER
def test_it_helps_with_fields_of_colour_and_leaves_grays_and_normal_vision_alone(deficiency):
    images, net = smooth(3), RecolorNet(deficiency)
    assert (
        metrics.mixups(net(images), deficiency, original=images).sum() < 0.9 * metrics.mixups(images, deficiency).sum()
    )
    assert level_gap(net.fit(images[0])(grays()), grays()) == 0
    assert torch.equal(RecolorNet(deficiency, 0)(images), images)


def test_a_slow_pan_does_not_flicker():
    scene, net = tensor(data.astronaut())[:, ::2, ::2], RecolorNet("deutan")
    shared_part = [net(scene[:, :, left : left + 200])[:, ::8, 20 - left : 200 - left : 8] for left in range(8)]
    assert max(map(moved, shared_part, shared_part[1:])) < 0.3
    assert torch.equal(Steady(net)(scene), net(scene))


def test_a_batch_of_any_size_launches_at_most_300_kernels():
    net = RecolorNet("protan").to("meta")
    for size in (1, 1, 256):
        counts = count(net, torch.empty(size, 3, 224, 224, device="meta", dtype=torch.uint8))
    assert counts.kernels <= 300


def test_it_compiles_as_one_graph_and_exports_with_its_fit(tmp_path):
    import onnxruntime

    net, images = RecolorNet("deutan").eval(), smooth(2)
    assert level_gap(torch.compile(net, fullgraph=True, backend="aot_eager")(images / 255), net(images / 255)) < 0.1
    torch.onnx.export(net, (images,), tmp_path / "net.onnx", verbose=False)
    session, others = onnxruntime.InferenceSession(tmp_path / "net.onnx"), smooth(2, seed=4)
    (result,) = session.run(None, {session.get_inputs()[0].name: others.numpy()})
    assert level_gap(torch.from_numpy(result), net(others)) <= 1


def test_it_is_fine_tuned_saved_and_named_in_a_config(tmp_path):
    net, images, loss = RecolorNet("protan"), smooth(2) / 255, metrics.MixupLoss("protan", spots=64).eval()
    optimizer, values = torch.optim.Adam(net.parameters(), 2e-4), []
    for _ in range(5):
        optimizer.zero_grad()
        values.append(loss(net(images), images))
        values[-1].backward()
        optimizer.step()
    assert values[-1] < values[0]
    net.save_weights(path := tmp_path / "tuned.safetensors")
    (tmp_path / "a.yaml").write_text(
        f"version: 1\nsteps: [{{module: RecolorNet, deficiency: protan, weights: '{path}'}}]"
    )
    assert torch.equal(load_pipeline(tmp_path / "a.yaml")(images), net(images))
    assert not torch.equal(net(images), RecolorNet("protan")(images))


def test_floats_pass_through_a_data_loaders_worker():
    net, image = RecolorNet("deutan"), smooth()[0] / 255
    (result,) = torch.utils.data.DataLoader([image], batch_size=None, num_workers=1, collate_fn=net, timeout=60)
    assert level_gap(result, net(image)) < 0.1


def test_wrong_weights_and_viewers_are_named(tmp_path):
    folder, path = ROOT / "cvdtorch" / "fit" / "weights", tmp_path / "other.safetensors"
    assert sum(file.stat().st_size for file in folder.iterdir()) <= 2_000_000
    with pytest.raises(ValueError, match="trained for protan, not deutan"):
        RecolorNet("deutan", weights=folder / "protan.safetensors")
    with pytest.raises(ValueError, match="'achromat'"):
        RecolorNet("achromatopsia")
    facts = {"format": "cvdtorch-recolor-net", "deficiency": "deutan"}
    for metadata, hint in (
        ({}, "no RecolorNet"),
        ({**facts, "version": "2"}, "version 2"),
        ({**facts, "version": "1"}, "whole"),
    ):
        save_file({"embed": torch.zeros(1)}, path, metadata)
        with pytest.raises(ValueError, match=hint):
            RecolorNet("deutan", weights=path)


def test_the_training_script_is_seeded_and_takes_a_folder(tmp_path, capsys):
    write_image(smooth()[0], tmp_path / "images" / "a.png")
    (tmp_path / "images" / "notes.txt").write_text("no image")
    nets = []
    for name, more in {"a": [], "b": [], "c": ["--images", str(tmp_path / "images")]}.items():
        recolor_net.main(["tritan", "-o", str(tmp_path / name), "--steps", "2", *more])
        nets.append(RecolorNet("tritan", weights=tmp_path / name).layers["head"])
    assert (torch.equal(nets[0], nets[1]), torch.equal(nets[0], nets[2])) == (True, False)
    assert "notes.txt" in capsys.readouterr().out


def test_generated_scenes_are_colours():
    rgb = scenes.generated(scenes.Draws(0), 64, 512)
    assert 0 <= rgb.min() <= rgb.max() <= 1
