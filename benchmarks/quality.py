"""Score every recolouring or gray method, and its peer, on the images in some folders.

python benchmarks/quality.py recolor FOLDER... [--deficiency NAME] [--strength X]
python benchmarks/quality.py gray FOLDER...
python benchmarks/quality.py charts
"""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

import matplotlib
import numpy as np
import torch
from common import daltonize, header, opencv_decolor, row, to_array, to_tensor
from torch import Tensor

import cvdtorch
from cvdtorch import color, metrics
from cvdtorch.checks import DEFICIENCIES
from cvdtorch.io import read_image
from cvdtorch.io.images import IMAGE_SUFFIXES
from cvdtorch.io.picture import on_white, with_depth
from cvdtorch.plot import line_chart

Method = Callable[[Tensor], Tensor]
PALETTES = ("tab10", "Set1", "Set2", "Dark2", "Accent", "Paired")


def load(folders: list[Path]) -> list[Tensor]:
    """The images as 8-bit RGB on white."""
    paths = sorted(path for folder in folders for path in folder.iterdir() if path.suffix.lower() in IMAGE_SUFFIXES)
    return [to_tensor(with_depth(on_white(to_array(read_image(path))), np.uint8)) for path in paths]


def peer(function: Callable[[np.ndarray], np.ndarray]) -> Method:
    return lambda image: to_tensor(function(to_array(image)))


def recolorings(deficiency: str, strength: float) -> dict[str, Method]:
    return {
        "`Recolor`": cvdtorch.Recolor(deficiency, strength=strength),
        "`AffineRecolor`": cvdtorch.AffineRecolor(deficiency),
        "`LightnessEmbedding`": cvdtorch.LightnessEmbedding(deficiency),
        "`Color2GrayPlus`": cvdtorch.Color2GrayPlus(),
        "daltonize": peer(partial(daltonize, deficiency=deficiency)),
    }


def score_recolorings(images: list[Tensor], deficiencies: list[str], strength: float) -> None:
    header("viewer", "method", "recovered", "shift", "invented", f"harmed, of {len(images)}")
    for deficiency in deficiencies:
        before = np.array([metrics.lost_contrast(image, deficiency) for image in images])
        for name, method in recolorings(deficiency, strength).items():
            couples = [(method(image), image) for image in images]
            after = np.array([metrics.lost_contrast(new, deficiency, original=old) for new, old in couples])
            shift = np.mean([metrics.color_shift(new, old) for new, old in couples])
            invented = np.mean([metrics.invented_contrast(new, deficiency, original=old) for new, old in couples])
            recovered, harmed = 1 - after.sum() / before.sum(), (after > 1.05 * before + 0.05).sum()
            row([deficiency, name, f"{recovered:.2f}", f"{shift:.1f}", f"{invented:.3f}", f"{harmed}"])
    print()
    for deficiency in deficiencies:
        fitted = cvdtorch.AffineRecolor(deficiency).fit(images)
        cut = np.median(1 - fitted.get_buffer("cost_after") / fitted.get_buffer("cost_before").clamp_min(1e-9))
        print(f"AffineRecolor, {deficiency}: the paper's cost falls by a median of {cut:.0%}")


def plain_lightness(image: Tensor) -> Tensor:
    lab = color.rgb_to_lab(image / 255) * torch.tensor([1.0, 0, 0]).view(3, 1, 1)
    return color.lab_to_rgb(lab).mul(255).round().byte()


def score_grays(images: list[Tensor]) -> None:
    methods = {
        f"`{kind.__name__}`": kind() for kind in (cvdtorch.Decolor, cvdtorch.ProjectionGray, cvdtorch.Color2Gray)
    }
    header("method", "CCPR", "CCFR", "E-score", "lightness shift")
    for name, method in {**methods, "OpenCV decolor": peer(opencv_decolor), "L\\* alone": plain_lightness}.items():
        *shares, shift = np.mean([metrics.gray_scores(method(image), image) for image in images], 0)
        row([name, *(f"{share:.3f}" for share in shares), f"{shift:.1f}"])


def score_charts() -> None:
    """The distance between a line chart's two most alike colours, background included: the worse of light and dark."""
    header("palette", *(f"{name}: before, after, shift" for name in DEFICIENCIES), "gray: before, after")
    for name in PALETTES:
        codes = [matplotlib.colors.to_hex(rgb) for rgb in matplotlib.colormaps[name].colors]
        cells = []
        for viewer in (*DEFICIENCIES, None):
            see = cvdtorch.Simulate(viewer) if viewer else plain_lightness
            method = cvdtorch.Recolor(viewer) if viewer else cvdtorch.Decolor(channels=3)
            figures = []
            for background in ("#ffffff", "#202020"):
                inks = torch.tensor([list(bytes.fromhex(code[1:])) for code in (*codes, background)]).T[:, None].byte()
                moved = method.fit(line_chart(codes, background=background, size=800))(inks)
                closest = [torch.pdist(color.rgb_to_lab(see(x) / 255)[:, 0].T).min() for x in (inks, moved)]
                figures.append([*closest, metrics.color_shift(moved[..., :-1], inks[..., :-1])])
            (before, after, _), shift = np.min(figures, 0), np.max(figures, 0)[2]
            cells.append(f"{before:.0f}, {after:.0f}" + (f", {shift:.0f}" if viewer else ""))
        row([f"{name} ({len(codes)})", *cells])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=["recolor", "gray", "charts"])
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--deficiency", choices=DEFICIENCIES, action="append")
    parser.add_argument("--strength", type=float, default=1.0)
    options = parser.parse_args()
    if options.job == "charts":
        score_charts()
    elif not (images := load(options.folders)):
        parser.error("name a folder that has images")
    elif options.job == "gray":
        score_grays(images)
    else:
        score_recolorings(images, options.deficiency or DEFICIENCIES, options.strength)


if __name__ == "__main__":
    main()
