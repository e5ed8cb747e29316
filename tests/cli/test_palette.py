import json

import pytest
from daltonlens import simulate
from judges import nearest
from support import DEFICIENCIES, TAB10, array, from_hex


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
        (["fff", "red"], "'red'"),
        ([","], "no colours"),
    ],
)
def test_bad_colours_get_one_line(cli, arguments, hint):
    code, _, (line,) = cli("palette", *arguments)
    assert (code, hint in line, len(line) < 200) == (1, True, True)


def test_a_list_may_be_pasted_from_code(cli):
    assert report(cli, str(TAB10[:2]))["colors"] == report(cli, json.dumps(TAB10[:2]))["colors"] == TAB10[:2]


def test_ignored_opacity_is_named(cli):
    code, _, (line,) = cli("palette", "d6272880", "2ca02cff")
    assert (code, "d6272880" in line, "2ca02c" in line) == (0, True, False)
