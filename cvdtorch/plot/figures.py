"""matplotlib helpers."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import numpy as np
import torch
from PIL import Image
from torch import Tensor

from cvdtorch.checks import check_integer, check_number, require
from cvdtorch.color.lab import rgb_to_lab
from cvdtorch.color.matrix import transpose
from cvdtorch.color.spaces import SRGB
from cvdtorch.core.image import as_batch
from cvdtorch.illuminant import DichromaticReport
from cvdtorch.io.picture import to_tensor
from cvdtorch.plot.sheets import as_pillow
from cvdtorch.recolor import Recolor
from cvdtorch.sampling.distinct import sample_distinct
from cvdtorch.simulate import Simulate


def figure_of(thing: Any) -> Any:
    """The whole figure of a figure, of axes or of a seaborn grid. ``None`` for anything else."""
    whole = getattr(getattr(thing, "figure", None), "figure", None)  # axes may lie in a subfigure
    return whole if hasattr(whole, "savefig") else None


def rendered(figure: Any, dpi: float | None = None) -> Tensor:
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return to_tensor(np.asarray(Image.open(buffer).convert("RGBA")))


def simulate_figure(figure: Any, deficiency: str, severity: float | str | None = None) -> Image.Image:
    """A matplotlib figure as this viewer sees it. The figure is left as it is.

    Args:
        figure: a matplotlib figure.
        deficiency: the viewer.
        severity: from 0 (normal vision) to 1 (dichromat).
    """
    return as_pillow(Simulate(deficiency, severity)(rendered(figure)))


def recolor_figure(figure: Any, deficiency: str | Sequence[str], severity: float | str | None = None) -> Image.Image:
    """A picture of a matplotlib figure, through ``Recolor``. For vector output, use ``repair_figure``.

    Args:
        figure: a matplotlib figure.
        deficiency: the viewer.
        severity: from 0 (normal vision) to 1 (dichromat).
    """
    return as_pillow(Recolor(deficiency, severity, intent="figure")(rendered(figure)))


@torch.no_grad()
def lab_cloud(
    image: Tensor, deficiency: str = "deutan", *, ax: Any = None, points: int = 1500, reach: float | None = None
) -> Any:
    """Plot a sample of an image's distinct colours in Lab, on 3-D axes. Returns the axes.

    A gray mesh is the surface that the dichromat sees, onto which the cloud collapses.

    Args:
        image: a tensor ``(..., C, H, W)``.
        deficiency: the dichromat.
        ax: 3-D axes to draw on. By default, those of a new figure.
        points: how many colours to draw at most.
        reach: how far the axes go to each side of the cloud's middle, in CIE76. By default just enough to hold it.
    """
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").figure(figsize=(5, 5)).add_subplot(projection="3d")
    viewer, batch = Simulate(deficiency), as_batch(image).cpu()
    if not batch.numel():
        raise ValueError(f"expected at least one pixel, got shape {tuple(image.shape)}")
    cloud = sample_distinct([batch], True, check_integer("points", points, 1))[0][0].unique(dim=1)[:, None] / 255
    lab = rgb_to_lab(cloud)[[1, 2, 0], 0]
    low, high = lab.aminmax(dim=1)
    middle = (low + high) / 2
    reach = max(10.0, 0.55 * float((high - low).max())) if reach is None else check_number("reach", reach, 1)

    # The colours in which two channels are equal reach all over the surface.
    pair, third = torch.meshgrid(*[torch.linspace(0, 1, 97)] * 2, indexing="ij")
    sheet = torch.stack([third, pair, pair] if viewer.deficiency == "tritan" else [pair, pair, third])
    surface = rgb_to_lab(viewer(sheet))[[1, 2, 0]]
    surface = surface.masked_fill((surface - middle[:, None, None]).abs().amax(0) > reach, torch.nan)
    ax.plot_wireframe(*surface.numpy(), rstride=8, cstride=8, color="0.6", linewidth=0.5)
    size = min(120, max(12, 3000 / lab.shape[1]))
    ax.scatter(
        *lab.numpy(), c=cloud[:, 0].T.numpy(), s=size, edgecolors=(0, 0, 0, 0.25), linewidths=0.3, depthshade=False
    )

    xlim, ylim, zlim = ((centre - reach, centre + reach) for centre in middle.tolist())
    ax.set(xlabel="a*", ylabel="b*", zlabel="L*", xlim=xlim, ylim=ylim, zlim=zlim, box_aspect=(1, 1, 1))
    ax.locator_params(nbins=4)
    ax.grid(False)
    # Nearly along the surface, so that what sticks out of it is what the viewer loses.
    ax.view_init(35, -15 if viewer.deficiency == "tritan" else -70)
    return ax


def illuminant_lines(report: DichromaticReport, *, ax: Any = None) -> Any:
    """Plot the lines and the estimate of one image's ``DichromaticIlluminant.report`` in xy. Returns the axes.

    Args:
        report: that of one image.
        ax: axes to draw on. By default, those of a new figure.
    """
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
