"""A fit keeps to one thread, and a fork waits for work that holds locks."""

import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import torch
from support import noise
from torch.overrides import TorchFunctionMode

import cvdtorch as cvd
from cvdtorch.core import threads
from cvdtorch.kernels import lanes, loops
from cvdtorch.kernels.forks import no_fork

IMAGE = noise(3, 192, 192, dtype=torch.uint8)
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system does not fork")


@pytest.fixture
def two_threads():
    before = torch.get_num_threads()
    torch.set_num_threads(2)
    yield
    torch.set_num_threads(before)


class Teams(TorchFunctionMode):
    def __init__(self):
        super().__init__()
        self.sizes = []

    def __torch_function__(self, function, types, args=(), kwargs=None):
        self.sizes.append(torch.get_num_threads())
        return function(*args, **(kwargs or {}))


@pytest.mark.parametrize(
    "module",
    [cvd.Recolor("deutan"), cvd.Decolor(), cvd.RecolorNet("deutan"), cvd.Color2Gray(), cvd.ProjectionGray()],
    ids=repr,
)
def test_a_fit_runs_on_one_thread_and_leaves_the_setting(module, two_threads):
    image = IMAGE[:, :16, :16] / 255
    with Teams() as teams:
        module.fit(image)
    assert set(teams.sizes) == {1}
    assert torch.get_num_threads() == 2


def test_other_threads_keep_their_teams_and_an_error_restores_this_one(two_threads):
    if threads._setters() == [torch.set_num_threads]:
        pytest.skip("this build of torch has only the setting that all threads share")
    with pytest.raises(ZeroDivisionError), threads.one_thread(), ThreadPoolExecutor(1) as pool:
        assert (torch.get_num_threads(), pool.submit(torch.get_num_threads).result()) == (1, 2)
        raise ZeroDivisionError
    assert torch.get_num_threads() == 2


def ends_well(work):
    def run():
        torch.set_num_threads(1)
        work()

    child = multiprocessing.get_context("fork").Process(target=run, daemon=True)
    child.start()
    child.join(30)
    child.kill()
    return child.exitcode == 0


@forks
@pytest.mark.parametrize(("owner", "name"), [(lanes.Loop, "compile"), (cvd.ProjectionGray, "_fit")])
def test_a_child_forked_during_a_compilation_or_a_fit_ends(owner, name, monkeypatch):
    module = cvd.Simulate("deutan") if owner is lanes.Loop else cvd.ProjectionGray()
    expected, lock, begun, plain = module(IMAGE), threading.Lock(), threading.Event(), getattr(owner, name)

    def locked(*arguments):
        with lock:
            if not begun.is_set():
                begun.set()
                threading.Event().wait(0.2)
            return plain(*arguments)

    def check():
        assert torch.equal(module(IMAGE), expected)

    monkeypatch.setattr(owner, name, locked)
    loops.compiled.cache_clear()
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(check)
        begun.wait()
        assert ends_well(check)
        first.result()


@forks
def test_a_thread_may_fork_in_its_own_work():
    with no_fork():
        assert ends_well(lambda: cvd.ProjectionGray()(IMAGE))
