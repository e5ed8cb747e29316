import json
import sys

import av
import numpy as np
import pytest
from judges import heat_map
from matplotlib.figure import Figure
from support import CONFUSED, TAB10, array, grays, halves

from cvdtorch.io import read_image, write_image
from cvdtorch.io.images import write_picture
from cvdtorch.io.picture import Picture
from cvdtorch.plot import line_chart

BAD, GOOD = halves(*CONFUSED["deutan"], size=64), halves((0, 114, 178), (230, 159, 0), size=64)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_check_reports_json_draws_a_heat_map_and_sets_the_exit_code(cli):
    write_image(halves(*CONFUSED["deutan"]), "set/bad.png")
    write_image(grays(), "set/good.png")
    code, out, _ = cli("check", "set", "--json", "--heatmap", "heat", "--threshold", 0.5)
    bad, good = (image["viewers"] for image in json.loads(out)["images"])
    assert code == 3
    assert bad["deutan"]["lost"] > 0.8
    assert [bad["deutan"]["passed"], bad["tritan"]["passed"]] == [False, True]
    assert [viewer["lost"] for viewer in good.values()] == [0, 0, 0]
    assert read_image("heat/bad.png.png").shape[2] > 4 * 480
    assert cli("check", "set")[0] == cli("check", "set/good.png", "--threshold", 0)[0] == 0


def test_check_fails_a_chart_until_it_is_recoloured(cli):
    write_image(line_chart(TAB10[:5]), "chart.png")
    cli("recolor", "chart.png", "-o", "fixed.png")
    assert [cli("check", name, "-d", "deutan", "--min-distance", 15)[0] for name in ("chart.png", "fixed.png")] == [
        3,
        0,
    ]


def test_only_strict_fails_a_figure_but_both_name_the_colours(cli):
    write_image(BAD, "bad.png")
    (lenient, said, _), (strict, said_too, _) = cli("check", "bad.png"), cli("check", "bad.png", "--strict")
    assert (lenient, strict) == (0, 3)
    assert ["FAILS" in text for text in (said, said_too)] == [False, True]
    for text in (said, said_too):
        assert all(word in text for word in ("deutan confuses", "#c86450 at (", "#469b46 at (", "Change #"))
    assert cli("check", "bad.png", "--strict", "-d", "Tritanopia")[0] == 0


def test_an_ambiguous_scale_fails_and_a_good_one_passes(cli):
    write_image(heat_map("RdYlGn"), "bad.png")
    write_image(heat_map("viridis"), "good.png")
    assert cli("check", "good.png", "--strict")[0] == 0
    code, out, _ = cli("check", "bad.png", "--strict", "-d", "deutan")
    assert (code, "colour scale" in out, "viridis" in out) == (3, True, True)


def test_every_page_is_read(cli):
    write_picture(Picture([array(GOOD), array(BAD), array(GOOD)]), "pages.tif")
    code, out, _ = cli("check", "pages.tif", "--strict", "--json", "-d", "deutan")
    (report,) = json.loads(out)["images"]
    entry = report["viewers"]["deutan"]
    assert (code, report["pages"], entry["readable"]) == (3, 3, False)
    assert [(found["page"], found["kind"]) for found in entry["confusions"]] == [("page 2", "flat")]
    assert cli("check", "pages.tif", "--threshold", 0.5)[0] == 3


def test_a_folder_of_vector_figures_and_video_is_read_and_the_rest_is_named(cli, tmp_path):
    (tmp_path / "set").mkdir()
    (tmp_path / "set" / "notes.txt").write_text("no figure")
    figure = Figure(figsize=(2, 1.5))
    figure.add_subplot().bar([0, 1], 1, color=["#c86450", "#469b46"])
    figure.savefig("set/a.pdf")
    figure.savefig("set/b.svg")
    with av.open("set/c.mkv", "w") as file:
        stream = file.add_stream("ffv1", 10, width=64, height=64, pix_fmt="bgr0")
        for frame in [GOOD] * 10 + [BAD] * 10:
            file.mux(stream.encode(av.VideoFrame.from_ndarray(array(frame), "rgb24")))
        file.mux(stream.encode())
    code, out, err = cli("check", "set", "--strict", "--json", "-d", "deutan")
    document = json.loads(out)
    assert code == 3
    assert [image["viewers"]["deutan"]["readable"] for image in document["images"]] == [False] * 3
    assert [name.endswith("notes.txt") for name in document["skipped"]] == [True]
    assert "notes.txt" in err[0]


def test_reading_nothing_is_an_error(cli, tmp_path, monkeypatch):
    (tmp_path / "set").mkdir()
    (tmp_path / "set" / "notes.txt").write_text("no figure")
    assert cli("check", "set")[0] == 1
    Figure(figsize=(1, 1)).savefig("set/a.pdf")
    monkeypatch.setitem(sys.modules, "pypdfium2", None)
    code, _, err = cli("check", "set")
    assert (code, "nothing could be read" in err[-1]) == (1, True)
    write_image(GOOD, "set/b.png")
    assert (cli("check", "set")[0], cli("check", "set", "--strict")[0]) == (0, 1)


def test_a_heat_map_that_cannot_be_written_costs_no_verdict(cli):
    write_image(BAD, "bad.png")
    write_image(GOOD, "heat.png")
    code, out, (line,) = cli("check", "bad.png", "--heatmap", "heat.png")
    assert (code, "deutan confuses" in out, "--overwrite" in line) == (1, True, True)
    for name, words in (("-", "standard output"), ("heat.xyz", "error: unknown image suffix")):
        code, out, (line,) = cli("check", "bad.png", "--heatmap", name)
        assert (code, out, words in line) == (1, "", True)


@pytest.mark.parametrize(("palette", "code"), [(TAB10[2:4], 3), (["#0072b2", "#e69f00", "#009e73", "#cc79a7"], 0)])
def test_hairlines_in_a_small_figure_on_a_whole_page_are_judged_by_their_own_colours(cli, palette, code):
    page, x = Figure(figsize=(8.5, 11)), np.linspace(0, 6, 60)
    ax = page.add_axes((0.15, 0.7, 0.4, 0.2))
    for index, color in enumerate(palette):
        ax.plot(x, np.sin(x + index), color=color, linewidth=0.5)
    page.savefig("paper.pdf")
    assert cli("check", "paper.pdf", "--strict", "-d", "protan,deutan")[0] == code


def test_the_rarity_of_tritans_is_told_for_the_files_that_they_alone_fail(cli):
    write_image(halves(*CONFUSED["tritan"], size=64), "blue.png")
    write_image(BAD, "bad.png")
    code, out, _ = cli("check", "blue.png", "bad.png", "--strict")
    assert code == 3
    assert all(part in out.splitlines()[-1] for part in ("with blue.png. ", "1 person in 10,000", "-d red-green"))
    _, out, (note,) = cli("check", "blue.png", "--json")
    assert (json.loads(out)["version"], "rare" in note) == (1, True)
    for viewers, expected in (("red-green", 0), ("tritan", 3)):
        code, out, err = cli("check", "blue.png", "--strict", "-d", viewers)
        assert (code, "rare" in out, err) == (expected, False, [])
