import numpy as np
import pytest
import torch
from support import TAB10, closest, colors, from_hex, grays, level_gap, peer_lab, shared, smooth

from cvdtorch import Decolor
from cvdtorch.io import read_image
from cvdtorch.metrics import gray_scores
from cvdtorch.plot import line_chart


def test_grays_keep_their_level_among_colours():
    result = Decolor(channels=3)(torch.cat([grays(), smooth(1, 16, 48)[0]], 2))
    assert level_gap(result[..., :16], grays()) == 0


@pytest.mark.parametrize("background", ["#ffffff", "#202020"])
@pytest.mark.parametrize(
    ("palette", "least"), [(TAB10, 4), (["#f8766d", "#a3a500", "#00bf7d", "#00b0f6", "#e76bf3"], 8)]
)
def test_thin_chart_lines_stay_apart(palette, least, background):
    inks = from_hex([*palette, background])
    assert np.diff(np.sort(peer_lab(inks)[:, 0])).min() < 2
    assert closest(Decolor().fit(line_chart(palette, background=background))(inks)) > least


@pytest.mark.parametrize("seed", range(3))
def test_highlights_stay_lighter_than_their_surface(seed):
    image = smooth(1, 32, 32, seed)[0]
    surfaces = image.flatten(1)[:, ::16, None] / 255
    toward_white = torch.lerp(surfaces, colors((255, 255, 255)) / 255, torch.linspace(0, 1, 6))
    assert Decolor().fit(image)(toward_white).diff(dim=2).min() > -1 / 255


def test_scores_on_the_cadik_images():
    scores = [gray_scores(Decolor()(image), image) for image in map(read_image, sorted(shared("cadik").iterdir()))]
    assert np.mean([score.e_score for score in scores]) >= 0.91
    assert np.mean([score.lightness_shift for score in scores]) <= 7
