"""The rival in the gray benchmark has the properties that Grundland and Dodgson prove for it."""

import numpy as np
import pytest
from support import array, grays, halves, smooth

from benchmarks.decolorize import decolorize

LUMINANCE = np.array([0.2989, 0.5870, 0.1141])


def test_grays_keep_their_level_among_colours():
    image = np.hstack([array(grays()), array(smooth(1, 16, 48)[0])])
    assert np.array_equal(decolorize(image)[:, :16], image[:, :16, 0])


def test_without_effect_it_is_luminance():
    image = array(smooth()[0])
    assert np.abs(decolorize(image, effect=0) - image @ LUMINANCE).max() <= 0.5


def test_two_vivid_colours_go_to_the_ends_of_the_widened_range():
    red, green = (230, 70, 50), (20, 180, 20)
    gray = decolorize(array(halves(red, green, 32)))
    expected = 0.7 * LUMINANCE @ red + 0.3 * 255, 0.7 * LUMINANCE @ green
    assert (gray[0, 0], gray[0, -1]) == pytest.approx(expected, abs=0.5)
