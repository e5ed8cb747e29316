import math
from itertools import combinations

import pytest
import torch
from judges import nearest
from matplotlib.figure import Figure
from support import TAB10, noise

from cvdtorch.figure.verdict import Confusion
from cvdtorch.plot.figures import rendered
from cvdtorch.plot.report.pins import Board, letters_for
from cvdtorch.plot.report.preview import preview_page


def test_a_chart_on_a_page_of_text_is_cut_out_with_its_labels_and_repaired():
    page = Figure(figsize=(8.5, 11))
    page.text(0.1, 0.1, "\n".join(["A line of the paper's text, which runs from one margin to the other one."] * 24))
    ax = page.add_axes((0.2, 0.7, 0.4, 0.2), ylabel="mass")
    ax.bar([0, 1], 1, color=TAB10[2:4])
    image, places = rendered(page, 100)[:3], ((250, 250), (420, 250))
    preview = preview_page(image, ["deutan"], 1, [Confusion("deutan", "flat", TAB10[2:4], places, 59, 5.7, "")])
    left, low, right, high = ax.get_tightbbox().extents
    assert preview.box == pytest.approx((left - 20, 1100 - high - 20, right + 20, 1100 - low + 20), abs=20)
    assert (preview.left, nearest(preview.repaired[:, 250:251, [250, 420]], "deutan") > 14) == ("", True)


def test_letters_stay_on_the_picture_and_off_each_other():
    board = Board(torch.zeros(3, 240, 320, dtype=torch.uint8), (0, 0, 320, 240), [])
    for seed in range(20):
        places = (noise(4, 2, 2, seed=seed) * torch.tensor([320, 240])).int().tolist()
        found = [Confusion("deutan", "scale", (f"#{i}0", f"#{i}1"), at, 50, 5, "") for i, at in enumerate(places)]
        pins = board.pins(found, letters_for(found))
        labels = [(3.2 * pin.x + pin.offset[0], 2.4 * pin.y + pin.offset[1]) for pin in pins]
        assert "".join(pin.letter for pin in pins) == "ABCDEFGH"
        assert all(10 <= x <= 310 and 10 <= y <= 230 for x, y in labels)
        assert min(math.dist(*two) for two in combinations(labels, 2)) >= 20


def test_a_pin_leaves_the_legend_for_the_largest_fill_of_its_own_panel_and_a_crossing_for_a_clear_stretch():
    image = torch.full((3, 200, 320), 255, dtype=torch.uint8)
    image[1:, 10:18, 10:24] = image[1:, 100:140, 60:100] = image[1:, 20:180, 180:300] = 0  # a key, a bar, another panel
    image[:2, 50, 10:150] = 0  # a hairline
    image[::2, 20:90, 28] = 0  # and one that crosses it, two pixels from its place
    found = [Confusion("deutan", "flat", ("#ff0000", "#0000ff"), ((12, 12), (30, 50)), 50, 5, "")]
    board = Board(image, (0, 0, 320, 200), [(0, 0, 160, 200), (160, 0, 320, 200)])
    points = [at for pin in board.pins(found, letters_for(found)) for at in (3.2 * pin.x, 2 * pin.y)]
    assert points == pytest.approx([80, 120, 39, 50], abs=1)
