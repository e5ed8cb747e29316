"""Properties of the CSS code on seeded random input, and the verdict on charts that depend on it."""

import random
import re

import numpy as np
import pytest
from drawn import small_renderings  # noqa: F401
from svg_cases import BOTH, GREEN, HTML, RED, bars, drawing, label

from cvdtorch.io.picture import MAX_PIXELS
from cvdtorch.io.vector.css.spaces import SPACES, convert
from cvdtorch.io.vector.paint import Paint
from cvdtorch.io.vector.svg_paint import repaint
from cvdtorch.io.vector.svg_render import Renderer

COLORS = ["red", "#2a4", "rgb(9 99 199)", "oklch(.6 .1 40)", "var(--p)", "var(--q,teal)", "currentColor", "inherit"]
COLORS += ["color-mix(in lab,var(--p),gold)", "hsl(from var(--q) calc(h + 50) s l)", "light-dark(tan,blue)", "no"]
SELECTORS = ["*", "g", "rect", ".a", "#x", ":root", "g > .b", ":not(.a)", ":nth-child(2)", "[fill]", ":is(g,.b)"]
NAMES = ["fill", "color", "--p", "--q", "stroke", "font", "background", "border", "margin", "transform", "display", "d"]
NAMES += ["width", "height", "flex", "line-height", "clip-path", "font-size", "opacity", "padding", "gap", "marker"]
SCRAPS = [*"{}()[];:,&/*\\'\"#%!<>=+ ", "@media", "@supports", "@layer", "@scope", "@property", "@namespace", "not"]
SCRAPS += ["var(", "calc(", "rgb(", "color(", "color-mix(", "url(", "from", "in", "none", "1e999", "-1", "0", "9px"]
SCRAPS += ["/*", "*/", "!important", "flex", "table", "table-row", ":nth-child(", ":lang(", ":has(", "selector(", "50%"]


def sheet(pick, depth=0):
    def rule():
        own = [f"{pick.choice(NAMES[:4])}:{pick.choice(COLORS)}{pick.choice(['', '', '!important'])};" for _ in "abc"]
        text = f"{pick.choice(SELECTORS)}{{{''.join(own)}{sheet(pick, depth + 1) if depth < 1 else ''}}}"
        return pick.choice(["%s", "%s", "@media print{%s}", "@layer{%s}", "@supports (fill:red){%s}"]) % text

    return "".join(rule() for _ in range(pick.randint(0, 3)))


def damaged(pick):
    """A sheet with scraps of CSS put in at random, as its values and anywhere."""
    values = (" ".join(pick.choices(SCRAPS[-27:] + COLORS, k=pick.randint(0, 3))) for _ in range(5))
    parts = re.findall(r"[\w-]+|.", "".join(f"*{{{pick.choice(NAMES)}:{value}}}" for value in values) + sheet(pick))
    for _ in range(pick.randint(0, 6)):
        parts.insert(pick.randrange(len(parts)), pick.choice(SCRAPS))
    return "".join(parts)


def middles(content):
    return Renderer(content, MAX_PIXELS, []).render(0, 24, 12)[6, [6, 18]].astype(int)


def turned():
    """A map that no mixing commutes with."""
    return Paint(lambda rgb: 1 - rgb.roll(1, 0) ** 2, MAX_PIXELS)


def test_the_output_of_any_sheet_shows_the_mapped_colours():
    for seed in range(100):
        source = bars(sheet(random.Random(seed)), group='style="--p:navy"')
        wanted = 255 - np.roll(middles(source)[:, :3], 1, 1) ** 2 / 255
        assert np.abs(middles(repaint(source, turned()))[:, :3] - wanted).max() <= 1, source


def test_damaged_css_stops_nothing_and_a_map_that_changes_nothing_leaves_it(monkeypatch):
    monkeypatch.setattr("cvdtorch.io.vector.svg_render._fonts", dict)  # which take most of the time to load
    for seed in range(40):
        css = damaged(random.Random(seed)).replace("]]>", "")
        for source in (bars(css), label("a <b>b</b><p>c<i>d</i></p>", f"<![CDATA[{css}]]>")):
            same = repaint(source, Paint(lambda rgb: rgb, MAX_PIXELS))
            assert np.array_equal(middles(same), middles(source)), source
            assert middles(repaint(source, turned())).shape == (2, 4)


@pytest.mark.parametrize("space", SPACES)
def test_a_colour_comes_back_from_each_space(space):
    for rgb in np.random.default_rng(0).random((20, 3)).tolist():
        assert convert(convert(rgb, "srgb", space), space, "srgb") == pytest.approx(rgb, abs=1e-6)


def test_a_font_in_a_variable_is_no_colour():
    source = drawing('<text style="--f:Arial Black;--c:black;font-family:var(--f)"/>')
    assert b"--f:Arial Black;--c:#ffffff" in repaint(source, turned())


CELL = '<foreignObject x="{}" y="5" width="50" height="50"><div {} style="height:50px;background:{}"/></foreignObject>'
CHARTS = {
    "variables": bars(":root{--c:blue} rect{fill:var(--c)}", f'style="--c:{RED}"', f'style="--c:{GREEN}"'),
    "selectors": bars(f"rect:nth-of-type(1){{fill:{RED}}} rect:nth-of-type(2){{fill:{GREEN}}}"),
    "media": bars(f"@media (prefers-color-scheme:light){{{BOTH}}}"),
    "wide gamut": bars(".a{fill:blue;fill:color(display-p3 .77 .23 .2)} .b{fill:color(display-p3 .32 .62 .24)}"),
    "html": drawing(CELL.format(5, HTML, RED) + CELL.format(65, HTML, GREEN)),
}


@pytest.mark.usefixtures("small_renderings")
@pytest.mark.parametrize("name", CHARTS)
def test_a_red_and_green_chart_fails_is_repaired_and_passes(cli, tmp_path, name):
    (source := tmp_path / "a.svg").write_bytes(CHARTS[name])
    assert cli("check", source, "--strict", "-d", "deutan")[0] == 3
    assert cli("recolor", source, "-o", tmp_path / "b.svg", "-d", "deutan")[::2] == (0, [])
    assert cli("check", tmp_path / "b.svg", "--strict", "-d", "deutan")[::2] == (0, [])
