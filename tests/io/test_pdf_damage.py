"""Files past the limits are refused in one line, and random instructions are mapped as they are rendered."""

import sys
import zlib
from contextlib import suppress
from io import BytesIO

import imagecodecs
import numpy as np
import pikepdf
import pypdfium2
import pytest
from drawn import small_renderings  # noqa: F401
from pdfs import RED, bars, build, form, instructions, picture, saved
from pikepdf import Dictionary, Name

from cvdtorch.io.picture import MAX_PIXELS
from cvdtorch.io.vector import Vector
from cvdtorch.io.vector.convert import PageMap, repainted

pytestmark = pytest.mark.usefixtures("small_renderings")
SPACES = b" " * 300_000


def nested(depth, times=1):
    def forms(pdf):
        inner = form(pdf, bars(RED), Resources={})
        for _ in range(depth - 1):
            inner = form(pdf, "/A Do " * times, Resources={"/XObject": {"/A": inner}})
        return {"/A": inner}

    return build("/A Do", XObject=forms)


def packed(data, *filters, key="/Contents"):
    pdf = build("")
    pdf.pages[0].obj[key] = pdf.make_stream(data, Filter=list(filters))
    return pdf


def sized(width, height):
    pixel = np.zeros((1, 1, 3), np.uint8)
    return build("/A Do", XObject=lambda pdf: {"/A": picture(pdf, pixel, Width=width, Height=height)})


def stitched(depth, times):
    def shadings(pdf):
        function = pdf.make_indirect(Dictionary(FunctionType=2))
        for _ in range(depth):
            function = pdf.make_indirect(Dictionary(FunctionType=3, Functions=[function] * times))
        return {"/A": Dictionary(ShadingType=2, Function=function)}

    return build("/A sh", Shading=shadings)


INLINE = f"BI /W 1 /H 1 /BPC 8 /CS /G /F [/AHx /Fl] ID {zlib.compress(SPACES).hex()}> EI"
TOO_MUCH = {
    "inline": (lambda: build(INLINE), "unpacks to more than"),
    "deep functions": (lambda: stitched(40, 1), "deeper than the limit of 32"),
    "multiplying functions": (lambda: stitched(20, 2), "limit of 100,000 parts"),
    "deflated": (lambda: packed(zlib.compress(SPACES), Name.FlateDecode), "unpacks to more than"),
    "twice": (lambda: packed(zlib.compress(zlib.compress(SPACES)), *[Name.FlateDecode] * 2), "unpacks to more than"),
    "lzw": (lambda: packed(imagecodecs.lzw_encode(SPACES), Name.LZWDecode, key="/Other"), "unpacks to more than"),
    "runs": (lambda: packed(b"\x81 " * 3000, Name.RunLengthDecode), "unpacks to more than"),
    "multiplying forms": (lambda: nested(10, 10), "page 1 has more than the limit"),
    "long in all": (lambda: build([" " * 90_000] * 40), "its pages have more than the limit"),
    "deep forms": (lambda: nested(33), "deeper than the limit of 32"),
    "a circle": (
        lambda: build("/A Do", XObject=lambda p: {"/A": form(p, "/B Do"), "/B": form(p, "/A%\nDo")}),
        "itself",
    ),
    "a large image": (lambda: sized(10**5, 10**5), "10,000 megapixels"),
    "a large inline image": (lambda: build("BI /W 100000 /H 100000 /BPC 8 /CS /G ID 0 EI"), "10,000 megapixels"),
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_a_file_past_a_limit_is_refused_in_one_line(cli, tmp_path, monkeypatch, name):
    monkeypatch.setattr("cvdtorch.io.vector.pdf_limits._BYTES", 100_000)
    make, words = TOO_MUCH[name]
    source = saved(make(), tmp_path / "in.pdf", compress_streams=False)
    for command in (["check"], ["recolor", "-o", tmp_path / "out.pdf"]):
        code, _, (error,) = cli(*command, source)
        assert (code, words in error) == (1, True), error


def test_the_limits_on_pages_and_on_their_size(cli, tmp_path, monkeypatch):
    pdf = build([""] * 3)
    pdf.pages[0].UserUnit = 75_000
    source = saved(pdf, tmp_path / "in.pdf")
    assert "megapixels is past the limit" in cli("simulate", source, "-o", tmp_path / "out.tif")[2][0]
    monkeypatch.setattr("cvdtorch.io.picture.MAX_PAGES", 2)
    assert "limit of 2 pages" in cli("check", source)[2][0]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on a process's time")
def test_a_page_that_ends_the_renderer_is_one_error_and_the_next_file_is_read(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("cvdtorch.io.vector.pdf_render._SECONDS", 0.3)
    steps = {"PatternType": 1, "PaintType": 1, "TilingType": 1, "BBox": [0, 0, 1, 1], "XStep": 1e-4, "YStep": 1e-4}
    pdf = build(
        "/Pattern cs /A scn 0 0 200 200 re f", Pattern=lambda p: {"/A": p.make_stream(b"0 0 1 1 re f", **steps)}
    )
    code, out, (error,) = cli("check", saved(pdf, tmp_path / "a.pdf"), saved(build(""), tmp_path / "b.pdf"))
    assert (code, "a.pdf: the renderer stopped on it" in error, "b.pdf: deutan loses" in out) == (1, True, True)


def test_forms_at_the_limit_of_depth_are_mapped(cli, tmp_path):
    assert cli("simulate", saved(nested(32), tmp_path / "in.pdf"), "-o", tmp_path / "out.pdf")[::2] == (0, [])


def rotate(image):
    """It keeps grays, and commutes with blending. Done twice, it gives another result."""
    return image.roll(1, 0)


def random_content(random, forms):
    def levels(count):
        return " ".join(f"{value:.2f}" for value in random.random(count) * (random.random() < 0.8))

    def color():
        space, count = [("/DeviceGray", 1), ("/DeviceRGB", 3), ("/Spot", 1), ("/Table", 0)][random.integers(4)]
        sets = [f"{levels(count) or random.integers(2)} scn" for _ in range(random.integers(1, 4))]
        ways = [f"{levels(1)} g", f"{levels(3)} rg", f"{space} cs " + f" {square()} ".join(sets)]
        fill = ways[random.integers(3)]
        return fill if random.random() < 0.6 else stroked(fill)

    def stroked(words):
        return " ".join(word.upper() if word in ("g", "rg", "cs", "scn") else word for word in words.split())

    def square():
        return "{} {} 8 8 re B".format(*4 * random.integers(8, size=2))

    steps = [color, color, square, square, lambda: "q", lambda: "/Half gs", lambda: f"/{random.choice(forms)} Do"]
    words, depth = [], 0
    for _ in range(30):
        words.append("Q" if depth and random.random() < 0.15 else steps[random.integers(len(steps) - (not forms))]())
        depth += {"q": 1, "Q": -1}.get(words[-1], 0)
    return "2 w " + " ".join(words) + " Q" * depth


def random_file(random, pages):
    tint = {"/FunctionType": 2, "/Domain": [0, 1], "/N": 1, "/C0": [1, 1, 1], "/C1": [0.9, 0.4, 0]}
    spaces = {
        "/Spot": [Name.Separation, Name.Orange, Name.DeviceRGB, tint],
        "/Table": [Name.Indexed, Name.DeviceRGB, 1, b"\x80\x80\x80\0\x80\xff"],
    }

    def forms(pdf):
        return {"/A": form(pdf, random_content(random, [])), "/B": form(pdf, random_content(random, ["A"]))}

    contents = [random_content(random, ["A", "B"]) for _ in range(pages)]
    return build(contents, (40, 40), ColorSpace=spaces, XObject=forms, ExtGState={"/Half": Dictionary(ca=0.5)})


def as_vector(pdf):
    return Vector("PDF", saved(pdf, BytesIO()).getvalue(), "in.pdf", MAX_PIXELS)


def rendered(vector):
    return [page.render().to_numpy().astype(int) for page in pypdfium2.PdfDocument(vector.data)]


@pytest.mark.parametrize("seed", range(8))
def test_random_pages_that_share_forms_each_follow_their_own_map(seed):
    vector = as_vector(random_file(np.random.default_rng(seed), 4))
    result = repainted(vector, [PageMap(rotate), PageMap(None), PageMap(lambda x: rotate(rotate(x))), PageMap(rotate)])
    for turns, before, after in zip((1, 0, 2, 1), rendered(vector), rendered(result), strict=True):
        assert np.abs(np.roll(before[..., :3], -turns, 2) - after[..., :3]).max() <= 3  # the order is blue, green, red
    assert result.notes == []


@pytest.mark.filterwarnings("ignore:Unexpected end of stream")
def test_jumbled_instructions_are_written_and_none_that_draws_is_lost():
    random = np.random.default_rng(0)
    junk = [
        "/Red",
        "(a)",
        "[1 2]",
        "null",
        "<<>>",
        "1e9",
        "-7",
        "9" * 30,
        "Q",
        "Do",
        "sh",
        "Tf",
        "gs",
        "cs",
        "SCN",
        "k",
    ]
    for _ in range(15):
        pdf = random_file(random, 1)
        words = np.array(pdf.pages[0].Contents.read_bytes().decode().split(), object)
        words[random.integers(len(words), size=12)] = random.choice([*junk, "/Pattern cs", "cm"], 12)
        pdf.pages[0].Contents.write(" ".join(words).encode())
        result = pikepdf.open(BytesIO(repainted(as_vector(pdf), [PageMap(rotate, [(0, 0, 1, 1)])]).data))
        before, after = ([i for i in instructions(p.pages[0]) if i[0] in ("re", "B", "q", "Q")] for p in (pdf, result))
        assert before == after


def test_a_damaged_file_gives_a_result_or_its_reason():
    random = np.random.default_rng(0)
    data = np.frombuffer(saved(random_file(random, 2), BytesIO(), compress_streams=False).getvalue(), np.uint8)
    written = 0
    for _ in range(15):
        damaged = data.copy()
        damaged[random.integers(len(data), size=4)] = random.integers(32, 127, size=4)
        vector = Vector("PDF", damaged.tobytes(), "in.pdf", MAX_PIXELS)
        with suppress(ValueError):
            written += repainted(vector, [PageMap(rotate)] * vector.count()).count() > 0
    assert written > 7
