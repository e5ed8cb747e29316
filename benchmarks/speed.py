"""Speed as ratios to the peers, interleaved in one run. Each call builds its module anew, so nothing is remembered.

python benchmarks/speed.py PHOTO [--device cuda] [--compile] [--only WORD]
"""

import argparse
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import kornia
import numpy as np
import torch
from common import Work, daltonize, daltonlens, header, opencv_decolor, race, row, to_tensor
from PIL import Image
from torch import Tensor

import cvdtorch
from cvdtorch.simulate.dichromat import vienot

FRAMES = 100


class Case(NamedTuple):
    name: str
    peer: str
    ours: Work
    theirs: Work
    calls: int = 1  #: how many of the peer's calls equal one of ours


def stream(make: Callable[[], cvdtorch.ColorMap], frames: list[Tensor]) -> None:
    color_map = make()
    for index in range(FRAMES):
        color_map(frames[index % len(frames)])


def one_by_one(function: Callable[[Tensor], Tensor], batch: Tensor) -> None:
    for image in batch:
        function(image)


def train_step(function: Callable[[Tensor], Tensor], batch: Tensor) -> None:
    torch.autograd.grad(function(batch).mean(), batch)


def cases(photo: np.ndarray, device: torch.device, compiled: bool) -> list[Case]:
    image = to_tensor(photo).to(device)
    frames = [image.roll(97 * shift, 2) for shift in range(10)]
    small = torch.stack(
        [image[:, y : y + 512 : 4, x : x + 512 : 4] for y in range(0, 512, 128) for x in range(0, 1400, 175)]
    )
    batch = torch.rand(64, 3, 224, 224, generator=torch.Generator().manual_seed(0)).to(device).requires_grad_()
    matrix = torch.tensor(vienot("deutan"), device=device)
    simulate, recolor = cvdtorch.Simulate("deutan", model="vienot"), cvdtorch.Recolor("deutan")

    def from_kornia(rgb: Tensor) -> Tensor:
        linear = torch.einsum("ij,bjhw->bihw", matrix, kornia.color.rgb_to_linear_rgb(rgb))
        return kornia.color.linear_rgb_to_rgb(linear.clamp(0, 1))

    def fresh(kind: Callable[..., torch.nn.Module], *arguments: object) -> Work:
        return lambda: kind(*arguments)(image)

    brettel, kornia_step = partial(daltonlens, photo, "brettel"), partial(train_step, from_kornia, batch)
    found = []
    for model in ("vienot", "machado", "brettel"):
        ours = fresh(cvdtorch.Simulate, "deutan", 1.0, model)
        found.append(Case(f"`Simulate`, {model}", "DaltonLens", ours, partial(daltonlens, photo, model)))
    for name, make in (("fixed", partial(cvdtorch.Simulate, "deutan")), ("fitted", partial(recolor.fit, image))):
        ours = partial(stream, make, frames)
        found.append(Case(f"a {name} map over {FRAMES} frames", "DaltonLens Brettel", ours, brettel, FRAMES))
    for method in (cvdtorch.Recolor, cvdtorch.LightnessEmbedding, cvdtorch.AffineRecolor):
        found.append(Case(f"`{method.__name__}`", "daltonize", fresh(method, "deutan"), partial(daltonize, photo)))
    for gray in (cvdtorch.Color2Gray, cvdtorch.ProjectionGray, cvdtorch.Decolor):
        found.append(Case(f"`{gray.__name__}`", "OpenCV decolor", fresh(gray), partial(opencv_decolor, photo)))
    found.append(Case("`Simulate`, forward and backward", "kornia", partial(train_step, simulate, batch), kornia_step))
    if compiled:
        ours = partial(train_step, torch.compile(simulate, fullgraph=True), batch)
        found.append(Case("the same, compiled", "kornia", ours, kornia_step))
    singly = partial(one_by_one, recolor, small)
    return [*found, Case("`Recolor`, a batch of 32", "one at a time", partial(recolor, small), singly)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("photo", help="a photograph; it is resized to 1920×1080")
    parser.add_argument("--device", default="cpu", type=torch.device)
    parser.add_argument("--compile", action="store_true", help="add the torch.compile row; it needs a C++ compiler")
    parser.add_argument("--only", default="", help="run the rows that have this word")
    parser.add_argument("--rounds", default=9, type=int)
    options = parser.parse_args()

    photo = Image.open(options.photo).convert("RGB")
    print(f"torch {torch.__version__}, {options.device}, {torch.get_num_threads()} threads")
    header("work", "peer", "ours, ms", "peer, ms", "ratio")
    for name, peer, ours, theirs, calls in cases(np.array(photo.resize((1920, 1080))), options.device, options.compile):
        if options.only in name:
            mine, other = race(ours, theirs, options.device, options.rounds)
            row([name, peer, f"{mine * 1e3:.0f}", f"{other * calls * 1e3:.0f}", f"{other * calls / mine:.1f}×"])


if __name__ == "__main__":
    main()
