"""Draw the pictures of the README and the docs: python docs/draw.py

The portrait of Eileen Collins ships with scikit-image. It is NASA's, and in the public domain.
The picture of the report needs Chromium.
"""

import shutil
import subprocess
import sys
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import torch
from matplotlib.figure import Figure
from PIL import Image
from playwright.sync_api import sync_playwright
from skimage import data

from cvdtorch import Decolor, Recolor, Simulate
from cvdtorch.plot import line_chart, sheet
from cvdtorch.plot.samples import heat_map

HERE = Path(__file__).parent
portrait = torch.from_numpy(data.astronaut()).permute(2, 0, 1)


def views(image: torch.Tensor, viewer: str) -> dict[str, torch.Tensor]:
    see, recolored = Simulate(viewer), Recolor(viewer)(image)
    return {
        "original": image,
        f"original, {viewer} view": see(image),
        "recoloured": recolored,
        f"recoloured, {viewer} view": see(recolored),
    }


def draw_report(folder: Path) -> None:
    """The top of the page that ``check --html`` writes for three small figures."""
    (folder / "figures").mkdir()
    figures = {name: Figure(figsize=(5, 2.5), layout="constrained") for name in ("growth", "yield", "depth")}
    growth, harvest, depth = (figure.add_subplot() for figure in figures.values())
    days = np.linspace(0, 14, 80)
    for dose, label in enumerate(("control", "1 mg", "5 mg", "20 mg")):
        growth.fill_between(days, dose * days**1.2 / 4, (dose + 1) * days**1.2 / 4, color=f"C{dose}", label=label)
    growth.set(xlabel="day", ylabel="mass (g)", xlim=(0, 14), ylim=(0, 25))
    growth.legend(loc="upper left", reverse=True, frameon=False)
    harvest.bar(["wheat", "rye"], [7, 5], color=["#0072b2", "#e69f00"])
    depth.imshow(np.sin(days / 2) * np.cos(days[:40, None] / 2), cmap="viridis")
    for name, figure in figures.items():
        figure.savefig(folder / "figures" / f"{name}.png", dpi=180)
    check = [sys.executable, "-m", "cvdtorch", "check", "figures", "-d", "red-green", "--html", "report.html"]
    subprocess.run(check, cwd=folder, check=True)

    quiet = "disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync"
    with sync_playwright() as playwright:
        flags = [f"--{flag}" for flag in quiet.split()]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags).new_page()
        page.set_viewport_size({"width": 1160, "height": 1200})
        page.goto((folder / "report.html").as_uri())
        page.locator("img:visible").evaluate_all("all => Promise.all(all.slice(0, 4).map(image => image.decode()))")
        card = page.locator(".card").first.bounding_box()
        shot = page.screenshot(clip={"x": 0, "y": 0, "width": 1160, "height": card["y"] + card["height"] + 24})
    picture = (
        Image.open(BytesIO(shot)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE, 4, dither=Image.Dither.NONE)
    )
    picture.save(HERE / "report.png", optimize=True)


with TemporaryDirectory() as scratch:
    draw_report(Path(scratch))

rows = views(portrait[:, :400], "protan"), views(heat_map(), "deutan"), views(line_chart(), "deutan")
sheet(*rows, width=300).save(HERE / "recolor.jpg", quality=90, subsampling=0)

grays = [
    {"original": x, "luminance": Simulate("achromat")(x), "Decolor": Decolor()(x)} for x in (heat_map(), line_chart())
]
sheet(*grays, width=300).save(HERE / "decolor.jpg", quality=85)

figure, x = Figure(figsize=(7, 2.6), layout="constrained"), np.linspace(0, 6, 80)
lines, field = figure.subplots(1, 2)
for rate in range(1, 5):
    lines.plot(x, 1 - np.exp(-rate * x / 4) * np.cos(rate * x / 2), label=f"rate {rate}")
lines.legend(loc="lower right")
figure.colorbar(field.imshow(np.sin(x) * np.cos(x[:50, None]) + x / 4, cmap="RdYlGn", aspect="auto"))
figure.savefig(HERE / "example.png", dpi=110, metadata={"Software": None})
