import json
import re
import sys
from pathlib import Path

import pytest
import torch
import yaml
from judges import as_jpeg, heat_map
from support import CONFUSED, ROOT, TAB10, array, from_hex, halves

from cvdtorch.cli.baseline import _match
from cvdtorch.cli.spellings import identity, locate
from cvdtorch.io import write_image
from cvdtorch.io.images import IMAGE_SUFFIXES, write_picture
from cvdtorch.io.picture import Picture
from cvdtorch.io.vector import VECTOR_SUFFIXES

BAD, GOOD = halves(*CONFUSED["deutan"], size=64), halves((0, 114, 178), (230, 159, 0), size=64)
PINK_AND_TEAL = ["#c06a8c", "#5f9188"]  # under 4 apart for a deutan, by DaltonLens


def bars(codes, left=10):
    image = torch.full((3, 80, 200), 255, dtype=torch.uint8)
    image[:, 10:70, left : left + 32 * len(codes)] = from_hex(codes).repeat_interleave(32, 2)
    return image


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def record(cli):
    return lambda *words: Path("old.json").write_text(cli("check", *words, "-d", "deutan", "--json")[1])


@pytest.fixture
def against(cli):
    return lambda *words: cli("check", *words, "-d", "deutan", "--strict", "--baseline", "old.json")


def test_an_old_confusion_passes_when_exported_again_and_a_new_one_beside_it_fails(record, against):
    write_image(bars(TAB10[2:4]), "a.png")
    record("a.png")
    write_image(as_jpeg(bars(TAB10[3:1:-1], left=45)), "a.png")
    code, out, err = against("a.png")
    assert (code, err, "confuses" in out, "0 new, 1 accepted" in out) == (0, [], False, True)
    assert against("a.png", "--threshold", 0)[0] == 3
    write_image(bars([*TAB10[2:4], *PINK_AND_TEAL]), "a.png")
    code, out, _ = against("a.png")
    assert (code, PINK_AND_TEAL[0] in out, TAB10[2] + " at" in out) == (3, True, False)
    write_image(GOOD, "a.png")
    code, out, _ = against("a.png")
    assert (code, "1 more, now gone" in out) == (0, True)


def test_a_new_file_fails_though_an_old_one_has_its_name_and_colours(record, against):
    for name in ("figures/a.png", "figures/new/a.png", "a.png"):
        write_image(BAD, name)
    record("figures/a.png")
    assert against(Path("figures/a.png").absolute())[0] == 0
    for name in ("figures/new/a.png", "a.png"):
        code, out, _ = against(name)
        assert (code, f"does not list {Path(name)}" in out) == (3, True)


def test_a_page_may_be_inserted_unless_it_is_confused_too(record, against):
    def write(*pages):
        write_picture(Picture([array(page) for page in pages]), "paper.tif")

    old, clear = bars(TAB10[2:4]), bars(TAB10[:2])
    write(old, clear)
    record("paper.tif")
    write(clear, clear, old)
    assert against("paper.tif")[0] == 0
    write(bars(TAB10[2:4], left=90), old, clear)
    code, out, _ = against("paper.tif", "--json")
    entry = json.loads(out)["images"][0]["viewers"]["deutan"]
    assert (code, entry["passed"], entry["readable"]) == (3, False, False)
    assert [(found["page"], found["accepted"]) for found in entry["confusions"]] == [
        ("page 1", False),
        ("page 2", True),
    ]


def test_a_scale_is_known_wherever_its_worst_pair_lies_and_another_is_new(record, against):
    write_image(heat_map("RdYlGn"), "a.png")
    record("a.png")
    document = json.loads(Path("old.json").read_text())
    (found,) = (c for c in document["images"][0]["viewers"]["deutan"]["confusions"] if c["kind"] == "scale")
    found["colors"] = ["#d73027", "#1a9850"]  # two other steps of ColorBrewer's RdYlGn
    del found["steps"]  # as in an older baseline
    Path("old.json").write_text(json.dumps(document))
    assert against("a.png")[0] == 0
    write_image(heat_map("jet"), "a.png")
    assert against("a.png")[0] == 3


def test_any_number_of_a_films_frames_may_show_an_old_pair():
    found = {"kind": "flat", "colors": TAB10[2:4], "normal": 59, "places": []}
    frames = [found | {"page": f"frame at {second}.00 s"} for second in range(3)]
    assert _match(frames[:1], frames) == ({0, 1, 2}, 1)


@pytest.mark.parametrize("root", ["", "./", "../work/", "/checkout/work/", "C:\\Checkout\\work\\", "\\\\host\\share\\"])
@pytest.mark.parametrize("here", [".", "figures"])
def test_paths_are_found_however_they_were_spelled(root, here, tmp_path, monkeypatch):
    names = ["figures/a.png", "figures/old/a.png", "figures/caf\u00e9.png", "figures/deleted.png"]
    (tmp_path / "work/figures/old").mkdir(parents=True)
    for name in (*names[:3], "a.png"):
        (tmp_path / "work" / name).touch()
    monkeypatch.chdir(tmp_path / "work" / here)
    written = [root + name.replace("/", "\\" if "\\" in root else "/").replace("\u00e9", "e\u0301") for name in names]
    found = locate(written, [Path("old.json")])
    assert [identity(found[path]) for path in written] == [identity(tmp_path / "work" / name) for name in names]


def test_powershells_utf_16_is_read_and_another_viewer_or_severity_is_named(cli, record):
    write_image(BAD, "a.png")
    record("a.png")
    Path("old.json").write_text(Path("old.json").read_text(), "utf-16", newline="\r\n")
    words = ["check", "a.png", "--baseline", "old.json"]
    code, _, (severity, viewer) = cli(*words, "--strict", "-d", "deutan,tritan", "-s", 0.95)
    assert (code, "severity 1, not 0.95" in severity, "no verdict for tritan" in viewer) == (0, True, True)
    assert "without --strict" in cli(*words, "-d", "deutan")[2][0]


def listing(*confusions):
    image = {"path": "a.png", "viewers": {"deutan": {"confusions": confusions}}}
    return json.dumps({"version": 1, "severity": 1, "images": [image]})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "does not exist"),
        (" \n", "it is empty"),
        ('note: skipped\n{"version": 1}', "line 1 is not JSON"),
        ("[]", "not the JSON of check"),
        ((ROOT / "tests/released/palette.json").read_text(), "not the JSON of check"),
        ((ROOT / "tests/released/check.json").read_text(), "older release, which listed no confusions"),
        ('{"version": 2, "images": []}', "reads version 1, got 2"),
        (listing({"kind": "flat"}), "entry 1 of 'images' lacks 'colors'"),
        (listing({"kind": "flat", "colors": ["#12", 3]}), "entry 1 of 'images' is not as check writes it"),
    ],
    ids=range(9),
)
def test_a_bad_baseline_gets_one_line_before_any_figure_is_read(against, text, words):
    if text is not None:
        Path("old.json").write_text(text)
    code, out, (line,) = against("a.png")
    assert (code, out, words in line, "old.json" in line, "--json >" in line) == (1, "", True, True, True)


def test_output_that_goes_to_the_baseline_is_named(against, monkeypatch):
    with open("old.json", "w") as file, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", file)
        code, _, (line,) = against("a.png", "--json")
    assert (code, "the shell has emptied it" in line) == (1, True)


def test_the_pre_commit_hook_fails_a_figure_and_takes_only_files_that_can_be_read(cli):
    (hook,) = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    taken = {suffix for suffix in (*IMAGE_SUFFIXES, *VECTOR_SUFFIXES, ".md") if re.search(hook["files"], f"a{suffix}")}
    assert {".png", ".jpg", ".svg", ".pdf"} <= taken <= {*IMAGE_SUFFIXES, *VECTOR_SUFFIXES} - {".heic"}
    write_image(BAD, "a.png")
    program, *words = hook["entry"].split()
    assert (program, cli(*words, "a.png")[0]) == ("cvdtorch", 3)
