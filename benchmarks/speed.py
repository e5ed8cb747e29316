"""Speed as ratios to the fastest peers: medians of interleaved rounds. No call remembers anything of the last.

python benchmarks/speed.py [PHOTO] [--device cuda] [--compile] [--only WORD]
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import cv2
import kornia
import numpy as np
import torch
from common import Work, daltonize, daltonlens, header, opencv_decolor, race, row, to_array, to_tensor
from fast_peers import Peer, opencolorio_table, opencv_simulation
from PIL import Image
from skimage import data
from torch import Tensor
from torchvision.transforms import v2

import cvdtorch
from cvdtorch.kernels.loops import compiled
from cvdtorch.simulate.dichromat import vienot
from cvdtorch.simulate.machado import MACHADO

VIENOT = np.array(vienot("deutan"), np.float32)


class Case(NamedTuple):
    name: str
    peer: str
    ours: Work
    theirs: Work
    rounds: int = 41
    one_thread: bool = False


def simulation(model: str, image: Tensor) -> Work:
    return lambda: cvdtorch.Simulate("deutan", model=model)(image)


def checked(ours: Work, peer: Peer, photo: np.ndarray) -> tuple[Work, Work]:
    """Both sides of a race, once they are seen to make the same picture."""
    gap = np.abs(to_array(ours()).astype(int) - peer(photo)).max()
    if gap > 1:
        raise SystemExit(f"the peer's picture is {gap} levels from ours, so the race would mean nothing")
    return ours, partial(peer, photo)


def maps(photo: np.ndarray, image: Tensor) -> Iterator[Case]:
    opencv, machado = opencv_simulation(VIENOT), opencv_simulation(np.reshape(MACHADO["deutan"][-1], (3, 3)))
    yield Case("`Simulate`, Viénot", "OpenCV", *checked(simulation("vienot", image), opencv, photo))
    yield Case("`Simulate`, Machado", "OpenCV", *checked(simulation("machado", image), machado, photo))
    yield Case("`Simulate`, Brettel", "OpenCV's Viénot", simulation("brettel", image), partial(opencv, photo))
    for name, lut in (
        ("a 33³ table", cvdtorch.bake_lut(cvdtorch.Simulate("tritan"))),
        ("applying `Recolor`'s map", cvdtorch.Recolor("deutan").fit(image)),
    ):
        yield Case(name, "OpenColorIO", *checked(partial(lut, image), opencolorio_table(lut), photo))


def fits(photo: np.ndarray, image: Tensor, for_viewers: tuple[str, ...], to_gray: tuple[str, ...]) -> Iterator[Case]:
    for name in for_viewers:
        ours = partial(getattr(cvdtorch, name)("deutan"), image)
        yield Case(f"`{name}`, fit included", "daltonize", ours, partial(daltonize, photo), 5)
    for name in to_gray:
        ours = partial(getattr(cvdtorch, name)(), image)
        yield Case(f"`{name}`, fit included", "OpenCV decolor", ours, partial(opencv_decolor, photo), 5)


def short_jobs(photo: np.ndarray, device: torch.device, folder: Path) -> Iterator[Case]:
    def python(*arguments: object) -> Work:
        return partial(subprocess.run, [sys.executable, *map(str, arguments)], check=True, capture_output=True)

    small = Image.fromarray(photo).resize((224, 224))
    sample, jitter = to_tensor(np.array(small)).to(device), v2.ColorJitter(0.4, 0.4, 0.4, 0.1)
    ours = partial(cvdtorch.RecolorNet("deutan").to(device), sample)
    yield Case("`RecolorNet`, 224×224, one thread", "`ColorJitter`", ours, partial(jitter, sample), 201, True)
    small.save(folder / "in.png")
    command = python("-m", "cvdtorch", "simulate", folder / "in.png", "-o", folder / "out.png", "--overwrite")
    yield Case(
        "`simulate`, one 224×224 file, whole process", "`import torch`", command, python("-c", "import torch"), 5
    )


def harder_cases(photo: np.ndarray, image: Tensor) -> Iterator[Case]:
    opencv, ours = opencv_simulation(VIENOT), simulation("vienot", image)
    theirs, interleaved = partial(opencv, photo), image.movedim(0, 2).contiguous().movedim(2, 0)
    yield Case("`Simulate`, channels last", "OpenCV", simulation("vienot", interleaved), theirs)
    yield Case("`Simulate`, one thread each", "OpenCV", ours, theirs, one_thread=True)
    lut = cvdtorch.bake_lut(cvdtorch.Simulate("tritan")).to(image.device)
    table = partial(opencolorio_table(lut), photo)
    yield Case("a 33³ table, one thread each", "OpenColorIO", partial(lut, image), table, one_thread=True)
    yield Case("`Simulate`, float32", "OpenCV on uint8", simulation("vienot", image / 255), theirs)
    yield Case("`Simulate`, uint16", "OpenCV on uint8", simulation("vienot", image.to(torch.uint16)), theirs, 7)
    yield Case("`Simulate`, with compiling its kernel", "OpenCV", lambda: (compiled.cache_clear(), ours()), theirs, 7)
    icon = photo[::9, ::15].copy()
    ours = simulation("vienot", to_tensor(icon).to(image.device))
    yield Case("`Simulate`, 128×120", "OpenCV", ours, partial(opencv, icon))


def training(device: torch.device, compile_too: bool) -> Iterator[Case]:
    batch = torch.rand(64, 3, 224, 224, generator=torch.Generator().manual_seed(0)).to(device).requires_grad_()
    matrix, simulate = torch.from_numpy(VIENOT).to(device), cvdtorch.Simulate("deutan", model="vienot")

    def from_kornia(rgb: Tensor) -> Tensor:
        linear = torch.einsum("ij,bjhw->bihw", matrix, kornia.color.rgb_to_linear_rgb(rgb))
        return kornia.color.linear_rgb_to_rgb(linear.clamp(0, 1))

    def step(function: Callable[[Tensor], Tensor]) -> Work:
        return lambda: torch.autograd.grad(function(batch).mean(), batch)

    yield Case("`Simulate`, 64×3×224×224, forward and backward", "kornia", step(simulate), step(from_kornia), 7)
    if compile_too:
        yield Case("the same, compiled", "kornia", step(torch.compile(simulate, fullgraph=True)), step(from_kornia), 7)


def cases(photo: np.ndarray, device: torch.device, compile_too: bool, folder: Path) -> Iterator[Case]:
    image = to_tensor(photo).to(device)
    yield from maps(photo, image)
    yield from fits(photo, image, ("Recolor",), ("Decolor",))
    auto, plain = (partial(cvdtorch.Recolor("deutan", intent=intent), image) for intent in ("auto", "photo"))
    yield Case("`Recolor`, telling that it is a photograph", '`intent="photo"`', auto, plain)
    yield from short_jobs(photo, device, folder)
    yield from harder_cases(photo, image)
    yield from fits(photo, image, ("LightnessEmbedding", "AffineRecolor"), ("Color2Gray", "ProjectionGray"))
    yield Case(
        "`Simulate`, Brettel", "DaltonLens", simulation("brettel", image), partial(daltonlens, photo, "brettel"), 7
    )
    yield from training(device, compile_too)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("photo", nargs="?", help="it is resized to 1920×1080; by default scikit-image's coffee cup")
    parser.add_argument("--device", default="cpu", type=torch.device)
    parser.add_argument("--compile", action="store_true", help="add the torch.compile row; it needs a C++ compiler")
    parser.add_argument("--only", default="", help="run the rows that have this word")
    parser.add_argument("--rounds", type=int, help="by default 5 to 201, more for the quicker rows")
    options = parser.parse_args()

    source = Image.open(options.photo).convert("RGB") if options.photo else Image.fromarray(data.coffee())
    photo, threads = np.array(source.resize((1920, 1080))), torch.get_num_threads()
    print(f"torch {torch.__version__}, {options.device}, {threads} threads. Below 1×, the peer is faster.")
    header("work", "peer", "ours, ms", "peer, ms", "ratio")
    with tempfile.TemporaryDirectory() as folder:
        for case in cases(photo, options.device, options.compile, Path(folder)):
            if options.only in case.name:
                for set_threads in (torch.set_num_threads, cv2.setNumThreads):
                    set_threads(1 if case.one_thread else threads)
                ours, theirs, ratio = race(case.ours, case.theirs, options.device, options.rounds or case.rounds)
                row([case.name, case.peer, milliseconds(ours), milliseconds(theirs), f"{ratio:.{1 + (ratio < 2)}f}×"])


def milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:,.{(seconds < 0.01) + (seconds < 0.001)}f}"


if __name__ == "__main__":
    main()
