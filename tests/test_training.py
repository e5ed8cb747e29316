"""The modules under torch.compile, torch.export, torch.func, autocast and DDP."""

import os
import shutil
import subprocess
import sys

import pytest
import torch
from support import ROOT, level_gap, noise, smooth
from torch import nn
from torch._dynamo.testing import CompileCounterWithBackend

import cvdtorch as cvd
from cvdtorch import color, metrics
from cvdtorch.color.ops import lattice

IMAGES = noise(2, 3, 8, 8)
MAPS = {
    "brettel": lambda: cvd.Simulate("tritan", 0.8),
    "machado": lambda: cvd.Simulate("deutan", torch.tensor([0.25, 0.9]), "machado"),
    "stage": lambda: cvd.Simulate("deutan", model="stage"),
    "recolor": lambda: cvd.Recolor("deutan").fit(IMAGES),
    "affine": lambda: cvd.AffineRecolor("deutan").fit(IMAGES, joint=True),
    "embedding": lambda: cvd.LightnessEmbedding("tritan").fit(IMAGES),
    "projection": lambda: cvd.ProjectionGray().fit(IMAGES),
    "corresponding": lambda: cvd.CorrespondingColor(5000, 6500),
}
OTHERS = {
    "colour": lambda: nn.Sequential(
        color.ConvertRgb("display-p3"),
        color.RgbToLms(),
        color.LmsToXyz(),
        color.XyzToXyy(),
        color.XyyToXyz(),
        color.XyzToLab("D50"),
        color.LabToLinearRgb(),
        color.MapToGamut(),
        color.RgbToLab(),
    ),
    "network": lambda: cvd.StageNetwork("protan", 0.5),
    "spectral": lambda: nn.Sequential(
        nn.Conv2d(3, 31, 1), nn.Sigmoid(), cvd.SpectralSimulate("protan", 1, range(400, 701, 10))
    ),
}


@pytest.fixture(autouse=True)
def fresh_compiler():
    torch.compiler.reset()


def assert_same_values_and_gradients(compiled, plain, *others):
    image = IMAGES.clone().requires_grad_()
    results = [function(image, *others) for function in (compiled, plain)]
    torch.testing.assert_close(*results, atol=1e-3, rtol=1e-3)
    torch.testing.assert_close(*(torch.autograd.grad(result.sum(), image) for result in results), atol=1e-2, rtol=1e-2)


@pytest.mark.parametrize("name", MAPS | OTHERS)
def test_compiles_as_one_graph(name):
    module = (MAPS | OTHERS)[name]()
    assert_same_values_and_gradients(torch.compile(module, fullgraph=True, backend="aot_eager"), module)


def test_losses_compile_as_one_graph():
    for loss in (metrics.ContrastLoss(["protan", "tritan"], pairs=256), color.Ciede2000()):
        assert_same_values_and_gradients(torch.compile(loss, fullgraph=True, backend="aot_eager"), loss, IMAGES.flip(1))


@pytest.mark.skipif(not shutil.which("c++"), reason="inductor needs a C++ compiler")
def test_inductor_gives_the_same_on_8_bit_images():
    module = cvd.Simulate("protan")
    assert level_gap(torch.compile(module, fullgraph=True)(smooth()), module(smooth())) <= 1


def test_a_resampling_loss_compiles_as_one_graph():
    loss = torch.compile(metrics.ContrastLoss("protan", pairs=16, resample=True), fullgraph=True, backend="aot_eager")
    assert loss(IMAGES.flip(1), IMAGES) != loss(IMAGES.flip(1), IMAGES)


def test_a_new_tensor_severity_does_not_recompile():
    module, counter = cvd.Simulate("deutan", torch.tensor([0.1, 0.2]), "machado"), CompileCounterWithBackend("eager")
    compiled = torch.compile(module, fullgraph=True, backend=counter)
    for severity in (0.33, 0.85, 1.0):
        module.severity = torch.tensor([severity, 0.0])
        assert level_gap(compiled(IMAGES)[0], cvd.Simulate("deutan", severity, "machado")(IMAGES[0])) < 0.01
    assert counter.frame_count == 1


@pytest.mark.parametrize("name", MAPS)
def test_a_map_exports_for_any_image_size(name):
    module, free = MAPS[name](), torch.export.Dim.DYNAMIC
    exported = torch.export.export(module, (IMAGES,), dynamic_shapes=({2: free, 3: free},)).module()
    assert level_gap(exported(noise(2, 3, 5, 11)), module(noise(2, 3, 5, 11))) < 0.01


@pytest.mark.parametrize(
    "method",
    [cvd.Recolor("deutan"), cvd.AffineRecolor("deutan"), cvd.Color2Gray(channels=3), cvd.WhiteBalance()],
    ids=lambda m: type(m).__name__,
)
def test_an_adaptive_module_works_inside_a_compiled_model(method):
    model = nn.Sequential(nn.Hardtanh(0, 1), method, nn.Conv2d(3, 2, 1))
    assert_same_values_and_gradients(torch.compile(model, backend="aot_eager"), model)


class Tinted(cvd.AdaptiveMethod):
    traceable = True

    def _fit(self, batches, joint):
        means = torch.cat([batch.mean((2, 3)) for batch in batches])
        return cvd.ColorLUT(lattice(5, means) * means[..., None, None, None])


def test_a_traceable_method_compiles_as_one_graph_with_its_fit():
    assert_same_values_and_gradients(torch.compile(Tinted(), fullgraph=True, backend="aot_eager"), Tinted())


def test_per_sample_gradients_and_second_derivatives():
    module, image = cvd.Simulate("protan", 0.7), 0.2 + 0.6 * IMAGES.double()
    each = torch.func.vmap(torch.func.grad(lambda x: module(x).square().sum()))(image)
    torch.testing.assert_close(each, torch.autograd.grad(module(image.requires_grad_()).square().sum(), image)[0])
    assert torch.autograd.gradgradcheck(module, image[0, :, :2, :2].detach().requires_grad_())


class Model(nn.Module):
    def __init__(self, severity, weights):
        super().__init__()
        self.simulate = cvd.Simulate("protan", nn.Parameter(torch.tensor(severity)))
        self.network = cvd.StageNetwork("deutan", weights=weights)

    def forward(self, image):
        return torch.cat([self.simulate(image), self.network(100 * image) / 30], 1)


def train(model, seed):
    image, optimizer = noise(2, 3, 8, 8, seed=seed), torch.optim.Adam(model.parameters(), 0.02, betas=(0.7, 0.99))
    target = Model(0.7, "refitted")(image).detach()
    for step in range(120):
        optimizer.param_groups[0]["lr"] = 0.02 * (1 - step / 120)
        optimizer.zero_grad()
        with torch.autocast("cpu", torch.bfloat16):
            loss = (model(image) - target).square().mean()
        loss.backward()
        optimizer.step()
    return torch.cat([parameter.detach().flatten() for parameter in model.parameters()])


def assert_learnt(values):
    torch.testing.assert_close(
        values, torch.cat([torch.tensor([0.7]), cvd.StageNetwork("deutan").weights.detach()]), atol=0.02, rtol=0
    )


def test_trains_under_autocast():
    assert_learnt(train(Model(0.2, "published"), 0))


RANK = """
import sys, torch
from torch import distributed, nn
from test_training import Model, train
rank, folder = int(sys.argv[1]), sys.argv[2]
distributed.init_process_group("gloo", f"file://{folder}/store", rank=rank, world_size=2)
torch.save(train(nn.parallel.DistributedDataParallel(Model(0.2, "published")), rank), f"{folder}/{rank}")
distributed.destroy_process_group()
"""


def test_trains_under_ddp_with_two_ranks(tmp_path):
    environment = os.environ | {"GLOO_SOCKET_IFNAME": "lo0" if sys.platform == "darwin" else "lo"}
    ranks = [
        subprocess.Popen([sys.executable, "-c", RANK, str(rank), tmp_path], cwd=ROOT / "tests", env=environment)
        for rank in (0, 1)
    ]
    assert [rank.wait(200) for rank in ranks] == [0, 0]
    assert torch.equal(torch.load(tmp_path / "0"), torch.load(tmp_path / "1"))
    assert_learnt(torch.load(tmp_path / "0"))
