"""How near ``Recolor(scale="viridis")`` comes to the same data drawn in viridis. python -m benchmarks.redrawing"""

import warnings
from io import BytesIO

import numpy as np
from matplotlib.figure import Figure
from PIL import Image
from scipy.ndimage import gaussian_filter

from cvdtorch import Recolor

KINDS = ("smooth", "no colour bar", "a third of the scale", "filled contours", "12 × 12 cells", "40 × 40 cells", "dots")


def draw(kind: str, scale: str, seed: int) -> Image.Image:
    random, figure = np.random.default_rng(seed), Figure((5, 3.6), dpi=(100, 130, 160)[seed % 3], layout="constrained")
    field, ax = gaussian_filter(random.normal(size=(96, 96)), 7), figure.add_subplot()
    field = (field - field.min()) / np.ptp(field)
    if kind == "filled contours":
        shown = ax.contourf(field, 10, cmap=scale)
    elif kind == "dots":
        x, y = random.normal(size=(2, 400))
        shown = ax.scatter(x, y, 18, x + y, cmap=scale, lw=0)
    else:
        values = random.random((int(kind[:2]),) * 2) if "cells" in kind else field
        shown = ax.imshow((values + 1) / 3 if "third" in kind else values, scale, vmin=0, vmax=1)
    if kind != "no colour bar":
        figure.colorbar(shown, orientation=("vertical", "horizontal")[seed % 2])
    figure.savefig(file := BytesIO(), format="png")
    return Image.open(file).convert("RGB")


def main() -> None:
    method = Recolor("deutan", scale="viridis")
    print("| drawing | from PNG | from JPEG |\n| --- | --- | --- |")
    for kind in KINDS:
        errors = []
        for seed in range(100, 106):
            source, wanted = draw(kind, ("jet", "turbo")[seed // 3 % 2], seed), np.array(draw(kind, "viridis", seed))
            source.save(file := BytesIO(), "JPEG", quality=85)
            colored = (np.array(source) != wanted).any(2)
            with warnings.catch_warnings(action="ignore"):  # a figure that is not redrawn counts with its whole error
                results = [np.array(method(image), float) for image in (source, Image.open(file))]
            errors.append([np.abs(result - wanted)[colored].mean() for result in results])
        cells = (f"{mean:.1f} ({worst:.1f})" for mean, worst in zip(np.mean(errors, 0), np.max(errors, 0), strict=True))
        print(f"| {kind} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
