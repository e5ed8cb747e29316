"""SVG that nests or multiplies is drawn, or refused in one line."""

import gzip

import pytest
from drawn import small_renderings  # noqa: F401
from svg_cases import bars, drawing, label

from cvdtorch.io import read_image

pytestmark = pytest.mark.usefixtures("small_renderings")
BOX = 'width="9" height="9"'
LINKS = {
    "use": ('<g id="a{1}">', '<use href="#a{0}"/>', "</g>"),
    "pattern": ('<pattern id="a{1}" width="1" height="1">', f'<rect {BOX} fill="url(#a{{0}}) red"/>', "</pattern>"),
    "mask": ('<mask id="a{1}">', f'<rect {BOX} fill="white" mask="url(#a{{0}})"/>', "</mask>"),
    "marker": ('<marker id="a{1}">', '<path d="M0 0h9" stroke="red" style="marker-start:url(#a{0})"/>', "</marker>"),
    "inherited": ('<pattern id="a{1}" width="1" height="1" fill="url(#a{0})">', f"<rect {BOX}/>", "</pattern>"),
}


def chain(kind, length, copies=1, circle=False):
    start, link, end = LINKS[kind]
    steps = ((start + link * copies + end).format(n or length * circle, n + 1) for n in range(length))
    return drawing(f'<defs>{"".join(steps)}</defs><g fill="url(#a{length})">{link.format(length)}</g>')


def variables(count, uses):
    return bars("*{--v0:red;" + "".join(f"--v{n + 1}:{f'var(--v{n}) ' * uses};" for n in range(count)) + "}",
                f'fill="var(--v{count})"')  # fmt: skip


EVERY = "".join(f'<use href="#a{n}"/>' for n in range(7))
REFUSED = {
    **{f"long {kind}": (chain(kind, 300), "more than 100 deep") for kind in LINKS},
    **{f"wide {kind}": (chain(kind, 12, 10), "multiply") for kind in LINKS},
    "circles": (drawing("".join(f'<g id="a{n}" style="--v:{n}">{EVERY}</g>' for n in range(7))), "circles"),
    "groups": (drawing("<g>" * 5000 + "</g>" * 5000), "more than 256 deep"),
    "elements": (gzip.compress(drawing("<g/>" * 1_000_001), 1), "1,000,000 elements"),
    "html": (label("<b>" * 200 + "</b>" * 200), "HTML is nested"),
    "functions": (bars("", f'fill="{"calc(" * 5000}"'), "brackets"),
    "rules": (bars("g{" * 5000), "brackets"),
    "ampersands": (bars("g{" + "&&&&&&&&{" * 20), "nested selector"),
    "selector": (bars("g " * 3000 + "{fill:red}"), "too many parts"),
    "long variables": (variables(500, 1), "more than 32 deep"),
    "wide variables": (variables(20, 10), "65,536 characters"),
    "wide sheet": (bars("a{b:c}" * 800_000), "4 MB"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_past_a_limit_is_refused_in_one_line(cli, tmp_path, name):
    content, words = REFUSED[name]
    (tmp_path / "a.svg").write_bytes(content)
    code, _, (error,) = cli("simulate", tmp_path / "a.svg", "-o", tmp_path / "b.svg")
    assert (code, words in error, (tmp_path / "b.svg").exists()) == (1, True, False)


def test_a_selector_that_takes_for_ever_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("cvdtorch.io.vector.css.selectors._STEPS", 1000)
    (tmp_path / "a.svg").write_bytes(drawing(f"<style>a {'g ' * 20}{{fill:red}}</style>{'<g>' * 99}{'</g>' * 99}"))
    with pytest.raises(ValueError, match="matching its selectors"):
        read_image(tmp_path / "a.svg")


@pytest.mark.parametrize("kind", LINKS)
@pytest.mark.parametrize(("length", "circle"), [(90, False), (4, True)])
def test_long_chains_and_circles_are_drawn(tmp_path, kind, length, circle):
    (tmp_path / "a.svg").write_bytes(chain(kind, length, circle=circle))
    assert read_image(tmp_path / "a.svg").shape == (4, 60, 120)


def test_a_renderer_that_fails_gives_a_message(tmp_path):
    tile = '<pattern id="p" width="90000" height="90000" patternUnits="userSpaceOnUse"><circle r="9"/></pattern>'
    (tmp_path / "a.svg").write_bytes(drawing(f'{tile}<rect {BOX} fill="url(#p)"/>'))
    with pytest.raises(ValueError, match=r"limit of 2\.0 GB of memory"):
        read_image(tmp_path / "a.svg")


def test_entities_go_with_a_large_file(cli, tmp_path):
    body = f'<g xmlns:x="&ns;" x:data="{"A" * 10_100_000}"><circle r="50" fill="red"/></g>'
    (tmp_path / "a.svg").write_bytes(b'<!DOCTYPE svg [<!ENTITY ns "urn:example">]>' + drawing(body))
    assert cli("simulate", tmp_path / "a.svg", "-o", tmp_path / "b.svg")[::2] == (0, [])
    assert b'"red"' not in (tmp_path / "b.svg").read_bytes()
