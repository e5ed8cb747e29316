"""Peak memory, and how time and memory grow with the input. Each row runs in a process of its own. Linux only.

python benchmarks/memory.py [modules] [files]
"""

import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from functools import partial
from io import StringIO
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

import imageio_ffmpeg
import torch
from common import header, race, row

import cvdtorch
from cvdtorch import cli
from cvdtorch.io import write_image

T = TypeVar("T")
MODULES = {
    **{
        f"`Simulate`, {model}": partial(cvdtorch.Simulate, "deutan", 1, model)
        for model in ("brettel", "machado", "stage")
    },
    **{
        f"`{m.__name__}`": partial(m, "deutan")
        for m in (cvdtorch.Recolor, cvdtorch.AffineRecolor, cvdtorch.LightnessEmbedding)
    },
    **{
        f"`{m.__name__}`": m
        for m in (cvdtorch.Color2GrayPlus, cvdtorch.Color2Gray, cvdtorch.ProjectionGray, cvdtorch.Decolor)
    },
    "`WhiteBalance`": cvdtorch.WhiteBalance,
}


def status(field: str) -> float:
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def extra_megabytes(module: torch.nn.Module, image: torch.Tensor) -> str:
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = status("VmRSS")
    module(image)
    return f"{status('VmHWM') - before:.0f}"


def noise(height: int, width: int) -> torch.Tensor:
    return torch.randint(256, (3, height, width), dtype=torch.uint8)


def measure(name: str) -> list[str]:
    MODULES[name]()(noise(8, 8))  # so that imports do not count
    peak = extra_megabytes(MODULES[name](), noise(4000, 5750))
    small, large = noise(1250, 1600), noise(4000, 5000)
    short, long = race(lambda: MODULES[name]()(small), lambda: MODULES[name]()(large), small.device, rounds=7)
    return [name, peak, f"{long / short:.1f}×"]


def measure_cube() -> list[str]:
    module = cvdtorch.SpectralSimulate("deutan", wavelengths=torch.linspace(380, 1000, 128))
    return [
        "`SpectralSimulate`, on a 1024×1024×128 float32 cube",
        extra_megabytes(module, torch.rand(128, 1024, 1024)),
        "",
    ]


def run_command(*arguments: object) -> str:
    with redirect_stdout(StringIO()):
        code = cli.app([*map(str, arguments)], standalone_mode=False)
    return "failed" if code else f"{status('VmHWM'):.0f}"


def alone(function: Callable[..., T], *arguments: object) -> T:
    """Call ``function`` in a new process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def measure_files(folder: Path) -> None:
    header("command", "peak MB", "peak MB, ten times the input")
    peaks = []
    for count in (100, 1000):
        for index in range(count):
            write_image(noise(256, 256), folder / f"in{count}" / f"{index}.bmp")
        peaks.append(alone(run_command, "recolor", folder / f"in{count}", "-o", folder / f"out{count}"))
    row(["`recolor`, 100 files of 256×256", *peaks])
    peaks = []
    for seconds in (4, 40):
        source = ["-f", "lavfi", "-i", f"testsrc2=s=960x540:r=25:d={seconds}", "-f", "lavfi", "-i", f"sine=d={seconds}"]
        subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *source, folder / f"{seconds}.mp4"], check=True)
        peaks.append(alone(run_command, "recolor", folder / f"{seconds}.mp4", "-o", folder / f"out{seconds}.mp4"))
    row(["`recolor`, 4 s of 960×540 video", *peaks])


def main() -> None:
    parts = sys.argv[1:] or ["modules", "files"]
    if "modules" in parts:
        header("module", "MB beyond a 23 MP input", "time at 20 MP over time at 2 MP")
        for name in MODULES:
            row(alone(measure, name))
        row(alone(measure_cube))
    if "files" in parts:
        with tempfile.TemporaryDirectory() as folder:
            measure_files(Path(folder))


if __name__ == "__main__":
    main()
