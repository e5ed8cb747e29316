import pytest
from judges import moved, nearest
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.figure import Figure
from support import DEFICIENCIES, TAB10, from_hex

from cvdtorch import recolor_palette


@pytest.mark.parametrize("deficiency", [*DEFICIENCIES, ("protan", "deutan")])
@pytest.mark.parametrize("background", ["#ffffff", "#10203a"])
def test_a_palette_comes_apart_and_serves_as_a_cycle(deficiency, background):
    result = recolor_palette(TAB10, deficiency, background=background)
    for viewer in [deficiency] if isinstance(deficiency, str) else deficiency:
        assert nearest(from_hex([*result, background]), viewer) >= (16 if viewer == deficiency else 13)
    assert moved(from_hex(result), from_hex(TAB10)) <= 22
    assert result[7] == "#7f7f7f"
    axes = Figure().add_subplot()
    axes.set_prop_cycle(color=result)
    assert axes.plot([0, 1])[0].get_color() == result[0]


def test_palette_spellings_repeats_and_errors():
    assert recolor_palette([" 00F", "#FFAA0080", "#0000ff"], "deutan") == ["#0000ff", "#ffaa0080", "#0000ff"]
    assert recolor_palette([], "deutan") == []
    with pytest.raises(ValueError, match="unknown colour 'gren': did you mean 'green'"):
        recolor_palette(["red", "gren"], "deutan")
    with pytest.raises(TypeError, match="in a list"):
        recolor_palette("#ff0000", "deutan")


def on(background, codes):
    rgba, ground = to_rgba_array(codes), to_rgba_array(background)[:, :3]
    return from_hex([to_hex(rgb) for rgb in ground + (rgba[:, :3] - ground) * rgba[:, 3:]])


@pytest.mark.parametrize("background", ["white", "midnightblue"])
def test_translucent_colours_are_parted_as_they_show_and_keep_their_opacity(background):
    assert nearest(on(background, ["#c86450cc", "#469b46cc"]), "deutan") < 5
    result = recolor_palette(["rgb(200 100 80 / 80%)", "rgba(70, 155, 70, .8)"], "deutan", background=background)
    assert [code[7:] for code in result] == ["cc", "cc"]
    assert nearest(on(background, result), "deutan") >= 15


def test_opacity_can_part_two_colours_that_would_be_confused():
    assert recolor_palette(["#c86450", "#469b4660", "transparent"], "deutan") == ["#c86450", "#469b4660", "#00000000"]


def test_colours_too_faint_to_part_gain_opacity_and_say_so():
    with pytest.warns(UserWarning, match="made more opaque: #2ca02c33, #d6272833"):
        result = recolor_palette(["#2ca02c33", "#d6272833"], "deutan")
    assert all(0.2 < alpha < 0.5 for alpha in to_rgba_array(result)[:, 3])
    assert nearest(on("white", result), "deutan") >= 14
