"""Hatches are judged in a gray print, by the shifts under which each repeats."""

import numpy as np
import pytest
import torch
from judges import as_jpeg, on_page, table, tensor
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont
from skimage import data
from support import TAB10, array

from cvdtorch import Patterns, Recolor
from cvdtorch.io import read_image, write_image
from cvdtorch.plot import line_chart
from cvdtorch.plot.figures import rendered

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
RED, GREEN, BLUE = TAB10[3], TAB10[2], TAB10[0]


def chart(codes=(RED, GREEN, BLUE), dpi=100):
    """The image, and the inside of each bar and of each swatch."""
    figure = Figure((3.6, 2.4), dpi)
    ax = figure.add_subplot(ylim=(0, 3))
    bars = [ax.bar(index, 1.5, color=code, label=code)[0] for index, code in enumerate(codes)]
    swatches = ax.legend(ncols=3, columnspacing=0.5, fontsize=9).legend_handles
    image = rendered(figure)[:3]

    def inside(patch):
        left, bottom, right, top = map(round, patch.get_window_extent().extents)
        return slice(image.shape[1] - top + 1, image.shape[1] - bottom - 1), slice(left + 2, right - 2)

    return image, list(map(inside, bars)), list(map(inside, swatches))


def texture(image, window):
    """How much the gray differs from itself after each small shift, relative to the most."""
    gray = np.asarray(Image.fromarray(array(image)).convert("L"), float)[window]
    shifts = [(y, x) for y in range(4) for x in range(-3, 4)]
    change = np.array([np.abs(gray - np.roll(gray, shift, (0, 1)))[3:, 3:-3].mean() for shift in shifts])
    return change / max(change.max(), 25)


def matched(image, bars, swatches):
    return [int(np.argmin([np.abs(texture(image, b) - texture(image, s)).sum() for s in swatches])) for b in bars]


@pytest.mark.parametrize(("save", "dpi"), [(torch.clone, 100), (as_jpeg, 130), (torch.clone, 560)])
def test_bars_can_be_matched_to_their_legend_in_a_gray_print(save, dpi):
    image, bars, swatches = chart(dpi=dpi)
    result = Patterns("deutan")(save(image))
    assert matched(result, bars, swatches) == [0, 1, 2]
    assert torch.equal(result[:, *bars[2]], save(image)[:, *bars[2]])


def test_the_command_recolours_and_hatches_and_says_to_write_png(cli, tmp_path):
    image, bars, swatches = chart()
    write_image(image, tmp_path / "bars.png")
    assert cli("recolor", tmp_path / "bars.png", "-o", tmp_path / "new.png", "--patterns")[::2] == (0, [])
    result, plain = read_image(tmp_path / "new.png"), (Patterns("deutan")(image) == image).all(0)
    assert matched(result, bars, swatches) == [0, 1, 2]
    assert (result == Recolor("deutan")(image)).all(0)[plain].all()
    Figure().savefig(tmp_path / "bars.svg")
    code, _, (line,) = cli("recolor", tmp_path / "bars.svg", "-o", tmp_path / "new.svg", "--patterns")
    assert code and "write PNG" in line


def test_no_hatch_runs_through_a_label():
    image = table(["black", "white"], [RED, GREEN])
    changed = (Patterns("deutan")(image) != image).any(0)
    assert not changed[15:28, 17:170].any() and not changed[51:64, 17:170].any()
    assert changed[8:34, 195:230].any() and changed[44:70, 195:230].any()


def test_a_label_across_an_edge_gets_its_margin_and_gray_beside_a_pale_fill_no_hatch():
    page = Image.new("RGB", (300, 160), "white")
    pen = ImageDraw.Draw(page)
    for left, fill in ((20, "#ffc7ce"), (110, "#c6efce"), (200, "#dcdcdc")):
        pen.rectangle([left, 40, left + 70, 140], fill)
    pen.text((30, 29), "HNHN", "black", ImageFont.load_default(17))
    image = tensor(page)
    changed = (Patterns("deutan")(image) != image).any(0)
    assert changed[60:130, 25:85].any() and not changed[40:49, 30:75].any()
    assert not changed[:, 200:].any()


def test_a_clear_figure_and_a_photograph_stay():
    clear, photo = chart((BLUE, TAB10[1]))[0], tensor(data.coffee())[:, ::2, ::2]
    assert torch.equal(Patterns("deutan")(clear), clear)
    assert torch.equal(Patterns("deutan")(photo), photo)
    page = on_page(photo, chart()[0])
    changed = (Patterns("deutan")(page) != page).any(0)
    assert changed.any() and not changed[:, :330].any()


def test_a_figure_with_nothing_to_hatch_is_named():
    lines = line_chart([RED, GREEN])
    with pytest.warns(UserWarning, match="image 1 of the batch: no pattern is drawn"):
        assert torch.equal(Patterns("deutan")(torch.stack([line_chart([BLUE]), lines]))[1], lines)


def test_hatches_are_the_same_in_every_dtype_and_under_vmap_and_pass_the_gradient():
    image, module = table([RED, GREEN], [RED, GREEN]), Patterns("deutan")
    floats = (image / 255).requires_grad_()
    result = module(floats)
    assert (result * 255 - module(image)).abs().max() <= 0.51 < (result - floats).abs().max()
    assert torch.equal(torch.func.vmap(module)(floats.detach()[None])[0], result)
    assert torch.autograd.grad(result.sum(), floats)[0].min() > 0
