import numpy as np
import pytest
from matplotlib.colors import CSS4_COLORS

from cvdtorch.color.css import Color, parse_color

# As Chromium 156 paints them on a canvas.
PAINTED = {
    "RGB(100%, 50%, 0%)": "#ff8000",
    "hsl(10, 150%, 40%)": "#cc2200",
    "hwb(10 -20% 30%)": "#b31e00",
    "lab(50 40 -30)": "#a55bab",
    "lch(62% 45 140)": "#5ea660",
    "oklch(63.7% 0.2 25.3)": "#ec4948",
    "oklch(0.5 -0.1 30)": "#636363",
    "oklab(0.6 -0.1 0.1)": "#599233",
    "color(display-p3 0.8 0.4 0.3)": "#db5e44",
    "color(rec2020 0.5 0.4 0.3)": "#9a7057",
    "\ufeff#f008\r\n": "#ff000088",
}


def test_names_are_those_of_css():
    assert {name: parse_color(name).hex.upper() for name in CSS4_COLORS} == CSS4_COLORS


@pytest.mark.filterwarnings("error")
def test_functions_give_what_a_browser_paints():
    for text, code in PAINTED.items():
        assert list(bytes.fromhex(parse_color(text).hex[1:])) == pytest.approx(list(bytes.fromhex(code[1:])), abs=1)


def test_a_colour_outside_srgb_is_clipped_with_a_warning():
    with pytest.warns(UserWarning, match="outside sRGB"):
        assert parse_color("color(display-p3 0 1 0)").hex == "#00ff00"


@pytest.mark.parametrize("text", ["", "1234", "color()", "var(--a)", "red blue", "rgb(1e999 0 0)", "C0", (1, 0, 0)])
def test_what_is_no_colour_is_quoted(text):
    with pytest.raises(ValueError, match="unknown colour") as error:
        parse_color(text)
    assert repr(text) in str(error.value)


def test_enough_opacity_shows_any_goal():
    generator = np.random.default_rng(0)
    for _ in range(200):
        levels, goal, ground = generator.choice([0, 255, *range(256)], (3, 3)).astype(np.float32)
        color = Color(levels, generator.random())
        found = color.opaque_enough(goal, ground)
        assert color.alpha <= found.alpha <= 1
        assert np.abs(ground + (found.levels - ground) * found.alpha - goal).max() <= 0.51
