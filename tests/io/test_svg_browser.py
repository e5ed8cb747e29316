"""SVG is rendered, and its output is shown, as Chromium has them."""

import numpy as np
import pytest
import torch
from browser import shown
from scipy import ndimage
from support import array
from svg_cases import CASES, HEIGHT, WIDTH

from cvdtorch import Simulate
from cvdtorch.io.picture import MAX_PIXELS, on_white
from cvdtorch.io.vector.paint import Paint
from cvdtorch.io.vector.svg_paint import repaint
from cvdtorch.io.vector.svg_render import Renderer

MAP = Simulate("deutan")


@pytest.fixture(scope="module")
def in_chromium(tmp_path_factory):
    """Each case, and its output."""
    files = [file for case in CASES.values() for file in (case, repaint(case, Paint(MAP, MAX_PIXELS, (1.0, 1.0, 1.0))))]
    pictures = shown(files, tmp_path_factory.mktemp("page"), WIDTH, HEIGHT)
    return dict(zip(CASES, zip(pictures[::2], pictures[1::2], strict=True), strict=True))


def gap(a, b):
    """In levels, the most that three pixels square all differ by. Edges are drawn in many ways."""
    return ndimage.minimum_filter(np.abs(a.astype(int) - b).max(2), 3).max()


@pytest.mark.parametrize("name", CASES)
def test_the_rendering_is_chromiums(in_chromium, name):
    notes = []
    ours = on_white(Renderer(CASES[name], MAX_PIXELS, notes).render(0, WIDTH, HEIGHT))
    assert np.ptp(in_chromium[name][0], axis=2).max() > 100, "the case shows no colour"
    assert (gap(ours, in_chromium[name][0]) <= 3, notes) == (True, [])


# No colour of a given opacity may be able to show the mapped blend.
@pytest.mark.parametrize("name", [name for name in CASES if name != "faint colours"])
def test_chromium_shows_the_output_as_the_mapped_input(in_chromium, name):
    before, after = in_chromium[name]
    assert gap(after, array(MAP(torch.from_numpy(before.copy()).permute(2, 0, 1)))) <= 6
