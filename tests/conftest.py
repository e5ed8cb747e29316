import matplotlib
import pytest
import torch

from cvdtorch.cli import main

matplotlib.use("Agg")
DEVICES = ["cpu"] + ["cuda"] * torch.cuda.is_available() + ["mps"] * torch.backends.mps.is_available()


@pytest.fixture(params=DEVICES)
def device(request):
    return torch.device(request.param)


@pytest.fixture
def cli(capfd):
    """Run a command in this process. Returns its exit code, its output, and the lines of its error stream."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return stop.value.code or 0, out, err.splitlines()

    return run
