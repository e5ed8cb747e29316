import struct
from io import BytesIO

import numpy as np
import pikepdf
import pypdfium2
import pytest
from drawn import assert_follows_the_map, render, small_renderings  # noqa: F401
from pikepdf import Dictionary, Name
from PIL import Image, ImageCms
from support import array, smooth

from cvdtorch.cli.pictures import read_frames
from cvdtorch.io import read_image
from cvdtorch.io.picture import MAX_PIXELS

pytestmark = pytest.mark.usefixtures("small_renderings")
PAGE, SCALE = " 0 0 64 64 re f ", "64 0 0 64 0 0 cm "
PIXELS = array(smooth(1, 64, 64)[0])
RED_TO_GREEN = {"/FunctionType": 2, "/Domain": [0, 1], "/N": 1, "/C0": [1, 0, 0], "/C1": [0, 0.8, 0]}
AXIAL = {"/ShadingType": 2, "/ColorSpace": Name.DeviceRGB, "/Coords": [0, 0, 64, 0], "/Function": RED_TO_GREEN}
FORM = {"Subtype": Name.Form, "BBox": [0, 0, 64, 64]}
TILE = {"PatternType": 1, "TilingType": 1, "BBox": [0, 0, 16, 16], "XStep": 16, "YStep": 16, "Resources": {}}


def write(path, build, pages=1, **options):
    """``build`` takes a maker of streams, and gives a page's content and its resources, each of them named /A."""
    with pikepdf.new() as pdf:
        content, resources = build(pdf.make_stream)
        shared = pdf.make_indirect(Dictionary({f"/{kind}": {"/A": value} for kind, value in resources.items()}))
        stream = pdf.make_stream(content.encode("latin-1"))
        for _ in range(pages):
            page = pdf.add_blank_page(page_size=(64, 64))
            page.obj.Contents, page.obj.Resources = stream, shared
        pdf.save(path, **options)
    return path


def image(stream, data, space=Name.DeviceRGB, **more):
    return stream(data, Subtype=Name.Image, Width=64, Height=64, BitsPerComponent=8, ColorSpace=space, **more)


def drawn(xobject):
    return SCALE + "/A Do", {"XObject": xobject}


def jpeg(mode):
    buffer = BytesIO()
    Image.fromarray(PIXELS).convert(mode).save(buffer, "JPEG")
    return buffer.getvalue()


def mesh(stream, kind, data, ranges=(0, 1) * 3, **more):
    bits = {"BitsPerCoordinate": 8, "BitsPerComponent": 16, "BitsPerFlag": 8, "Decode": [0, 255, 0, 255, *ranges]}
    return "/A sh", {"Shading": stream(data, ShadingType=kind, ColorSpace=Name.DeviceRGB, **bits, **more)}


def reds(*greens):
    return b"".join(struct.pack(">3H", 55000, 1000 * green, 9000) for green in greens)


SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
SPOT = [Name.Separation, Name.Spot, Name.DeviceRGB, RED_TO_GREEN]
EDGES = [0, 0, 0, 11, 0, 21, 0, 32, 21, 32, 43, 32, 64, 32, 64, 21, 64, 11, 64, 0, 43, 0, 21, 0]
MORE_EDGES = [64, 43, 64, 53, 64, 64, 43, 64, 21, 64, 0, 64, 0, 53, 0, 43]
PAGES = {
    "rgb": lambda _: ("q 0 .7 0 rg Q 1 0 0 RG 30 w 0 0 64 64 re B", {}),
    "cmyk": lambda _: ("0 1 1 0 k" + PAGE, {}),
    "profile": lambda s: ("/A cs .9 .1 .1 sc" + PAGE, {"ColorSpace": [Name.ICCBased, s(SRGB, N=3)]}),
    "lab": lambda _: ("/A cs 50 60 40 sc" + PAGE, {"ColorSpace": [Name.Lab, {"/WhitePoint": [0.96, 1, 0.82]}]}),
    "spot": lambda _: ("/A cs .1 scn" + PAGE, {"ColorSpace": SPOT}),
    "opacity after colour": lambda _: (".84 .15 .16 rg /A gs" + PAGE, {"ExtGState": {"/ca": 0.5}}),
    "form": lambda s: ("/DeviceRGB cs /A Do /A Do", {"XObject": s(b"1 0 0 sc" + PAGE.encode(), **FORM)}),
    "group": lambda s: (
        "/A gs /A Do",
        {
            "ExtGState": {"/ca": 0.5},
            "XObject": s(b".84 .15 .16 rg" + PAGE.encode(), Group={"/S": Name.Transparency}, **FORM),
        },
    ),
    "soft mask": lambda s: (
        "1 0 0 rg 0 0 16 64 re f 0 g /A gs" + PAGE,
        {"ExtGState": {"/SMask": {"/S": Name.Luminosity, "/G": s(b"1 0 0 rg" + PAGE.encode(), **FORM)}}},
    ),
    "tiles": lambda s: ("/Pattern cs /A scn" + PAGE, {"Pattern": s(b"1 0 0 rg 0 0 8 16 re f", PaintType=1, **TILE)}),
    "plain tiles": lambda s: (
        "/A cs 0 1 1 0 /A scn" + PAGE,
        {"ColorSpace": [Name.Pattern, Name.DeviceCMYK], "Pattern": s(b"0 0 8 16 re f", PaintType=2, **TILE)},
    ),
    "axial": lambda _: ("/A sh", {"Shading": AXIAL}),
    "radial pattern": lambda _: (
        "/Pattern cs /A scn" + PAGE,
        {"Pattern": {"/PatternType": 2, "/Shading": AXIAL | {"/ShadingType": 3, "/Coords": [32, 32, 0, 32, 32, 50]}}},
    ),
    "function": lambda s: (
        SCALE + "/A sh",
        {
            "Shading": {
                "/ShadingType": 1,
                "/ColorSpace": Name.DeviceRGB,
                "/Function": s(b"{0.2}", FunctionType=4, Domain=[0, 1] * 2, Range=[0, 1] * 3),
            }
        },
    ),
    "lattice": lambda s: mesh(
        s, 5, b"".join(bytes([x, y]) + reds(x // 8) for y in (0, 64) for x in (0, 64)), VerticesPerRow=2
    ),
    "triangle by function": lambda s: mesh(
        s, 4, b"\0\0\0\0\0" + b"\0\x7f\0\xff\xff" + b"\0\0\x7f\x80\0", (0, 1), Function=RED_TO_GREEN
    ),
    "patches": lambda s: mesh(s, 6, bytes([0, *EDGES]) + reds(0, 4, 8, 4) + bytes([1, *MORE_EDGES]) + reds(12, 8)),
    "image": lambda s: drawn(image(s, PIXELS.tobytes(), Decode=[1, 0] * 3)),
    "jpeg": lambda s: drawn(image(s, jpeg("RGB"), Filter=Name.DCTDecode)),
    "cmyk jpeg": lambda s: drawn(image(s, jpeg("CMYK"), Name.DeviceCMYK, Filter=Name.DCTDecode, Decode=[1, 0] * 4)),
    "palette": lambda s: drawn(
        image(s, bytes([0, 1]) * 2048, [Name.Indexed, Name.DeviceRGB, 1, b"\xff\0\0\xff\x09\0"])
    ),
    "colour key": lambda s: drawn(image(s, PIXELS.tobytes(), Mask=[0, 128, 0, 255, 0, 255])),
    "soft image": lambda s: drawn(image(s, b"\xd6\x27\x28" * 4096, SMask=image(s, b"\x80" * 4096, Name.DeviceGray))),
    "inline image": lambda _: (SCALE + "BI /W 1 /H 1 /BPC 8 /CS /RGB ID \xff\x01\x01 EI", {}),
}


@pytest.mark.parametrize("name", PAGES)
def test_each_way_to_paint_is_mapped_once(tmp_path, cli, name):
    # Simulating a milder viewer twice differs from doing it once, so this shows what two pages share.
    source = write(tmp_path / "in.pdf", PAGES[name], pages=2)
    assert_follows_the_map(cli, source, severity=0.6, growth=20 if name == "function" else 3)
    assert np.array_equal(render(source.with_name("out.pdf")), render(source.with_name("out.pdf"), 1))


def test_text_annotations_and_permissions_stay(tmp_path, cli):
    font = {"/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}
    source = write(
        tmp_path / "in.pdf", lambda _: ("0 0 0 1 k BT /A 9 Tf (ink) Tj 1 0 0 rg ( red) Tj ET", {"Font": font})
    )
    with pikepdf.open(source, allow_overwriting_input=True) as pdf:
        look = {"/N": pdf.make_stream(b"1 0 0 rg" + PAGE.encode(), **FORM)}
        pdf.pages[0].Annots = [Dictionary(Subtype=Name.Square, Rect=[0, 20, 64, 64], C=[1, 0, 0], AP=look)]
        pdf.save(encryption=pikepdf.Encryption(owner="owner", user=""))
    assert_follows_the_map(cli, source)
    assert pypdfium2.PdfDocument(tmp_path / "out.pdf")[0].get_textpage().get_text_bounded() == "ink red"
    with pikepdf.open(tmp_path / "out.pdf") as pdf:
        assert pdf.is_encrypted
        assert pdf.pages[0].Annots[0].C[1] > 0.4


def test_a_blend_mode_is_noticed(tmp_path, cli):
    content = "0 1 0 rg" + PAGE + "/A gs 1 0 0 rg" + PAGE
    source = write(tmp_path / "in.pdf", lambda _: (content, {"ExtGState": {"/BM": Name.Multiply}}), pages=2)
    code, _, errors = cli("simulate", source, "-o", tmp_path / "out.pdf")
    assert (code, "page 2 differs from the map" in errors[1]) == (0, True)


def test_pages_are_read_one_by_one_or_rendered_together(tmp_path, cli):
    source = write(tmp_path / "in.pdf", PAGES["rgb"], pages=3)
    assert [label for label, _ in read_frames(source, MAX_PIXELS)] == ["page 1", "page 2", "page 3"]
    assert cli("simulate", source, "-o", tmp_path / "out.tif", "--dpi", 144)[::2] == (0, [])
    with Image.open(tmp_path / "out.tif") as result:
        assert (result.n_frames, result.size, result.info["dpi"]) == (3, (128, 128), (144, 144))
    code, _, (note,) = cli("compare", source, "-o", tmp_path / "sheet.png", "-m", "projection")
    assert (code, "page 1" in note) == (0, True)
    assert "at most 3" in cli("compare", source, "-o", tmp_path / "b.png", "--page", 4)[2][0]


def test_a_locked_or_damaged_file_is_refused(tmp_path):
    source = write(tmp_path / "in.pdf", PAGES["rgb"], encryption=pikepdf.Encryption(owner="a", user="b"))
    with pytest.raises(ValueError, match="password"):
        read_image(source)
    source.write_bytes(b"%PDF-1.4\nnothing more")
    with pytest.raises(ValueError, match="cannot read this PDF"):
        read_image(source)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"pages": 0}, "it has no pages"), ({"encryption": pikepdf.Encryption(owner="a", user="b")}, "invalid password")],
)
def test_a_refusal_gives_its_reason_alone(tmp_path, cli, options, words):
    source = write(tmp_path / "in.pdf", PAGES["rgb"], **options)
    code, _, errors = cli("simulate", source, "-o", tmp_path / "out.pdf")
    assert (code, errors) == (1, [f"error: {source}: cannot read this PDF file: {words}"])
