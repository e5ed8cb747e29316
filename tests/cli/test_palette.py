import json
import sys

import pytest
from daltonlens import simulate
from judges import nearest
from support import CONFUSED, DEFICIENCIES, TAB10, array, from_hex


def report(cli, *arguments):
    code, out, err = cli("palette", *arguments, "--json")
    assert (code, err) == (0, [])
    return json.loads(out)


def test_a_palette_is_seen_judged_and_repaired(cli):
    found = report(cli, "1F77B4,#ff7f0e", "2ca02c", "#d62728")
    assert (found["version"], found["kind"], found["colors"]) == (1, "palette", TAB10[:4])
    expected = simulate.Simulator_Brettel1997().simulate_cvd(array(from_hex(TAB10[:4])), simulate.Deficiency.DEUTAN, 1)
    assert array(from_hex(found["viewers"]["deutan"]["seen"])) == pytest.approx(expected.astype(int), abs=2)
    assert [pair["colors"] for pair in found["viewers"]["deutan"]["confusions"]] == [TAB10[2:4]]
    for viewer in DEFICIENCIES:
        assert nearest(from_hex([*found["repaired"]["colors"], "#ffffff"]), viewer) >= 16
        assert not found["repaired"]["viewers"][viewer]["confusions"]


def test_a_name_is_a_scale_or_a_list(cli):
    scale, listed = report(cli, "rdylgn", "-d", "deuteranopia"), report(cli, "Set2", "-d", "protan")
    assert (scale["kind"], len(scale["colors"]), listed["kind"], len(listed["colors"])) == ("scale", 256, "palette", 8)
    for found, viewer, kind in ((scale, "deutan", "scale"), (listed, "protan", "flat")):
        assert found["viewers"][viewer]["confusions"][0]["kind"] == kind
        assert not found["repaired"]["viewers"][viewer]["confusions"]


def test_swatches_are_for_terminals_and_the_codes_for_everyone(cli, monkeypatch):
    for name in ("NO_COLOR", "FORCE_COLOR"):
        monkeypatch.delenv(name, raising=False)
    plain = cli("palette", "viridis")[1]
    assert ("\x1b" in plain, "#440154" in plain, "nothing was changed" in plain) == (False, True, True)
    for name, value in {"FORCE_COLOR": "1", "COLORTERM": "truecolor", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    assert "48;2;214;39;40m#d62728" in cli("palette", "d62728", "2ca02c")[1]


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["viridus"], "did you mean 'viridis'"),
        (["#12345"], "'#12345'"),
        (["fff", "gren"], "did you mean 'green'"),
        (["tomatoe"], "did you mean 'tomato'"),
        (["rgb(1, 2)"], "unknown colour 'rgb(1, 2)'"),
        (["red", "--background", "currentcolor"], "unknown colour 'currentcolor'"),
        ([","], "no colours"),
    ],
)
def test_bad_colours_get_one_line(cli, arguments, hint):
    code, _, (line,) = cli("palette", *arguments)
    assert (code, hint in line, len(line) < 200) == (1, True, True)


def test_a_list_may_be_pasted_from_code(cli):
    assert report(cli, str(TAB10[:2]))["colors"] == report(cli, json.dumps(TAB10[:2]))["colors"] == TAB10[:2]


def test_css_colours_need_no_extra_and_a_lone_gray_is_still_the_scale(cli, monkeypatch):
    assert report(cli, "gray")["kind"] == "scale"
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    pasted = "\ufeff[“Navy”, 'rgb(255, 170, 0)'], hsl(0 0% 60%)"
    assert report(cli, pasted, "--background", "ivory")["colors"] == ["#000080", "#ffaa00", "#999999"]
    assert report(cli, "red")["colors"] == ["#ff0000"]


def test_a_translucent_colour_is_taken_as_it_shows_on_the_background(cli):
    code, out, (line,) = cli("palette", "rgb(200 100 0 / 0.25)", "2ca02cff", "--background", "#004080", "--json")
    assert (code, json.loads(out)["colors"]) == (0, ["#324960", "#2ca02c"])  # a quarter of the way from the ground
    assert ("0.25) as #324960" in line, "2ca02c" in line) == (True, False)


def test_the_rarity_of_tritans_is_told_only_when_they_alone_fail(cli):
    blue_and_teal = ("rgb({}, {}, {})".format(*color) for color in CONFUSED["tritan"])
    words = ["palette", *blue_and_teal]
    assert all(part in cli(*words)[1] for part in ("1 person in 10,000", "-d red-green"))
    _, out, (note,) = cli(*words, "--json")
    assert (list(json.loads(out)["viewers"]), "-d red-green" in note) == (list(DEFICIENCIES), True)
    for more in (["-d", "red-green"], ["-d", "tritan"], TAB10[2:4]):
        assert "rare" not in cli(*words, *more)[1]
