"""Photographs are told from a few pixels, and figures are not taken for them."""

import matplotlib
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter
from skimage import data

from cvdtorch.figure.glimpse import is_plain_photograph


def told(array):
    step = int(np.ceil(np.sqrt(array[..., 0].size / 6000)))
    return is_plain_photograph(array[::step, ::step].transpose(2, 0, 1))


def with_sky(color, grain):
    photo = data.coffee().copy()
    down, across = np.indices(photo.shape[:2])
    sky = down < 80 + 40 * np.sin(across / 60)
    photo[sky] = (color + grain * np.random.default_rng(0).normal(size=(sky.sum(), 3))).clip(0, 255)
    return photo


@pytest.mark.parametrize(("color", "grain"), [((120, 170, 230), 1.5), ((255, 255, 255), 0), ((0, 0, 0), 0)])
def test_a_flat_sky_or_a_shadow_makes_no_page(color, grain):
    assert told(with_sky(color, grain))


def test_a_gutter_lines_or_fills_may():
    gutter, lines, fills = data.coffee().copy(), with_sky((255, 255, 255), 0), with_sky((255, 255, 255), 0)
    gutter[:, 250:350] = 255
    lines[14, :], lines[28, :] = (200, 0, 0), (0, 120, 0)
    fills[7:42, 100:220], fills[7:42, 300:420] = (200, 0, 0), (0, 120, 0)
    assert not any(map(told, (gutter, lines, fills)))


@pytest.mark.parametrize("name", ["jet", "RdYlGn", "turbo"])
def test_a_heat_map_with_no_page_is_no_photograph(name):
    values = gaussian_filter(np.random.default_rng(1).normal(size=(200, 300)), 8)
    assert not told(matplotlib.colormaps[name]((values - values.min()) / np.ptp(values), bytes=True)[..., :3])
