import pytest
from judges import moved, nearest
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
    with pytest.raises(ValueError, match="'red'"):
        recolor_palette(["red"], "deutan")
    with pytest.raises(TypeError, match="in a list"):
        recolor_palette("#ff0000", "deutan")
