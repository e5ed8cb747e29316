import numpy as np
import pytest
import torch
from judges import as_jpeg, color_bar, heat_map, nearest, table
from matplotlib import colormaps
from matplotlib.colors import Colormap, to_hex
from matplotlib.figure import Figure
from support import DEFICIENCIES, TAB10, from_hex, halves, noise, smooth

from cvdtorch import Recolor
from cvdtorch.plot import check_figure, line_chart, recolor_colormap
from cvdtorch.plot.figures import rendered

OKABE_ITO = ["#e69f00", "#56b4e9", "#009e73", "#f0e442", "#0072b2", "#d55e00", "#cc79a7"]
RED_GREEN = ("protan", "deutan")
UNREADABLE = {
    "lines": lambda: line_chart(TAB10),
    "scale": lambda: heat_map("RdYlGn"),
    "table": lambda: table(["#842029", "#0f5132"], ["#f8c9cd", "#c3e6cb"]),
}


def axes():
    return Figure(figsize=(3, 2)).add_subplot(title="A title")


def shown(colormap, cells):
    ax = axes()
    ax.figure.colorbar(ax.imshow(noise(cells, cells).numpy(), cmap=colormap))
    return ax.figure


@pytest.mark.parametrize("name", UNREADABLE)
def test_an_unreadable_figure_fails_as_jpeg_too_until_it_is_recoloured(name):
    figure = UNREADABLE[name]()
    assert not check_figure(figure, "deutan")
    assert not check_figure(as_jpeg(figure), "deutan")
    assert check_figure(Recolor("deutan")(figure), "deutan")


def test_a_faint_blend_whose_hue_was_bent_is_no_line():
    chart = line_chart(["#28c8e4", "#69424c"])
    chart[:, 20, 30:300] = from_hex(["#dbc6d2"])[:, 0]
    assert check_figure(chart, "protan")


@pytest.mark.parametrize("colormap", ["viridis", "cividis", "gray"])
@pytest.mark.parametrize("cells", [4, 30])
def test_good_scales_pass_in_large_cells_and_in_small_ones(colormap, cells):
    assert check_figure(shown(colormap, cells))


def test_lines_are_judged_without_their_gray_axes_and_blended_edges():
    for palette, readable in ((OKABE_ITO, True), (TAB10[:4], False)):
        ax = axes()
        for index, color in enumerate(palette):
            ax.plot(noise(6, seed=index).numpy(), color=color)
        ax.grid()
        assert bool(check_figure(ax, RED_GREEN)) == readable
        assert bool(check_figure(as_jpeg(line_chart(palette)), RED_GREEN)) == readable


@pytest.mark.parametrize("pair", [((236, 236, 236), (249, 234, 234)), ((128, 128, 128), (160, 120, 128))])
def test_close_and_pale_colours_are_compared(pair):
    assert nearest(halves(*pair, size=2)[:, :1], "protan") < 3
    assert not check_figure(halves(*pair, size=64), "protan")


def test_the_places_hold_the_colours_and_the_fixes_work():
    palette, chart = TAB10[:6], line_chart(TAB10[:6])
    verdict = check_figure(chart)
    for confusion in verdict.confusions:
        assert str(confusion) in repr(verdict)
        assert ["#" + bytes(chart[:, y, x].tolist()).hex() for x, y in confusion.places] == list(confusion.colors)
        assert confusion.seen == pytest.approx(nearest(from_hex(confusion.colors), confusion.viewer), abs=0.7)
    changes = dict(confusion.fix.split()[1::2] for confusion in verdict.confusions)
    assert changes
    assert check_figure(line_chart([changes.get(color, color) for color in palette]))


def test_every_kind_of_image_gets_a_verdict():
    hidden = torch.cat([halves((200, 100, 80), (70, 155, 70), 64), halves((255,) * 3, (0,) * 3, 64)[:1]])
    for image in (hidden, hidden / 255, smooth()[0, :1], torch.zeros(4, 1, 1), noise(3, 1, 5)[:1].expand(3, 1, 5)):
        assert check_figure(image)
    with pytest.raises(ValueError, match=r"batch\[i\]"):
        check_figure(smooth(2))
    with pytest.raises(TypeError, match="read_image"):
        check_figure("figure.png")


@pytest.mark.parametrize("deficiency", RED_GREEN)
def test_a_repaired_scale_is_a_colormap_that_passes(deficiency):
    repaired = recolor_colormap(colormaps["RdYlGn"].with_extremes(bad="gray", over="black"), deficiency)
    assert isinstance(repaired, Colormap)
    assert (repaired.N, repaired(2.0), repaired(-1.0)) == (256, (0, 0, 0, 1), repaired(0.0))
    assert repaired(np.nan) == pytest.approx((128 / 255,) * 3 + (1,))
    assert not check_figure(shown("RdYlGn", 30), deficiency)
    assert check_figure(shown(repaired, 30), deficiency)


def test_a_readable_scale_keeps_its_colours():
    kept = recolor_colormap("viridis", DEFICIENCIES)(np.linspace(0, 1, 256), bytes=True)[:, :3]
    assert np.abs(kept.T.astype(int) - color_bar("viridis")[:, 0].numpy()).max() <= 1


def test_a_strip_with_one_pixel_to_a_colour_is_judged():
    (confusion,) = check_figure(from_hex(TAB10[:4]).reshape(3, 1, 4), "deutan").confusions
    assert dict(zip(confusion.colors, confusion.places, strict=True)) == {TAB10[2]: (2, 0), TAB10[3]: (3, 0)}
    assert check_figure(from_hex(OKABE_ITO).reshape(3, -1, 1), RED_GREEN)
    bars = [color_bar(name)[:, :1] for name in ("RdYlGn", "viridis", "cividis")]
    assert [bool(check_figure(bar, "deutan")) for bar in bars] == [False, True, True]


def test_axes_in_a_subfigure_stand_for_the_whole_figure():
    ax = Figure(figsize=(2, 1)).subfigures(1, 2)[0].add_subplot()
    ax.bar([0, 1], 1, color=TAB10[2:4])
    assert not check_figure(ax, "deutan")


def curves(palette, legend=True):
    ax, x = Figure(figsize=(4, 3)).add_subplot(), np.linspace(0, 6, 60)
    for index, color in enumerate(palette):
        ax.plot(x, np.sin(x + 0.6 * index) + 0.2 * index, color=color, label=index)
    if legend:
        ax.legend(ncols=3, loc="upper left")
    return ax


@pytest.mark.parametrize("grid", ["-", "--"])
def test_a_sharp_grid_and_lines_behind_a_legend_are_no_data(grid):
    ax = curves([*OKABE_ITO, "black"])
    ax.grid(linestyle=grid)
    assert check_figure(rendered(ax.figure, 360), RED_GREEN)


@pytest.mark.parametrize("name", ["tab10", "Set2"])
def test_sharp_lines_are_no_scale_and_the_fixes_name_their_own_colours(name):
    palette = [to_hex(color) for color in colormaps[name].colors]
    confusions = check_figure(curves(palette), "deutan").confusions
    assert {confusion.kind for confusion in confusions} == {"flat"}
    assert {color for confusion in confusions for color in confusion.colors} <= set(palette)
    changes = dict(confusion.fix.split()[1::2] for confusion in confusions)
    assert check_figure(curves([changes.get(color, color) for color in palette]), "deutan")


def test_a_gray_curve_is_data():
    assert not check_figure(curves(["#7f7f7f", "#c06a8c"], legend=False), "deutan")
