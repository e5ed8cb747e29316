"""A redrawn scale is compared, in levels, with matplotlib's drawing of the same data in the new scale."""

import sys
from functools import cache

import numpy as np
import pytest
import torch
from judges import as_jpeg, color_bar, heat_map, micrograph, on_page, tensor, wcag
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from PIL import Image
from skimage import data
from support import TAB10, array

from cvdtorch import Recolor
from cvdtorch.figure.colormaps import GOOD, RAINBOWS, table
from cvdtorch.io import read_image, write_image
from cvdtorch.plot import line_chart
from cvdtorch.plot.figures import rendered

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
WAVES = 0.5 + 0.5 * np.sin(np.linspace(0, 5, 60)) * np.cos(np.linspace(0, 4, 50))[:, None]
NAMELESS = ("#7a0177", "#d7301f", "#fdae61", "#1a9850", "#08589e")
REDRAW = Recolor("deutan", scale="viridis")


@cache
def drawn(scale, kind="image", bar="vertical", beside=None):
    scale = scale if isinstance(scale, str) else LinearSegmentedColormap.from_list("", scale)
    figure = Figure((5.6 if beside else 3.2, 2.4))
    ax, *others = figure.subplots(1, 2 if beside else 1, squeeze=False)[0]
    if kind == "contours":
        shown = ax.contourf(WAVES, 9, cmap=scale, extend="both")
    elif kind == "classes":
        shown = ax.contourf(WAVES, np.linspace(0, 1, 5), cmap=scale)
    elif kind == "dots":
        x, y = np.random.default_rng(0).random((2, 80))
        shown = ax.scatter(x, y, c=x, cmap=scale, lw=0)
    else:
        shown = ax.imshow(0.3 + 0.4 * WAVES if kind == "part" else WAVES, scale, vmin=0, vmax=1, aspect="auto")
    if kind == "coast":
        ax.contour(WAVES, [0.5, 0.93], colors="black", linewidths=0.8)
        ax.plot([5, 50], [40, 5], color="magenta")
    if bar:
        figure.colorbar(shown, orientation=bar)
    if beside:
        beside(others[0])
    return rendered(figure)[:3]


def error(result, source, wanted):
    """The mean, over the pixels that the scale colours."""
    return (result.float() - wanted)[:, (source != wanted).any(0)].abs().mean()


@pytest.mark.parametrize(
    ("scale", "kind", "bar"),
    [
        ("jet", "image", "vertical"),
        ("jet_r", "contours", "vertical"),
        ("turbo", "classes", "horizontal"),
        ("turbo", "part", None),
        ("jet", "coast", None),
        (NAMELESS, "image", "horizontal"),
        (NAMELESS, "contours", "vertical"),
    ],
)
def test_a_scale_is_redrawn_value_for_value_and_the_rest_stays(scale, kind, bar):
    source, wanted = drawn(scale, kind, bar), drawn("viridis", kind, bar)
    result = REDRAW(source)
    assert error(result, source, wanted) < 2.5
    assert ((result.float() - source).abs().amax(0)[(source == wanted).all(0)] > 8).float().mean() < 0.002
    if kind in ("contours", "part"):
        assert error(REDRAW(as_jpeg(source)), source, wanted) < 6


def test_dots_keep_no_fringe_of_the_old_scale():
    source, wanted = drawn("jet", "dots"), drawn("magma", "dots")
    assert error(Recolor("deutan", scale="magma")(source), source, wanted) < 2


def test_land_under_dots_stays_up_to_its_coast():
    def stations(scale):
        figure = Figure((3.2, 2.4))
        ax = figure.add_subplot()
        ax.contourf(WAVES, [0, 0.5, 1], colors=["#cfe8f5", "wheat"])
        ax.contour(WAVES, [0.5], colors="black", linewidths=0.6)
        x, y = np.random.default_rng(0).random((2, 40)) * 49
        figure.colorbar(ax.scatter(x, y, 80, x, cmap=scale, ec="black", lw=0.5))
        return rendered(figure)[:3]

    source, wanted = stations("jet"), stations("viridis")
    assert ((REDRAW(source).float() - wanted).abs().amax(0) > 12).float().mean() < 0.01


@pytest.mark.parametrize("kind", ["lines", "bars", "photograph"])
def test_another_panel_stays_though_it_has_colours_of_the_scale(kind):
    def beside(ax):
        if kind == "photograph":
            return ax.imshow(data.astronaut())
        for index, color in enumerate(("#ff0000", "#0000ff")):
            ax.plot(WAVES[20 * index], color=color, lw=2) if kind == "lines" else ax.bar(index, 1 + index, color=color)

    source = as_jpeg(drawn("jet", beside=beside))
    result = REDRAW(source)
    assert torch.equal(result[..., 300:], source[..., 300:])
    assert (result != source).any(0)[40:200, 80:220].all()


def test_a_label_that_the_new_scale_would_hide_gets_a_backing():
    figure = Figure((3.2, 2.4))
    ax = figure.add_subplot()
    figure.colorbar(ax.imshow([[1, 0], [0.3, 0.6]], "jet"))
    box = ax.text(0, 0, "0.98", color="white", ha="center", size=13)
    result = REDRAW(rendered(figure)[:3])
    left, bottom, right, top = map(round, box.get_window_extent().extents)
    word = result[:, 240 - top + 2 : 240 - bottom - 4, left:right].flatten(1)
    darkest, lightest = (word[:, None, [index]] for index in (word.sum(0).argmin(), word.sum(0).argmax()))
    assert lightest.min() > 240
    assert wcag(darkest, lightest) > 4.5


def test_values_that_cannot_be_recovered_are_named_and_get_the_ordinary_repair():
    source = drawn(NAMELESS, bar=None)
    with pytest.warns(UserWarning, match="no known one and no colour bar"):
        result = REDRAW(source)
    assert torch.equal(result, Recolor("deutan")(source))
    overlay = (tensor(data.coffee())[:, :120, :160] / 2 + heat_map("jet")[:, 20:140, 20:180] / 2).byte()
    with pytest.warns(UserWarning, match="laid over a photograph"):
        assert torch.equal(REDRAW(overlay), Recolor("deutan")(overlay))


def test_what_has_no_poor_scale_is_not_redrawn():
    for image in (drawn("plasma"), line_chart(TAB10[:2])):
        assert torch.equal(REDRAW(image), image)
    stains = on_page(micrograph() // torch.tensor([1, 255, 1], dtype=torch.uint8)[:, None, None])
    assert torch.equal(REDRAW(stains), stains)


def test_every_kind_of_image_comes_back_as_it_came():
    source = heat_map("jet")
    wanted, alpha = REDRAW(source), torch.full_like(source[:1], 255)
    assert error(wanted, source, heat_map("viridis")) < 1
    assert np.array_equal(REDRAW(Image.fromarray(array(source))), array(wanted))
    floats = (torch.cat([source, alpha])[None, None] / 255).requires_grad_()
    result = REDRAW(floats)
    assert torch.allclose(result[0, 0] * 255, torch.cat([wanted, alpha]).float(), atol=0.01)
    assert torch.autograd.grad(result.sum(), floats)[0].isfinite().all()
    assert error(REDRAW(color_bar("jet")), color_bar("jet"), color_bar("viridis")) < 2
    assert REDRAW(source.to("meta")).shape == source.shape
    assert torch.equal(Recolor("deutan", strength=0, scale="viridis")(source), source)


def test_tiles_leave_no_seam(monkeypatch):
    source = drawn("jet", "coast")
    whole = REDRAW(source)
    monkeypatch.setattr("cvdtorch.figure.redraw._TILE", 130)
    assert (REDRAW(source) != whole).any(0).float().mean() < 0.001


@pytest.mark.parametrize("name", [name for name in (*GOOD, *RAINBOWS, "viridis_r", "Blues") if name in colormaps])
def test_the_tables_are_matplotlibs(name):
    assert np.abs(table(name) - 255 * colormaps[name](np.arange(256))[:, :3]).max() <= 1.01


def test_the_good_scales_need_no_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert [Recolor("deutan", scale=name).scale for name in GOOD] == list(GOOD)
    with pytest.raises(ValueError, match=r"unknown colour scale 'Blues'.*'plot' extra"):
        Recolor("deutan", scale="Blues")


def test_what_cannot_be_done_is_refused():
    with pytest.raises(ValueError, match=r"unknown colour scale 'virdis': did you mean 'viridis'"):
        Recolor("deutan", scale="virdis")
    with pytest.raises(ValueError, match="'jet' is itself confused or a rainbow"):
        Recolor("deutan", scale="jet")
    with pytest.raises(ValueError, match="intent 'photo'"):
        Recolor("deutan", intent="photo", scale="viridis")
    with pytest.raises(ValueError, match="no colour map: call the module"):
        REDRAW.fit(heat_map("jet"))


def test_the_command_redraws_images_and_documents_and_drops_nothing(cli, tmp_path):
    write_image(heat_map("jet"), tmp_path / "map.png")
    assert cli("recolor", tmp_path / "map.png", "-o", tmp_path / "new.png", "--scale", "viridis")[::2] == (0, [])
    assert error(read_image(tmp_path / "new.png"), heat_map("jet"), heat_map("viridis")) < 1
    figure = Figure((1.2, 0.8))
    figure.add_axes((0, 0, 1, 1)).imshow(WAVES, "jet", aspect="auto")
    figure.savefig(tmp_path / "map.pdf")
    assert cli("recolor", tmp_path / "map.pdf", "-o", tmp_path / "page.png", "--scale", "gray", "--dpi", 100)[0] == 0
    assert np.median(np.ptp(array(read_image(tmp_path / "page.png")[:3]), axis=2)) == 0
    for more, words in (
        (["-o", tmp_path / "new.pdf"], "write PNG"),
        (["-o", tmp_path / "x.png", "--joint"], "--joint"),
        (["-o", tmp_path / "x.png", "-m", "affine"], "--scale is for --method recolor"),
    ):
        code, _, (line,) = cli("recolor", tmp_path / "map.pdf", "--scale", "viridis", *more)
        assert code and words in line
