"""The fused loops, against torch's own arithmetic."""

import os
import platform
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import Mock

import pytest
import torch
from support import ROOT, grays, level_gap, noise
from torch import nn
from torch.fx.experimental.proxy_tensor import make_fx

import cvdtorch as cvd
from cvdtorch.color.ops import lattice
from cvdtorch.core import color_map
from cvdtorch.kernels import run
from cvdtorch.maps.matrix import MatrixMap
from cvdtorch.simulate.mixed import MixedSimulate

ROUGH = lattice(33, noise(1))[None] + 0.2 * (noise(1, 3, 33, 33, 33) - 0.5)  # it leaves [0, 1] too
MAPS = {
    "brettel": cvd.Simulate("tritan", torch.tensor([0.3, 1.0])),
    "mixed": MixedSimulate(torch.tensor([0, 3]), torch.tensor([0.45, 1.0]), "machado"),
    "linear": MatrixMap(noise(1, 3, 3) - 0.1, linear=True),
    "table": cvd.ColorLUT(noise(2, 3, 5, 5, 5)),
    "gray table": cvd.ColorLUT(ROUGH[:, :1], channels=1),
    "gray table, repeated": cvd.ColorLUT(noise(2, 1, 2, 2, 2).double()),
}
IMAGE = noise(3, 512, 700, dtype=torch.uint8)


@pytest.fixture
def steps(monkeypatch):
    """The steps of each loop that is run."""
    seen, operator = [], run._operator
    monkeypatch.setattr(run, "_operator", lambda *given: seen.append(tuple(given[1].split())) or operator(*given))
    return seen


@pytest.fixture
def set_threads():
    before = torch.get_num_threads()
    yield torch.set_num_threads
    torch.set_num_threads(before)


def by_torch(module, image):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(color_map, "suits", lambda batch: False)
        return module(image)


@pytest.mark.parametrize(
    "module", [cvd.Simulate("protan"), cvd.Simulate("deutan", 0.7, "machado"), cvd.ColorLUT(ROUGH)], ids=repr
)
def test_every_8_bit_colour_is_within_one_level(module, steps):
    image = torch.stack(torch.meshgrid(*[torch.arange(256, dtype=torch.uint8)] * 3, indexing="ij")).view(3, 4096, 4096)
    gap = module(image).short().sub_(by_torch(module, image)).abs_()
    assert len(steps) == 1
    assert gap.max() <= 1
    assert gap.count_nonzero() < 1e-4 * gap.numel(), "only values at a tie round the other way"


@pytest.mark.parametrize("name", MAPS)
@pytest.mark.parametrize("dtype", [torch.uint8, torch.float32])
@pytest.mark.parametrize(("channels", "interleaved"), [(1, False), (3, False), (3, True), (4, False), (4, True)])
def test_every_layout_gives_what_torch_gives(name, dtype, channels, interleaved, steps):
    layout = torch.channels_last if interleaved else torch.contiguous_format
    image = noise(2, channels, 131, 127, dtype=dtype).contiguous(memory_format=layout)
    result, expected = MAPS[name](image), by_torch(MAPS[name], image)
    assert len(steps) == 1
    assert (result.shape, result.dtype) == (expected.shape, dtype)
    assert result.is_contiguous(memory_format=layout)
    assert level_gap(result, expected) <= (1 if dtype == torch.uint8 else 0.005)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="it names x86 CPUs")
def test_a_cpu_without_wide_vectors_gives_the_same(monkeypatch):
    modules = cvd.Simulate("protan"), cvd.ColorLUT(ROUGH)
    expected = [module(IMAGE) for module in modules]
    monkeypatch.setattr(run, "compiled", run.compiled.__wrapped__)
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "x86-64")
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_features", Mock(side_effect=RuntimeError))
    assert all(level_gap(module(IMAGE), image) <= 1 for module, image in zip(modules, expected, strict=True))


def test_crops_and_other_strides(steps):
    module, interleaved = cvd.Simulate("deutan"), IMAGE.permute(1, 2, 0).contiguous().permute(2, 0, 1)
    views = IMAGE[:, 1:, 3:], IMAGE.mT, IMAGE[:, ::2, ::3], IMAGE[:1].expand(3, -1, -1), interleaved[:, 5:, 1:-1]
    assert all(torch.equal(module(view), module(view.contiguous())) for view in views)
    assert len(steps) == 10


@pytest.mark.filterwarnings("ignore:the image holds NaN")
@pytest.mark.parametrize("module", [cvd.Simulate("protan"), cvd.ColorLUT(ROUGH)], ids=repr)
def test_floats_out_of_range_are_clipped_and_nan_is_0(module):
    values = torch.tensor([torch.nan, torch.inf, -torch.inf, -3, 1e30, 1e-42, -0.0, 1])
    image = values[(noise(3, 200, 200) * 8).long()]
    assert level_gap(module(image), module(image.nan_to_num().clamp(0, 1))) == 0


@pytest.mark.parametrize("model", ["brettel", "vienot", "machado"])
def test_grays_stay(model, steps):
    image, simulate = grays().repeat(1, 16, 16), cvd.Simulate("deutan", model=model)
    table = ROUGH.clone()
    table[0, :, range(33), range(33), range(33)] = torch.linspace(0, 1, 33)
    for module in (simulate, cvd.ColorLUT(table)):
        assert torch.equal(module(image), image)
        assert level_gap(module(image / 255), image) < 0.001
    assert len(steps) == 4


def test_other_maps_in_linear_light_have_their_curves_fused(steps):
    for module in (cvd.RigidTransform((0.3, 0.1, 0)), cvd.ProjectionGray(channels=3).fit(IMAGE[:, :9, :9])):
        assert level_gap(module(IMAGE), by_torch(module, IMAGE)) <= 1
        assert level_gap(module(IMAGE / 255), by_torch(module, IMAGE / 255)) < 0.05
    assert set(steps) == {("decode",), ("encode",)}
    assert cvd.RigidTransform()(IMAGE / 255).requires_grad


def test_an_overridden_transform_is_obeyed():
    class Dimmed(cvd.ColorLUT):
        def transform(self, rgb):
            return super().transform(rgb) * 0

    patched = cvd.Simulate("protan")
    patched.transform = torch.zeros_like
    assert not Dimmed(ROUGH)(IMAGE).any()
    assert not patched(IMAGE).any()


def test_derivatives_and_traces_stay_with_torch(steps):
    image, module, learnable = IMAGE[:, :200, :200] / 255, cvd.Simulate("protan"), cvd.ColorLUT(nn.Parameter(ROUGH))
    assert learnable(image).requires_grad
    assert module(image.clone().requires_grad_()).requires_grad
    assert torch.func.jvp(module, (image,), (image,))[1].any()
    with torch.autograd.forward_ad.dual_level():
        result = module(torch.autograd.forward_ad.make_dual(image, image))
        assert torch.autograd.forward_ad.unpack_dual(result).tangent.any()
    assert level_gap(make_fx(module)(image)(1 - image), by_torch(module, 1 - image)) < 0.01
    assert not steps
    with torch.no_grad():
        learnable(image)
    assert steps == [("table",)]


def test_a_map_that_changes_gives_new_results():
    module = cvd.ColorLUT(ROUGH.clone())
    assert module(IMAGE).any()
    module.table.data.zero_()
    assert not module(IMAGE).any()


@pytest.mark.parametrize("threads", [1, 2])
def test_as_many_threads_work_as_torch_is_set_to(threads, set_threads, monkeypatch):
    workers, together = set(), threading.Barrier(threads, timeout=60)

    def loop(*arguments):
        if threading.get_ident() not in workers:
            workers.add(threading.get_ident())
            together.wait()

    set_threads(threads)
    monkeypatch.setattr(run, "compiled", lambda *key: loop)
    cvd.Simulate("protan")(IMAGE.expand(4, -1, -1, -1))
    assert len(workers) == threads


def test_several_threads_may_call_at_once_even_to_compile(set_threads):
    modules = [cvd.Simulate("deutan", severity / 5) for severity in range(6)]
    expected = [module(IMAGE) for module in modules]
    set_threads(2)
    run.compiled.cache_clear()
    with ThreadPoolExecutor(3) as pool:
        assert all(map(torch.equal, pool.map(lambda module: module(IMAGE), modules), expected))


def test_a_forked_worker_has_threads_of_its_own(set_threads):
    module, two = cvd.ColorLUT(ROUGH), lambda _: torch.set_num_threads(2)
    set_threads(2)
    expected = module(IMAGE)
    loader = torch.utils.data.DataLoader(
        [IMAGE], None, num_workers=1, worker_init_fn=two, collate_fn=lambda x: module(x).numpy().tobytes(), timeout=60
    )
    assert list(loader) == [expected.numpy().tobytes()]


def test_without_a_compiler_torch_does_the_work_and_says_so(monkeypatch):
    run.compiled.cache_clear()
    monkeypatch.setitem(sys.modules, "llvmlite.binding", None)
    with pytest.warns(UserWarning, match="cannot be compiled"):
        assert torch.equal(cvd.Simulate("protan")(IMAGE), by_torch(cvd.Simulate("protan"), IMAGE))


FRESH = """
import sys, torch, cvdtorch
module = cvdtorch.Simulate("protan")
module(torch.ones(3, 64, 64))
assert "llvmlite" not in sys.modules
assert module(torch.ones(3, 224, 224)).min() > 0.9999 and "llvmlite" in sys.modules
"""


def test_a_new_process_compiles_only_when_needed_and_writes_nothing(tmp_path):
    places = dict.fromkeys(("HOME", "TMPDIR", "XDG_CACHE_HOME"), str(tmp_path))
    environment = os.environ | places | {"PATH": "", "PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-W", "error", "-c", FRESH], cwd=tmp_path, env=environment, check=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("layout", [torch.contiguous_format, torch.channels_last])
@pytest.mark.parametrize(("channels", "out"), [(1, 3), (3, 1), (4, 1), (4, 3)])
def test_the_operator_and_its_fake_agree(layout, channels, out):
    arguments = noise(2, channels, 9, 11).contiguous(memory_format=layout), "table", out, torch.float32, ROUGH
    torch.library.opcheck(torch.ops.cvdtorch.map_colors, arguments, test_utils=("test_schema", "test_faketensor"))


def test_the_profiler_sees_the_operator():
    with torch.autograd.profiler.profile() as profile:
        cvd.Simulate("protan")(IMAGE)
    assert "cvdtorch::map_colors" in {event.name for event in profile.function_events}


def test_the_operator_refuses_what_its_loops_would_read_past():
    for batch, table in ((noise(1, 3, 2, 2), ROUGH), (noise(1, 3, 9, 9), None), (noise(3, 3, 9, 9), ROUGH[[0, 0]])):
        with pytest.raises(ValueError, match=r"no kernel|broadcast"):
            torch.ops.cvdtorch.map_colors(batch, "table", 3, torch.float32, table)


@pytest.mark.parametrize("layout", [torch.contiguous_format, torch.channels_last])
@pytest.mark.parametrize("side", [256, 1700])
def test_a_result_is_no_view_and_can_be_shared(side, layout):
    result = cvd.Simulate("protan")(torch.ones(1, 3, side, side).contiguous(memory_format=layout))
    assert result._base is None
    assert result.is_contiguous(memory_format=layout)
    assert result.detach_().share_memory_().min() > 0.9999
