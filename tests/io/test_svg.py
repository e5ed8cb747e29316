import base64
import gzip
from io import BytesIO

import numpy as np
import pytest
from drawn import assert_follows_the_map, render, small_renderings  # noqa: F401
from PIL import Image
from support import array, smooth

from cvdtorch.io import read_image

pytestmark = pytest.mark.usefixtures("small_renderings")
ROOT = '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="120" height="90">'
BOX = 'width="100%" height="100%"'


@pytest.fixture
def svg(tmp_path):
    def write(body, before=""):
        (tmp_path / "in.svg").write_text(f"{before}{ROOT}{body}</svg>")
        return tmp_path / "in.svg"

    return write


def url(data, kind):
    return f"data:image/{kind};base64,{base64.encodebytes(data).decode()}"


def raster(kind, mode="RGB"):
    buffer = BytesIO()
    Image.fromarray(array(smooth(1, 90, 120)[0])).convert(mode).save(buffer, kind)
    return f'<image {BOX} xlink:href="{url(buffer.getvalue(), kind)}"/>'


BODIES = {
    "name": f'<rect {BOX} fill="Crimson"/>',
    "short hex and stroke": f'<rect {BOX} fill="#e21" stroke="rgb(10%, 70%, 10%)" stroke-width="30"/>',
    "style": f'<rect {BOX} style="/* c */fill: hsl(120, 80%, 40%) !important;stroke:none"/>',
    "sheet": f'<style><![CDATA[g > .red, #f00 {{fill:#f00}}]]></style><g><rect {BOX} class="red"/></g>',
    "current colour": f'<g color="red"><rect {BOX} fill="currentColor"/></g>',
    "alpha": f'<rect {BOX} fill="rgba(214,39,40,0.5)"/>',
    "opacity by class": f'<style>.a{{opacity:.5}}</style><g class="a"><rect {BOX} fill="#d62728"/></g>',
    "dark paper": f'<rect {BOX} fill="#123"/><circle cx="60" cy="45" r="43" fill="#2ca02c" opacity=".5"/>',
    "use": f'<defs><rect id="a" {BOX} fill="#d62728"/></defs><use href="#a" fill-opacity=".5"/>',
    "gradient": '<style>.a{stop-color:red}</style><linearGradient id="g"><stop class="a"/>'
    f'<stop offset="100%" stop-color="lime"/></linearGradient><rect {BOX} fill="url(#g)"/>',
    "fading gradient": '<radialGradient id="g"><stop stop-color="#d62728"/>'
    f'<stop offset="1" style="stop-color:green;stop-opacity:0"/></radialGradient><rect {BOX} fill="url(#g)"/>',
    "mask": f'<linearGradient id="g"><stop stop-color="red"/></linearGradient><mask id="m"><rect {BOX} fill="url(#g)"/>'
    f'</mask><rect {BOX} mask="url(#m)"/><rect width="20" height="90" fill="red"/>',
    "flood": f'<filter id="f"><feFlood flood-color="red"/></filter><rect {BOX} filter="url(#f)"/>',
    "png": raster("png"),
    "palette png": raster("png", "P"),
    "jpeg": raster("jpeg"),
    "svg": f"""<image {BOX} href="{url(f'{ROOT}<rect {BOX} fill="red"/></svg>'.encode(), "svg+xml")}"/>""",
}


@pytest.mark.parametrize("name", BODIES)
def test_each_way_to_paint_is_mapped(svg, cli, name):
    assert_follows_the_map(cli, svg(BODIES[name]), growth=6 if "gradient" in name else 3)


def test_what_the_renderer_does_not_show_is_mapped_too_and_the_rest_stays(svg, cli, tmp_path):
    source = svg(
        "<style>:root{--ink:red} #red:hover{fill:red} @media print{.red{stroke:var(--no, red)}}</style><!-- red -->"
        f'<rect id="red" {BOX} fill="var(--ink)"><animate attributeName="fill" values="red;white" fill="freeze"/>'
        '</rect><text y="20" font-family="red">red &amp; é</text>'
    )
    assert read_image_quietly(source)[:, -1, -1].tolist() == [255, 0, 0, 255]
    assert cli("gray", source, "-o", tmp_path / "out.svg", "-m", "projection")[::2] == (0, [])
    text = (tmp_path / "out.svg").read_text(encoding="utf-8")
    assert text.count("red") == 6
    assert all(kept in text for kept in ("#red:hover", ".red{", "<!-- red -->", '"red">red &amp; é</text>', "freeze"))


def read_image_quietly(path):
    with pytest.warns(UserWarning, match="animation"):
        return read_image(path)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("<style>div{background:url(paper.png)}</style>", "paper.png"),
        ('<pgf xmlns="urn:example"/><rect width="9" height="9" fill="red"/>', "Illustrator's own copy"),
        ("<script>document.rootElement.style.fill = 'red'</script>", "script"),
        ('<style>@import "colours.css";</style>', "style sheet"),
        (
            '<filter id="f"><feColorMatrix values="0 0 0 0 1 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0"/></filter>'
            '<rect x="100" width="20" height="90" filter="url(#f)"/>',
            "of it is left unmapped, as at",
        ),
    ],
)
def test_what_is_left_unmapped_is_named(svg, cli, tmp_path, body, words):
    code, _, errors = cli("simulate", svg(body), "-o", tmp_path / "out.svg")
    assert (code, words in " ".join(errors)) == (0, True)


def test_no_other_file_is_read(svg, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("red.png", "#red.png"):
        Image.new("RGB", (4, 4), "red").save(name)
    inner = f'{ROOT}<image {BOX} href="{tmp_path}/red.png"/></svg>'.encode()
    names = ("red.png", "#red.png", tmp_path / "red.png", (tmp_path / "red.png").as_uri())
    source = svg(
        "".join(f'<image {BOX} {key}="{name}"/>' for name in names for key in ("href", "xlink:href"))
        + f'<image {BOX} href="{url(inner, "svg+xml")}"/><image {BOX} href="{url(gzip.compress(inner), "png")}"/>'
        + f'<filter id="f"><feImage href="red.png"/></filter><rect {BOX} filter="url(#f)"/>'
    )
    for output in ("out.png", "out.svg"):
        code, _, errors = cli("simulate", source, "-o", output)
        assert (code, "red.png" in errors[0]) == (0, True)
    assert not read_image("out.png")[3].any()

    (tmp_path / "words.txt").write_text("private")
    source = svg("<text>&words;</text>", '<!DOCTYPE svg [<!ENTITY words SYSTEM "words.txt">]>')
    assert cli("simulate", source, "-o", "entity.svg")[0] == 1


def test_entities_encodings_and_compression(svg, cli, tmp_path):
    source = svg(f'<rect {BOX} style="&st0;"/>', '<!DOCTYPE svg [<!ENTITY st0 "fill:red">]>')
    (tmp_path / "in.svgz").write_bytes(gzip.compress(source.read_text().encode("utf-16")))
    assert cli("simulate", tmp_path / "in.svgz", "-o", tmp_path / "out.svgz", "-d", "achromat")[::2] == (0, [])
    source.write_bytes(gzip.decompress((tmp_path / "out.svgz").read_bytes()))
    assert np.abs(render(source) - 127.0).max() <= 1  # the luminance of red, 0.2126


@pytest.mark.parametrize(
    ("attributes", "size"),
    [
        ('width="2in" height="72pt"', (96, 192)),
        ('viewBox="0,0,30,20"', (20, 30)),
        ('width="100%" height="40" viewBox="5 5 30 20"', (40, 60)),
    ],
)
def test_an_image_has_the_size_of_the_drawing(tmp_path, attributes, size):
    (tmp_path / "a.svg").write_text(f'<svg xmlns="http://www.w3.org/2000/svg" {attributes}><circle r="999"/></svg>')
    image = read_image(tmp_path / "a.svg")
    assert image.shape[1:] == size
    assert image[3].min() == 255


def test_oversized_and_damaged_files_are_refused(svg):
    laughs = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
    for body, before, words in (
        ("<g>" * 300 + "</g>" * 300, "", "nested"),
        ("<text>&e9;</text>", f'<!DOCTYPE svg [<!ENTITY e0 "ha">{laughs}]>', "cannot read"),
        ("<g>", "", "cannot read"),
    ):
        with pytest.raises(ValueError, match=words):
            read_image(svg(body, before))
    with pytest.raises(ValueError, match="past the limit"):
        read_image(svg(""), max_pixels=100)


@pytest.mark.parametrize(
    "paint",
    [
        'fill="#00f" style="fill: light-dark(rgb(204, 0, 0), rgb(81, 45, 43));"',  # as draw.io writes each colour
        'style="fill: light-dark(var(--no, #c00), blue)"',
        'fill="#cc0000 icc-color(press, 0, 1, 1, 0.2)"',  # as Inkscape does with a profile
        'fill="HSL(1turn 100% 40%)"',
        'style="fill:hwb(0 0% 20%)"',
        'class="a"',
    ],
)
def test_colour_functions_are_seen_as_a_browser_shows_them(svg, cli, tmp_path, paint):
    source = svg(f"<style>.a{{fill:light-dark(rgb(204 0 0 / 100%), blue)}}</style><rect {BOX} {paint}/>")
    assert read_image(source)[:, 9, 9].tolist() == [204, 0, 0, 255]
    assert cli("simulate", source, "-o", tmp_path / "out.svg")[::2] == (0, [])
    assert "icc-color" not in (tmp_path / "out.svg").read_text()


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("<style>@container (width > 1px){rect{fill:red}}</style>", "@container"),
        ('<style>@keyframes k{to{fill:red}}</style><g style="animation:1s k infinite"/>', "animation"),
        ('<g style="clip-path:circle(9px)"/>', "clip-path"),
        ('<g style="transform:translate(50%)"/>', "transform"),
        (f'<foreignObject {BOX}><canvas xmlns="http://www.w3.org/1999/xhtml"/></foreignObject>', "canvas"),
    ],
)
def test_what_cannot_be_rendered_is_named(svg, body, words):
    with pytest.warns(UserWarning, match=words):
        read_image(svg(body))
