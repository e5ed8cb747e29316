"""``repair_figure`` changes artists, and a legend follows them."""

from io import BytesIO

import numpy as np
import pandas as pd
import pytest
import seaborn as sns
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import rgb_to_hsv, to_hex, to_rgba_array
from matplotlib.figure import Figure

from cvdtorch.plot import check_figure, repair_figure

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
CODES = ["#d62728", "#2ca02c"]
WIDE = pd.DataFrame({"a": [1, 3, 2, 4], "b": [2, 1, 4, 3]})
LONG = pd.DataFrame({"x": np.arange(40) // 10, "y": np.sin(np.arange(40)) + 3 * (np.arange(40) % 2), "g": [*"ab"] * 20})


def axes():
    return Figure((2.4, 1.8)).add_subplot()


def style(artist):
    if hasattr(artist, "get_marker"):
        return to_hex(artist.get_color()), artist.get_linestyle(), artist.get_marker()
    return to_hex(np.ravel(artist.get_facecolor())[:4]), artist.get_hatch()


PLOTS = {
    "lines": lambda ax: WIDE.plot(ax=ax, color=CODES).lines,
    "bands": lambda ax: sns.lineplot(LONG, x="x", y="y", hue="g", palette=CODES, errorbar="sd", ax=ax).lines[:2],
    "bars": lambda ax: [bars[0] for bars in WIDE.plot.bar(ax=ax, color=CODES).containers],
    "violins": lambda ax: sns.violinplot(LONG, y="y", hue="g", palette=CODES, legend=True, ax=ax).collections,
}


@pytest.mark.parametrize("kind", PLOTS)
def test_a_plot_passes_and_its_legend_matches_and_it_is_still_vector(kind):
    ax = axes()
    series = list(PLOTS[kind](ax))
    changes = repair_figure(ax.figure, "deutan", patterns=True)
    assert check_figure(ax, "deutan")
    assert [style(handle) for handle in ax.get_legend().legend_handles] == list(map(style, series))
    assert style(series[0])[1] != style(series[1])[1]
    assert any(change.artist in series and change.property.endswith("color") for change in changes)
    ax.figure.savefig(file := BytesIO(), format="svg")
    assert b"<image" not in file.getvalue()


def test_twin_axes_their_text_and_a_figures_legend_change_alike():
    ax = axes()
    pairs = list(zip((ax, ax.twinx()), CODES, strict=True))
    lines = [own.plot(WIDE.iloc[:, i], color=code, marker="o", label=code)[0] for i, (own, code) in enumerate(pairs)]
    labels = [own.set_ylabel(code, color=code) for own, code in pairs]
    legend = ax.figure.legend()
    changes = repair_figure(ax, ["protan", "deutan"])
    colors = [to_hex(line.get_color()) for line in lines]
    assert colors != CODES
    assert [to_hex(x.get_color()) for x in labels] == [to_hex(x.get_color()) for x in legend.legend_handles] == colors
    assert {(c.before, c.after) for c in changes} == {
        pair for pair in zip(CODES, colors, strict=True) if len(set(pair)) > 1
    }
    assert repair_figure(ax, ["protan", "deutan"], True) == []
    lines[0].set_color("blue")
    assert lines[0].get_markerfacecolor() == "blue"


def test_faint_bands_are_deepened_and_their_lines_keep_their_hues():
    ax, codes = axes(), ["#1f77b4", "#ff7f0e", *CODES]
    for index, code in enumerate(codes):
        ax.plot([index, index + 0.3], color=code)
        ax.fill_between([0, 1], index - 0.4, index + 0.5, color=code, alpha=0.12)
    repair_figure(ax, "deutan")
    assert 0.12 < ax.collections[0].get_alpha() <= 0.45
    before, after = (rgb_to_hsv(to_rgba_array(c)[:, :3]) for c in (codes, [line.get_color() for line in ax.lines]))
    turned = np.abs((after[:, 0] - before[:, 0] + 0.5) % 1 - 0.5)
    assert turned.max() < 1 / 6  # the step from a primary to a secondary
    assert after[:, 1:].min() > 0.3  # and none has become gray or black


def test_dots_of_one_collection_get_the_markers_of_their_legend():
    ax = sns.scatterplot(LONG, x="x", y="y", hue="g", palette=CODES, ax=axes())
    repair_figure(ax, "deutan", True)
    assert [handle.get_marker() for handle in ax.get_legend().legend_handles] == ["o", "^"]
    assert [len(path.vertices) == 4 for path in ax.collections[0].get_paths()] == [False, True] * 20


def test_dashes_that_mean_something_stay():
    ax = axes()
    lines = [ax.plot(WIDE.a + i, dash, color=CODES[i // 2])[0] for i, dash in enumerate(["-", "--"] * 2)]
    repair_figure(ax, "deutan", True)
    assert [line.get_linestyle() for line in lines] == ["-", "--"] * 2
    assert lines[0].get_marker() == lines[1].get_marker() != lines[2].get_marker()


@pytest.mark.parametrize(("old", "new"), [("jet", "viridis"), ("RdYlGn_r", "RdBu_r"), ("magma", "magma")])
def test_a_heat_map_and_its_bar_get_a_good_scale_and_legible_labels(old, new):
    ax = sns.heatmap(WIDE, annot=True, cmap=old, ax=axes())
    repair_figure(ax, "deutan")
    assert ax.collections[0].get_cmap().name == ax.collections[0].colorbar.solids.get_cmap().name == new
    assert (to_hex(ax.texts[5].get_color()) == "#ffffff") == (new == "RdBu_r")  # on the highest value


def test_lines_that_were_coloured_from_a_bar_follow_it():
    ax, values = axes(), [0.1, 0.5, 0.9]
    lines = [ax.plot(WIDE.a + 5 * value, color=colormaps["jet"](value))[0] for value in values]
    ax.figure.colorbar(ScalarMappable(cmap="jet"), ax=ax)
    repair_figure(ax, "deutan", scale="cividis")
    assert [to_hex(line.get_color()) for line in lines] == [to_hex(colormaps["cividis"](value)) for value in values]


def test_what_no_artist_can_mend_is_named_and_an_image_is_refused():
    ax = axes()
    ax.imshow(np.array([[[214, 39, 40], [44, 160, 44]]], np.uint8))
    with pytest.warns(UserWarning, match="still confused"):
        assert repair_figure(ax, "deutan") == []
    with pytest.raises(TypeError, match="got ndarray: for an image use Recolor"):
        repair_figure(np.zeros((4, 4, 3)), "deutan")
