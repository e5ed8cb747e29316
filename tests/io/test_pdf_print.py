"""What a printer or an archive asks of a written PDF, and warnings that are true."""

import shutil
import subprocess

import numpy as np
import pikepdf
import pytest
import torch
from drawn import render, small_renderings  # noqa: F401
from pdfs import GREEN, RED, bars, build, form, instructions, picture, saved, text
from pikepdf import Dictionary, Name
from PIL import Image

from cvdtorch import Simulate

pytestmark = pytest.mark.usefixtures("small_renderings")
CHART = bars(RED, GREEN)
TINT = {"/FunctionType": 2, "/Domain": [0, 1], "/N": 1, "/C0": [0, 0, 0, 0], "/C1": [0, 0, 0, 1]}
BLACKS = {"/K": [Name.Separation, Name.Black, Name.DeviceCMYK, TINT], "/C": Name.DeviceCMYK}
RAMP = {"/FunctionType": 2, "/Domain": [0, 1], "/N": 1, "/C0": [1, 0, 0], "/C1": [0, 0.8, 0]}
XMP = (
    '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    '<rdf:Description rdf:about="" xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/" pdfaid:part="1" '
    'pdfaid:conformance="B"/></rdf:RDF></x:xmpmeta>'
)


@pytest.fixture
def run(cli, tmp_path):
    """Gives a command's output, opened, and its warnings."""

    def run(pdf, *command):
        source = saved(pdf, tmp_path / "in.pdf", fix_metadata_version=False)
        code, _, errors = cli(*command, source, "-o", tmp_path / "out.pdf", "--overwrite")
        assert code == 0, errors
        return pikepdf.open(tmp_path / "out.pdf"), [line.partition("in.pdf: ")[2] for line in errors]

    return run


def simulated(*rgb):
    return pytest.approx(Simulate("deutan")(torch.tensor(rgb)[:, None, None]).flatten().tolist(), abs=0.004)


@pytest.mark.parametrize("black", ["0 0 0 1 k", "/K cs 1 scn", "/C cs 0 0 0 .4 sc"])
def test_black_stays_on_its_plate(run, black):
    pdf = build(f"{black} 0 100 200 100 re f {CHART}", ColorSpace=BLACKS)
    before = instructions(pdf.pages[0])[:-6]
    for command in (["simulate"], ["simulate", "-d", "tritan"], ["recolor"]):
        result, warnings = run(pdf, *command)
        assert (instructions(result.pages[0])[:-6], warnings) == (before, [])
    result, warnings = run(pdf, "gray", "-m", "projection")
    *_, (operator, (level,)) = instructions(result.pages[0])[:-8]
    assert (operator, float(level), warnings) == ("g", 0.6 if ".4" in black else 0, [])


def test_a_colour_that_stays_gets_its_space_back(run, tmp_path):
    content = "/C cs 0 1 1 0 sc 0 0 99 200 re f 0 0 0 1 sc 100 0 99 200 re f"
    result, _ = run(build(content, ColorSpace=BLACKS), "simulate")
    assert instructions(result.pages[0])[-4:-2] == [("cs", [Name.C]), ("scn", [0, 0, 0, 1])]
    assert render(tmp_path / "out.pdf")[200, 300].max() < 40


def test_gray_writes_device_gray_alone(run, tmp_path):
    ramp = np.linspace((255, 0, 0), (0, 0, 255), 32).astype(np.uint8)[None]
    palette = [Name.Indexed, Name.DeviceRGB, 1, b"\xff\0\0\0\0\xff"]

    def images(pdf):
        indices = np.array([[0, 1]], np.uint8)
        return {"/A": picture(pdf, ramp), "/B": picture(pdf, ramp * 0), "/C": picture(pdf, indices, ColorSpace=palette)}

    content = f"{CHART} 0 0 0 rg 0 0 9 9 re f {RED} RG 0 90 m 200 90 l S q 0 180 200 20 re W n /S sh Q "
    content += " ".join(f"q 50 0 0 50 {60 * index} 110 cm /{name} Do Q" for index, name in enumerate("ABC"))
    shading = {"/ShadingType": 2, "/ColorSpace": Name.DeviceRGB, "/Coords": [0, 0, 200, 0], "/Function": RAMP}
    pdf = build(content, XObject=images, Shading={"/S": shading})
    pdf.pages[0].Group = Dictionary(S=Name.Transparency, CS=Name.DeviceRGB)
    result, _ = run(pdf, "gray", "-m", "projection")
    page = result.pages[0]
    assert not {"rg", "RG", "k", "K", "cs", "CS"} & {operator for operator, _ in instructions(page)}
    a, b, c = (page.Resources.XObject[f"/{name}"].ColorSpace for name in "ABC")
    assert a == b == c[1] == page.Resources.Shading.S.ColorSpace == page.Group.CS == Name.DeviceGray
    if shutil.which("gs"):
        words = ["gs", "-q", "-o", "-", "-sDEVICE=inkcov", tmp_path / "out.pdf"]
        *colors, black = map(float, subprocess.run(words, capture_output=True, check=True).stdout.split()[:4])
        assert (colors, black > 0.1) == ([0, 0, 0], True)


@pytest.mark.parametrize(("components", "command", "holds"), [(3, "simulate", 1), (4, "simulate", 0), (4, "gray", 1)])
def test_a_claim_to_be_pdfa_stays_true_or_is_dropped(run, tmp_path, components, command, holds):
    pdf = build(bars(RED))
    pdf.Root.Metadata = pdf.make_stream(XMP.encode(), Type=Name.Metadata, Subtype=Name.XML)
    pdf.Root.OutputIntents = [Dictionary(S=Name.GTS_PDFA1, DestOutputProfile=pdf.make_stream(b"...", N=components))]
    result, warnings = run(pdf, command)
    data = (tmp_path / "out.pdf").read_bytes()
    assert (b"pdfaid:part" in data, len(result.Root.OutputIntents)) == (holds, 1)
    if holds:
        assert (warnings, b"/ObjStm" in data, b"/XRef" in data, data[:8]) == ([], False, False, b"%PDF-1.3")
    else:
        assert warnings == [
            "its claim to be PDF/A-1 is dropped: its new colours are RGB, and it has no RGB output intent"
        ]


def test_a_claim_in_elements_is_dropped_alone_and_damaged_metadata_is_kept(run):
    pdf, elements = build(bars(RED)), "><pdfaid:part>2</pdfaid:part><title>Thesis</title></rdf:Description>"
    pdf.Root.Metadata = pdf.make_stream(XMP.replace('pdfaid:part="1" pdfaid:conformance="B"/>', elements).encode())
    result, (warning,) = run(pdf, "simulate")
    kept = result.Root.Metadata.read_bytes()
    assert ("PDF/A-2 is dropped" in warning, b"pdfaid:part" in kept, b"Thesis" in kept) == (True, False, True)
    pdf.Root.Metadata.write(XMP[:-9].encode())
    result, warnings = run(pdf, "simulate")
    assert (result.Root.Metadata.read_bytes().decode(), warnings) == (XMP[:-9], [])


def test_a_field_is_redrawn_in_mapped_colours(run):
    pdf, default = build(CHART), "/F 12 Tf 0 .5 0 rg"
    look = {"/BC": [1, 0, 0], "/BG": [0.5, 1, 0.5]}
    widget = pdf.make_indirect(Dictionary(Subtype=Name.Widget, Rect=[0, 0, 9, 9], DA=default, MK=look))
    widget.DS = "font: 12pt Helvetica; color:#FF0000"
    widget.Parent = parent = pdf.make_indirect(Dictionary(FT=Name.Tx, DA=default, Kids=[widget]))
    pdf.pages[0].Annots, pdf.Root.AcroForm = [widget], Dictionary(Fields=[parent], DA=default)
    result, warnings = run(pdf, "simulate", "-s", 1)
    widget = result.pages[0].Annots[0]
    assert (list(map(float, widget.MK.BC)), warnings) == (simulated(1.0, 0, 0), [])
    assert list(map(float, widget.MK.BG)) == simulated(0.5, 1, 0.5)
    assert [level / 255 for level in bytes.fromhex(str(widget.DS)[-6:])] == simulated(1.0, 0, 0)
    for holder in (widget, widget.Parent, result.Root.AcroForm):
        words = str(holder.DA).split()
        assert (words[:3], list(map(float, words[3:6]))) == (["/F", "12", "Tf"], simulated(0, 0.5, 0))


def test_a_user_unit_enlarges_the_page(cli, tmp_path):
    pdf = build(CHART, size=(144, 72))
    pdf.pages[0].UserUnit = 2.5
    assert cli("simulate", saved(pdf, tmp_path / "in.pdf"), "-o", tmp_path / "out.png")[0] == 0
    with Image.open(tmp_path / "out.png") as image:
        assert image.size == (750, 375)


@pytest.mark.parametrize("operand", ["/Red", "(red)", "[1]", "null", "true", ""])
def test_a_bad_operand_stops_nothing(run, operand):
    result, warnings = run(build(f"q {operand} 0 0 rg 0 0 2 2 re f Q 1 0 0 rg 9 9 99 99 re f"), "simulate")
    assert list(map(float, instructions(result.pages[0])[-3][1])) == simulated(1.0, 0, 0)
    assert warnings == ["a damaged instruction that sets a colour is left as it is"]


@pytest.mark.parametrize("command", [["simulate"], ["gray", "-m", "projection"]])
def test_coloured_text_and_a_sticky_note_give_no_warning(run, monkeypatch, tmp_path, command):
    monkeypatch.setattr("cvdtorch.io.vector.SIDE", 480)
    pdf = build(text(14, size=9, ink="0 0 1 rg"))
    pdf.pages[0].Annots = [Dictionary(Subtype=Name.Text, Rect=[0, 0, 24, 24], C=[1, 0.3, 0])]
    result, warnings = run(pdf, *command)
    assert (warnings, result.pages[0].Annots[0].C[0] < 0.9) == ([], True)


@pytest.mark.parametrize("signed", [False, True])
def test_only_a_signature_is_said_to_be_broken(run, signed):
    pdf = build(CHART)
    field = Dictionary(FT=Name.Sig, **{"V": Dictionary(ByteRange=[0, 1, 2, 3], Contents=b"0")} if signed else {})
    pdf.Root.AcroForm = Dictionary(Fields=[Dictionary(T="approvals", Kids=[field])], SigFlags=1)
    assert run(pdf, "simulate")[1] == ["its digital signatures no longer hold"] * signed


@pytest.mark.parametrize("on_page", [True, False])
def test_an_editors_copy_is_dropped_and_its_remarks_stay(run, on_page):
    pdf = build("/A Do", XObject=lambda pdf: {"/A": form(pdf, CHART)})

    def holder(pdf):
        return pdf.pages[0].obj if on_page else pdf.pages[0].Resources.XObject.A

    copy = Dictionary(Private=Dictionary(AIPrivateData1=pdf.make_stream(b"1 0 0 Xa")))
    holder(pdf).PieceInfo = Dictionary(Illustrator=copy, ADBE_CompoundType=Dictionary(Private=Name.Watermark))
    result, warnings = run(pdf, "simulate")
    assert list(holder(result).PieceInfo.keys()) == ["/ADBE_CompoundType"]
    assert warnings == ["Illustrator's own copy of the drawing is dropped, as it has the old colours"]
