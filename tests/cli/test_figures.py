"""Whole figures, from SVG to SVG and from PDF to PDF."""

import numpy as np
import pytest
from drawn import FIGURES, assert_follows_the_map, figure, render, small_renderings  # noqa: F401
from support import array, shared, smooth

from cvdtorch.io import load_map, read_image, write_image
from cvdtorch.io.picture import to_tensor

pytestmark = pytest.mark.usefixtures("small_renderings")


@pytest.mark.parametrize("suffix", ["svg", "pdf"])
@pytest.mark.parametrize("kind", ["heat map", "translucent heat map", "transparency", "hatching"])
def test_a_matplotlib_figure(tmp_path, cli, kind, suffix):
    figure(kind).savefig(tmp_path / f"in.{suffix}")
    assert_follows_the_map(cli, tmp_path / f"in.{suffix}")


@pytest.mark.parametrize("name", ["ggplot_predictions.pdf", "ggplot_ridges.svg", "metro_berlin.svg"])
def test_recolor_puts_a_public_figure_through_the_map_that_lut_exports(tmp_path, cli, name):
    source, target = shared("vector", name), tmp_path / name
    assert cli("recolor", source, "-o", target)[0] == cli("lut", source, "-o", tmp_path / "a.safetensors")[0] == 0
    wanted = array(load_map(tmp_path / "a.safetensors")(to_tensor(render(source))))
    assert np.abs(render(target) - wanted.astype(float)).mean() < 2
    assert target.stat().st_size < 3 * source.stat().st_size


def test_a_folder_keeps_each_kind_or_renders_it_beside_its_namesakes(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_image(smooth()[0], "in/a.png")
    drawing = figure("hatching")
    for name in ("a.svg", "b.pdf"):
        drawing.savefig(f"in/{name}")
    for output, options, names in (
        ("same", [], ["a.png", "a.svg", "b.pdf"]),
        ("drawn", ["--format", "png"], ["a.png", "a.svg.png", "b.png"]),
    ):
        assert cli("gray", "in", "-o", output, "-m", "projection", *options)[0] == 0
        assert sorted(path.name for path in (tmp_path / output).iterdir()) == names
    assert np.ptp(render(tmp_path / "same" / "b.pdf"), axis=2).max() <= 1
    assert read_image("drawn/a.svg.png").shape == (4, 336, 480)
    for source in ("in/a.png", "in/a.svg"):
        code, _, (error,) = cli("simulate", source, "-o", "out.pdf")
        assert (code, "PDF is written only from PDF" in error) == (1, True)
