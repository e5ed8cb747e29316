"""Conversions to gray, on the images in some folders.

python benchmarks/gray.py scores FOLDER...   every method and its rivals
python benchmarks/gray.py forms FOLDER...    Color2Gray's forms against its exact one, at 96×96
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from common import header, opencv_decolor, row, to_array, to_tensor
from decolorize import decolorize
from torch import Tensor

from cvdtorch import Color2Gray, Decolor, ProjectionGray, Simulate, metrics
from cvdtorch.io import read_image
from cvdtorch.io.images import IMAGE_SUFFIXES
from cvdtorch.plot.sheets import as_pillow


def named_images(folders: list[Path]) -> dict[Path, Tensor]:
    """The images as 8-bit RGB on white."""
    paths = sorted(path for folder in folders for path in folder.iterdir() if path.suffix.lower() in IMAGE_SUFFIXES)
    return {path: to_tensor(np.asarray(as_pillow(read_image(path)))) for path in paths}


def scores(images: list[Tensor]) -> None:
    methods: dict[str, Callable[[Tensor], Tensor]] = {
        **{f"`{kind.__name__}`": kind() for kind in (Decolor, ProjectionGray, Color2Gray)},
        "Decolorize": lambda image: to_tensor(decolorize(to_array(image))),
        "OpenCV decolor": lambda image: to_tensor(opencv_decolor(to_array(image))),
        "L\\* alone": Simulate("achromat"),
    }
    header("method", "CCPR", "CCFR", "E-score", "lightness shift")
    for name, method in methods.items():
        *shares, shift = np.mean([metrics.gray_scores(method(image), image) for image in images], 0)
        row([name, *(f"{share:.3f}" for share in shares), f"{shift:.1f}"])


def forms(images: list[Tensor]) -> None:
    small = [
        torch.nn.functional.interpolate(image[None], (96, 96), mode="bilinear", antialias=True) / 255
        for image in images
    ]
    exact = torch.cat([Color2Gray(beta=1)(image) for image in small])
    header("`beta`", "`differentiable`", "levels from the exact form: mean", "99th percentile", "ms, with backward")
    for beta, differentiable in ((8, False), (8, True), (1, True)):
        module, results, times = Color2Gray(beta=beta, differentiable=differentiable), [], []
        for image in small:
            start = time.process_time()
            result = module(image.requires_grad_())
            result.square().sum().backward()
            times.append(time.process_time() - start)
            results.append(result.detach())
        gaps = (torch.cat(results) - exact).abs().numpy() * 255
        figures = f"{gaps.mean():.2f}", f"{np.percentile(gaps, 99):.1f}", f"{np.median(times) * 1000:.0f}"
        row([f"{beta}", f"{differentiable}", *figures])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=["scores", "forms"])
    parser.add_argument("folders", nargs="+", type=Path)
    options = parser.parse_args()
    if not (images := named_images(options.folders)):
        parser.error("name a folder that has images")
    {"scores": scores, "forms": forms}[options.job](list(images.values()))


if __name__ == "__main__":
    main()
