"""matplotlib helpers."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import numpy as np
import torch
from PIL import Image
from torch import Tensor

from cvdtorch.checks import require
from cvdtorch.color.lab import rgb_to_lab
from cvdtorch.color.matrix import transpose
from cvdtorch.color.ops import lattice
from cvdtorch.color.spaces import SRGB
from cvdtorch.core.image import as_batch
from cvdtorch.illuminant import DichromaticReport
from cvdtorch.io.picture import to_tensor
from cvdtorch.plot.sheets import as_pillow
from cvdtorch.recolor import Recolor
from cvdtorch.sampling.pairs import pixel_positions, pixels_at
from cvdtorch.simulate import Simulate


def _rendered(figure: Any) -> Tensor:
    buffer = BytesIO()
    figure.savefig(buffer, format="png")
    return to_tensor(np.asarray(Image.open(buffer).convert("RGBA")))


def simulate_figure(figure: Any, deficiency: str, severity: float | str | None = None) -> Image.Image:
    """A matplotlib figure as this viewer sees it. The figure is left as it is."""
    return as_pillow(Simulate(deficiency, severity)(_rendered(figure)))


def recolor_figure(figure: Any, deficiency: str | Sequence[str], severity: float | str | None = None) -> Image.Image:
    """A picture of a matplotlib figure, through ``Recolor``. For vector output, draw it with ``recolor_palette``."""
    return as_pillow(Recolor(deficiency, severity)(_rendered(figure)))


@torch.no_grad()
def lab_cloud(image: Tensor, deficiency: str = "deutan", *, ax: Any = None, points: int = 1500) -> Any:
    """Plot an image's colours in Lab against the surface that a dichromat sees, on 3-D axes. Returns the axes."""
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").figure(figsize=(5, 5)).add_subplot(projection="3d")
    batch = as_batch(image).cpu()
    rgb, alpha = pixels_at(batch, pixel_positions(batch, max(1, points // len(batch)))[None])
    cloud = rgb.transpose(0, 1)[:, alpha > 0][:, None]
    surface = Simulate(deficiency)(lattice(14, cloud).view(3, 1, -1))
    for colors, style in ((surface, {"s": 22, "alpha": 0.12}), (cloud, {"s": 7, "alpha": 0.9})):
        lightness, a, b = rgb_to_lab(colors)[:, 0].numpy()
        ax.scatter(a, b, lightness, c=colors[:, 0].T.numpy(), linewidths=0, depthshade=False, **style)
    ax.set(xlabel="a*", ylabel="b*", zlabel="L*", xlim=(-90, 90), ylim=(-90, 90), zlim=(0, 100))
    return ax


def illuminant_lines(report: DichromaticReport, *, ax: Any = None) -> Any:
    """Plot the lines and the estimate of one image's ``DichromaticIlluminant.report`` in xy. Returns the axes."""
    if report.light.ndim != 1:
        raise ValueError(f"expected the report of one image, got a batch of shape {tuple(report.light.shape[:-1])}")
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").figure(figsize=(5, 5)).add_subplot()
    ax.fill(*transpose(SRGB.primaries), facecolor="none", edgecolor="0.7", label="sRGB")
    weights = report.weights.detach().cpu()
    weights = weights / weights.max().clamp_min(1e-9)
    for (x, y, dx, dy), weight in zip(report.lines.tolist(), weights.tolist(), strict=True):
        if weight > 0:
            ax.axline((x, y), (x + dx, y + dy), color="#1f77b4", linewidth=0.7, alpha=0.1 + 0.7 * weight)
            ax.plot(x, y, ".", color="#1f77b4", markersize=4)
    source = "statistical: the lines said nothing" if report.fallback else f"confidence {report.confidence:.2f}"
    x, y = report.xy.tolist()
    ax.plot(x, y, "X", color="black", markeredgecolor="white", markersize=11, label=f"light ({x:.3f}, {y:.3f})")
    ax.set(xlabel="x", ylabel="y", xlim=(0.1, 0.7), ylim=(0.03, 0.63), aspect="equal", title=source)
    ax.legend(loc="upper right")
    return ax
