"""Vector figures for tests, and their rendering without the package."""

from io import BytesIO

import numpy as np
import pypdfium2
import pytest
import resvg_py
import torch
from matplotlib.figure import Figure
from PIL import Image
from support import array

from cvdtorch import Simulate


def render(path, page=0):
    """``(H, W, 3)`` on white."""
    if path.suffix == ".pdf":
        document = pypdfium2.PdfDocument(path.read_bytes())
        pixels = np.array(document[page].render(2).to_pil().convert("RGB"))
        document.close()
        return pixels
    fonts = dict.fromkeys(("serif_family", "sans_serif_family"), "DejaVu Sans")
    data = resvg_py.svg_to_bytes(path.read_text(encoding="utf-8"), background="white", dpi=96, **fonts)
    return np.array(Image.open(BytesIO(bytes(data))).convert("RGB"))


def figure(kind):
    drawing, random = Figure(figsize=(5, 3.5)), np.random.default_rng(0)
    axes, x = drawing.add_subplot(title=kind), np.linspace(0, 6, 24)
    field = np.sin(x) * np.cos(x[:, None])
    if kind == "heat map":
        drawing.colorbar(axes.imshow(field, cmap="RdYlGn"))
    elif kind == "translucent heat map":
        axes.imshow(field, cmap="jet", alpha=0.6, interpolation="bilinear")
    elif kind == "mesh":
        axes.pcolormesh(field[:12, :12], cmap="RdYlGn", shading="gouraud")
    elif kind == "transparency":
        for color, shift in (("tab:red", 0), ("tab:green", 2)):
            axes.fill_between(x, np.sin(x + shift) - 0.8, np.sin(x + shift) + 0.8, color=color, alpha=0.5)
            axes.scatter(*random.random((2, 20)) * [[6], [2]], color=color, alpha=0.4)
    elif kind == "hatching":
        axes.bar([0, 1], [3, 2], color=["tab:red", "tab:green"], hatch=["/", "x"], edgecolor=["green", "darkred"])
        axes.bar([2], [2.5], color="tab:orange", hatch="o", alpha=0.6)
    return drawing


FIGURES = ("heat map", "translucent heat map", "mesh", "transparency", "hatching")


def assert_follows_the_map(cli, source, severity=1, growth=3):
    """Simulating and then rendering is rendering and then simulating, with no warning."""
    target, before = source.with_stem("out"), render(source)
    code, _, errors = cli("simulate", source, "-o", target, "-s", severity)
    assert (code, errors) == (0, []), errors
    wanted = array(Simulate("deutan", severity)(torch.from_numpy(before).permute(2, 0, 1))).astype(float)
    assert np.abs(render(target) - wanted).mean() < min(1.5, np.abs(before - wanted).mean() / 4)
    assert target.stat().st_size <= growth * source.stat().st_size


@pytest.fixture
def small_renderings(monkeypatch):
    monkeypatch.setattr("cvdtorch.io.vector.SIDE", 240)
