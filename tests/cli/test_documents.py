"""A document is read figure by figure, and repaired with one map or with several."""

import json
import sys
from colorsys import hsv_to_rgb
from io import BytesIO

import numpy as np
import pikepdf
import pytest
import torch
from drawn import render
from matplotlib import colormaps
from pdfs import BLUE, GREEN, ORANGE, RED, bars, build, form, picture, saved, text
from PIL import Image
from skimage import data as samples
from support import level_gap

from cvdtorch import Simulate
from cvdtorch.cli.pictures import read_frames, sample_for_joint_fit
from cvdtorch.cli.progress import progress, tracked
from cvdtorch.io.picture import MAX_PIXELS
from cvdtorch.metrics import lost_contrast

BAD, GOOD, PROSE = text(6) + bars(RED, GREEN), text(6) + bars(BLUE, ORANGE), text(20)
_HUES = (" ".join(map(str, hsv_to_rgb(step / 10, 0.9, 0.5 + step // 10 / 4))) for step in range(30))
CROWDED = bars(*_HUES) + "10 15 180 80 re S"  # more colours than a deutan has room for


@pytest.fixture(autouse=True)
def small_pages(monkeypatch, tmp_path):
    monkeypatch.setattr("cvdtorch.io.vector.SIDE", 440)
    monkeypatch.setattr("cvdtorch.io.vector._SHARPEST_SIDE", 440)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def confusions(cli):
    def of(path):
        (report,) = json.loads(cli("check", path, "-d", "deutan", "--json")[1])["images"]
        return report["viewers"]["deutan"]["confusions"]

    return of


def pages_of(confusions):
    return sorted({found["page"] for found in confusions})


def test_every_page_has_a_say_and_a_series_keeps_its_colour(cli, tmp_path, confusions):
    saved(build([GOOD, *[""] * 33, BAD, "", text(6) + bars(RED)]), "in.pdf")
    code, out, errors = cli("recolor", "in.pdf", "-o", "out.pdf")
    assert (code, out.splitlines()[0], errors) == (0, "in.pdf: repaired 1 figure, with one map for the whole file", [])
    assert (pages_of(confusions("in.pdf")), confusions("out.pdf")) == (["page 35"], [])
    assert np.array_equal(*(render(tmp_path / "out.pdf", page)[300, 60] for page in (34, 36)))


def test_without_one_map_pages_that_pass_stay_and_what_is_left_is_named(cli, tmp_path, confusions):
    pages = [text(6) + "/Red Do", f"{text(6)} /Red Do {GREEN} rg 100 20 60 60 re f", CROWDED]
    source = saved(
        build(pages, XObject=lambda pdf: {"/Red": form(pdf, f"{RED} rg 20 20 60 60 re f")}), tmp_path / "a.pdf"
    )
    code, out, (warning,) = cli("recolor", "a.pdf", "-o", "out.pdf")
    assert (code, out.split(":")[1]) == (0, " repaired 1 of 2 confused figures, with 2 maps for 2 pages")
    assert warning.startswith("warning: a.pdf: page 3 is still confused: deutan confuses #")
    assert pages_of(confusions("out.pdf")) == ["page 3"]
    assert np.array_equal(render(source), render(tmp_path / "out.pdf"))


def test_figures_and_links_are_each_read_alone(cli, tmp_path, confusions):
    apart = text(3, links=[GREEN]) + bars(RED, bottom=125, height=40) + text(3, 115) + bars(GREEN)
    source = saved(build(apart), tmp_path / "in.pdf")
    assert cli("recolor", "in.pdf", "-o", "out.pdf")[1].startswith("in.pdf: no figure in it is confused")
    assert (confusions("in.pdf"), (tmp_path / "out.pdf").read_bytes()) == ([], source.read_bytes())

    saved(build([text(3) + bars(RED, bottom=125, height=40) + bars(GREEN), text(3) + bars(RED, GREEN)]), "near.pdf")
    found = confusions("near.pdf")
    assert pages_of(found) == ["page 1", "page 2"]
    _, (_, page) = read_frames(tmp_path / "near.pdf", MAX_PIXELS, sharp=True)
    assert [f"#{bytes(page[:, y, x].tolist()).hex()}" for x, y in found[-1]["places"]] == found[-1]["colors"]


def test_a_legend_belongs_to_its_figure(confusions):
    saved(build(f"{text(6)} {bars(RED)} {GREEN} rg 60 84 20 3 re f"), "in.pdf")
    assert len(confusions("in.pdf")) == 1


def test_confused_links_are_repaired_and_are_no_figure(cli, confusions, monkeypatch):
    monkeypatch.setattr("cvdtorch.io.vector.SIDE", 1200)
    saved(build(text(12, links=[RED, GREEN])), "in.pdf")
    assert cli("recolor", "in.pdf", "-o", "out.pdf")[1].startswith(
        "in.pdf: repaired the colours outside figures on 1 page\n"
    )
    assert confusions("out.pdf") == []


def test_the_fit_sees_the_thin_lines_that_check_sees(cli, monkeypatch, confusions):
    monkeypatch.setattr("cvdtorch.io.vector._SHARPEST_SIDE", 3600)
    lines = f"0.5 w {RED} RG 30 20 m 60 99 90 0 150 80 c S {GREEN} RG 30 80 m 60 0 90 99 150 20 c S"
    saved(build(text(6) + lines), "in.pdf")
    code, out, errors = cli("recolor", "in.pdf", "-o", "out.pdf")
    assert (code, out.splitlines()[0], errors) == (0, "in.pdf: repaired 1 figure", [])
    assert confusions("out.pdf") == []


@pytest.mark.parametrize("turn", [0, 90])
def test_a_photograph_beside_a_repaired_chart_keeps_its_bytes(cli, confusions, turn):
    pixels = np.ascontiguousarray(samples.chelsea()[::3, ::3])
    pdf = build(
        "q 1 0 0 1 20 110 cm /Form Do Q" + text(5, 100) + bars(RED, GREEN, height=40),
        XObject=lambda pdf: {"/Form": form(pdf, "100 0 0 70 0 0 cm /Cat Do"), "/Cat": picture(pdf, pixels)},
    )
    pdf.pages[0].Rotate = turn
    assert cli("recolor", saved(pdf, "in.pdf"), "-o", "out.pdf")[::2] == (0, [])
    with pikepdf.open("out.pdf") as result:
        assert result.pages[0].Resources.XObject.Cat.read_bytes() == pixels.tobytes()
    assert confusions("out.pdf") == []


def test_pages_of_a_tiff_are_repaired_too(cli, confusions):
    saved(build([PROSE, BAD, GOOD]), "in.pdf")
    assert cli("recolor", "in.pdf", "-o", "out.tif", "--dpi", 72)[::2] == (0, [])
    with Image.open("out.tif") as result:
        assert (result.n_frames, confusions("out.tif")) == (3, [])


def test_standard_output_holds_the_file_alone(cli, monkeypatch):
    saved(build(BAD), "in.pdf")
    monkeypatch.setattr(
        "cvdtorch.cli.documents.write_output", lambda data, _: print(len(pikepdf.open(BytesIO(data)).pages))
    )
    assert cli("recolor", "in.pdf", "-o", "-") == (0, "1\n", ["in.pdf: repaired 1 figure"])


def test_a_scale_that_rises_in_lightness_still_does_in_gray(cli, tmp_path):
    steps = colormaps["viridis"](np.linspace(0, 1, 64))[:, :3]
    scale = "".join(f" {r} {g} {b} rg {36 + 2 * i} 130 2 12 re f" for i, (r, g, b) in enumerate(steps))
    colors = (" ".join(map(str, color)) for color in colormaps["tab10"].colors[:5])
    lines = "".join(f" {c} RG 20 {20 + 9 * i} m 180 {90 - 9 * i} l S" for i, c in enumerate(colors))
    assert cli("gray", saved(build(text(4) + scale + lines), "in.pdf"), "-o", "out.pdf")[0] == 0
    levels = render(tmp_path / "out.pdf")[128, 74:328:4, 0].astype(int)
    assert (np.diff(levels).min() >= 0, np.diff(levels[::4]).min() > 0, np.ptp(levels) > 120) == (True, True, True)


def test_a_joint_fit_takes_the_pages_with_colour_and_says_if_not_all(tmp_path, monkeypatch, capfd):
    source = saved(build(["", BAD, "", GOOD]), tmp_path / "in.pdf")
    assert (len(sample_for_joint_fit([source], MAX_PIXELS)), capfd.readouterr().err) == (2, "")
    monkeypatch.setattr("cvdtorch.cli.pictures._MOST_IMAGES", 1)
    assert len(sample_for_joint_fit([source], MAX_PIXELS)) == 1
    assert "only 1 of its 2 pages with colour" in capfd.readouterr().err


def test_a_pipeline_that_starts_with_a_repair_goes_on_after_it(cli, tmp_path):
    steps = "".join(f"  - module: {name}\n    deficiency: deutan\n" for name in ("Recolor", "Simulate"))
    (tmp_path / "steps.yaml").write_text(f"version: 1\nsteps:\n{steps}")
    code, out, errors = cli("run", "steps.yaml", saved(build(BAD), "in.pdf"), "-o", "out.pdf")
    assert (code, out.splitlines()[0], errors) == (0, "in.pdf: repaired 1 figure", [])
    seen = torch.from_numpy(render(tmp_path / "out.pdf")[300:301, [60, 220]]).permute(2, 0, 1)
    assert level_gap(Simulate("deutan")(seen), seen) <= 2  # a dichromat's colours stay as they are


def test_a_repair_that_is_no_map_of_colours_is_not_taken_for_one(cli, tmp_path):
    (tmp_path / "steps.yaml").write_text("version: 1\nsteps:\n- {module: Recolor, deficiency: deutan, scale: viridis}")
    code, _, (warning,) = cli("run", "steps.yaml", saved(build(BAD), "in.pdf"), "-o", "out.png", "--dpi", 72)
    assert (code, "no scale was found" in warning) == (0, True)


def test_the_loss_of_a_document_is_that_of_its_worst_page(cli, tmp_path):
    source = saved(build([PROSE, BAD, PROSE]), tmp_path / "in.pdf")
    (report,) = json.loads(cli("check", source, "--json")[1])["images"]
    page = dict(read_frames(source, MAX_PIXELS, sharp=True))["page 2"]
    for name, entry in report["viewers"].items():
        assert entry["lost"] == pytest.approx(float(lost_contrast(page, name, relative=True)), abs=2e-4)
    assert report["pages"] == 3


@pytest.mark.parametrize("command", [["check"], ["recolor", "-o", "out.pdf"]])
def test_a_terminal_shows_how_many_pages_are_done(cli, monkeypatch, command):
    saved(build([PROSE] * 3), "in.pdf")
    assert cli(*command, "in.pdf")[2] == []
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    shown = "".join(cli(*command, "--overwrite", "in.pdf")[2])
    assert "reading" in shown
    assert "/3" in shown


def test_a_bar_for_pages_goes_under_that_for_files(capfd, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with progress(2, "files"):
        assert list(tracked("abc", "reading")) == ["a", "b", "c"]
    assert any("files" in frame and "reading" in frame for frame in capfd.readouterr().err.split("\r"))
