"""Peak memory, and how time and memory grow with the input. Each row runs in a process of its own. Linux only.

python benchmarks/memory.py [modules] [files]
"""

import re
import resource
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
import numpy as np
import torch
from common import Work, header, race, row, to_array
from fast_peers import opencolorio_table, opencv_simulation

import cvdtorch
from cvdtorch import cli
from cvdtorch.io import write_image

T = TypeVar("T")
FOR_A_VIEWER = ("Recolor", "RecolorNet", "AffineRecolor", "LightnessEmbedding")
OTHERS = ("Decolor", "Color2GrayPlus", "Color2Gray", "ProjectionGray", "WhiteBalance")
MODULES = {
    "`Simulate`": partial(cvdtorch.Simulate, "deutan"),
    "a 33³ table": lambda: cvdtorch.ColorLUT(torch.rand(1, 3, 33, 33, 33)),
    "`Simulate`, stage": partial(cvdtorch.Simulate, "deutan", model="stage"),
    **{f"`{name}`": partial(getattr(cvdtorch, name), "deutan") for name in FOR_A_VIEWER},
    **{f"`{name}`": getattr(cvdtorch, name) for name in OTHERS},
}


def status(field: str) -> float:
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024 / 1e6


def extra_megabytes(work: Work) -> str:
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak so far
    before = status("VmRSS")
    work()
    return f"{status('VmHWM') - before:.0f}"


def noise(height: int, width: int) -> torch.Tensor:
    return torch.randint(256, (3, height, width), dtype=torch.uint8)


def measure_peer(name: str) -> list[str]:
    lut, image = cvdtorch.bake_lut(cvdtorch.Simulate("deutan")), to_array(noise(4000, 5750))
    peer = opencolorio_table(lut) if name == "OpenColorIO" else opencv_simulation(np.eye(3))
    return [f"peer: {name}", extra_megabytes(partial(peer, image)), ""]


def measure(name: str) -> list[str]:
    """The peak includes loading and compiling the kernels."""
    module = MODULES[name]()
    module(noise(8, 8))  # so that imports do not count
    peak = extra_megabytes(partial(module, noise(4000, 5750)))
    small, large = noise(1250, 1600), noise(4000, 5000)
    growth = race(partial(module, small), partial(module, large), small.device, rounds=3)[2]
    return [name, peak, f"{growth:.1f}×"]


def measure_cube() -> list[str]:
    module = cvdtorch.SpectralSimulate("deutan", wavelengths=torch.linspace(380, 1000, 128))
    peak = extra_megabytes(partial(module, torch.rand(128, 1024, 1024)))
    return ["`SpectralSimulate`, on a 1024×1024×128 float32 cube", peak, ""]


def measure_learning() -> list[str]:
    net, batch = cvdtorch.RecolorNet("deutan"), torch.rand(48, 3, 512, 512)
    peak = extra_megabytes(lambda: net(batch).mean().backward())
    return [f"`RecolorNet`, forward and backward, on {batch.nbytes / 1e6:.0f} MB of floats", peak, ""]


def run_command(*arguments: object) -> str:
    with redirect_stdout(StringIO()):
        code = cli.app([*map(str, arguments)], standalone_mode=False)
    workers = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e6
    return "failed" if code else f"{max(status('VmHWM'), workers):.0f}"


def alone(start: str, function: Callable[..., T], *arguments: object) -> T:
    """Call ``function`` in a new process. A ``"fork"`` saves importing torch again, but does not count its pages."""
    with ProcessPoolExecutor(1, get_context(start)) as pool:
        return pool.submit(function, *arguments).result()


def measure_files(folder: Path) -> None:
    header("command", "peak MB", "peak MB, ten times the input")
    peaks = []
    for count in (40, 400):
        for index in range(count):
            write_image(noise(256, 256), folder / f"in{count}" / f"{index}.bmp")
        peaks.append(alone("spawn", run_command, "recolor", folder / f"in{count}", "-o", folder / f"out{count}"))
    row(["`recolor`, 40 files of 256×256", *peaks])
    peaks = []
    for seconds in (2, 20):
        source = ["-f", "lavfi", "-i", f"testsrc2=s=960x540:r=25:d={seconds}", "-f", "lavfi", "-i", f"sine=d={seconds}"]
        subprocess.run([imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *source, folder / f"{seconds}.mp4"], check=True)
        peaks.append(
            alone("spawn", run_command, "recolor", folder / f"{seconds}.mp4", "-o", folder / f"out{seconds}.mp4")
        )
    row(["`recolor`, 2 s of 960×540 video", *peaks])


def main() -> None:
    parts = sys.argv[1:] or ["modules", "files"]
    if "modules" in parts:
        header("module", "MB beyond a 23 MP input", "time at 20 MP over time at 2 MP")
        for name in ("OpenCV", "OpenColorIO"):
            row(alone("fork", measure_peer, name))
        for name in MODULES:
            row(alone("fork", measure, name))
        row(alone("fork", measure_cube))
        row(alone("fork", measure_learning))
    if "files" in parts:
        with tempfile.TemporaryDirectory() as folder:
            measure_files(Path(folder))


if __name__ == "__main__":
    main()
