import numpy as np
import pytest
import torch
from matplotlib.figure import Figure
from support import CONFUSED, DEFICIENCIES, apart, level_gap

from cvdtorch import Recolor, Simulate, metrics, plot
from cvdtorch.io.picture import to_tensor


@pytest.mark.parametrize("deficiency", DEFICIENCIES)
def test_a_plate_hides_its_text_until_it_is_recoloured(deficiency):
    plate, blank = (plot.dot_plate(text, deficiency, size=160) for text in ("74", ""))
    see, color_map = Simulate(deficiency), Recolor(deficiency).fit(plate)
    text = (plate.int() - blank.int()).abs().amax(0) > 0.6 * level_gap(plate, blank)

    def visibility(a, b):
        return metrics.color_shift(*(see(image)[:, text][:, None] for image in (a, b)))

    assert visibility(plate, blank) < 3
    assert visibility(color_map(plate), color_map(blank)) > 18


def test_figures_are_simulated_and_recoloured_as_pictures():
    figure = Figure(figsize=(1, 1))
    figure.figimage(np.array([CONFUSED["deutan"]], np.uint8).repeat(100, 0).repeat(50, 1))
    assert apart(to_tensor(np.asarray(plot.simulate_figure(figure, "deutan")))) < 6
    assert apart(to_tensor(np.asarray(plot.recolor_figure(figure, "deutan"))), "deutan") > 25


def test_the_lab_cloud_shows_each_colour_once_and_fills_the_axes():
    image = torch.full((3, 50, 50), 255, dtype=torch.uint8)
    image[:, 0, 0] = torch.tensor([255, 0, 0])
    axes = plot.lab_cloud(image, ax=Figure().add_subplot(projection="3d"))
    _, cloud = axes.collections
    np.testing.assert_allclose(cloud.get_offsets(), [(80.1, 67.2), (0, 0)], atol=0.1)
    np.testing.assert_allclose(axes.get_xlim(), (-4, 84), atol=0.2)


def test_a_sheet_shows_each_image_under_its_label():
    page = plot.sheet({"black": torch.zeros(1, 4, 4), "clear": torch.zeros(4, 4, 4)}, width=40)
    assert [page.getpixel((x, 40)) for x in (20, 70)] == [(0, 0, 0), (255, 255, 255)]
    assert np.asarray(page)[:24].min() < 100
