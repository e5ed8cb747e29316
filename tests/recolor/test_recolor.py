import io
from colorsys import hsv_to_rgb

import numpy as np
import pytest
import torch
from matplotlib.figure import Figure
from PIL import Image
from support import (
    CONFUSED,
    DEFICIENCIES,
    TAB10,
    apart,
    array,
    closest,
    colors,
    from_hex,
    grays,
    halves,
    level_gap,
    mean_shift,
    noise,
    shared,
    smooth,
)

from cvdtorch import Recolor, color, metrics, recolor_palette
from cvdtorch.io import read_image
from cvdtorch.plot import line_chart

EACH_VIEWER = pytest.mark.parametrize("deficiency", DEFICIENCIES)
SET2 = ["#66c2a5", "#fc8d62", "#8da0cb", "#e78ac3", "#a6d854", "#ffd92f", "#e5c494", "#b3b3b3"]


@EACH_VIEWER
def test_a_confused_pair_comes_apart_for_that_viewer(deficiency):
    image = halves(*CONFUSED[deficiency])
    assert apart(image, deficiency) < 6 < 40 < apart(image)
    assert apart(Recolor(deficiency)(image), deficiency) > 25


def test_a_tritan_pair_is_not_treated_as_protan():
    image = halves(*CONFUSED["tritan"])
    assert torch.equal(Recolor("protan")(image), image)


@EACH_VIEWER
def test_severity_0_and_strength_0_change_nothing(deficiency):
    images = torch.stack([smooth(1, 75, 100)[0], line_chart(size=100)])
    assert torch.equal(Recolor(deficiency, 0)(images), images)
    assert torch.equal(Recolor(deficiency, strength=0)(images), images)


@EACH_VIEWER
def test_grays_stay_put_among_colours(deficiency):
    assert level_gap(Recolor(deficiency).fit(smooth())(grays() / 255), grays()) < 0.01


def test_a_batch_is_fitted_alike_on_any_number_of_threads():
    threads, results = torch.get_num_threads(), []
    for count in (1, 2):
        torch.set_num_threads(count)
        results.append(Recolor("deutan")(smooth(3)))
    torch.set_num_threads(threads)
    assert level_gap(*results) <= 1
    assert level_gap(results[0], smooth(3)) > 10


def test_strength_trades_contrast_for_fidelity():
    image = smooth(1, 64, 64, seed=2)[0]
    results = [Recolor("deutan", strength=strength)(image) for strength in (0, 0.5, 1, 2, 4)]
    assert np.all(np.diff([metrics.lost_contrast(result, "deutan", original=image) for result in results[:4]]) < 0)
    assert np.all(np.diff([mean_shift(result, image) for result in results]) > 0)


@EACH_VIEWER
@pytest.mark.parametrize("background", ["#ffffff", "#202020"])
@pytest.mark.parametrize("palette", [TAB10, SET2], ids=["tab10", "set2"])
def test_thin_chart_lines_end_up_apart(deficiency, palette, background):
    inks = from_hex([*palette, background])
    result = Recolor(deficiency).fit(line_chart(palette, background=background, size=800))(inks)
    assert closest(result, deficiency) >= 15
    assert mean_shift(result[..., :-1], inks[..., :-1]) <= 12


def test_the_lines_of_a_jpeg_chart_count_too():
    codes, file = ["#{:02x}{:02x}{:02x}".format(*rgb) for rgb in CONFUSED["deutan"]], io.BytesIO()
    Image.fromarray(array(line_chart(codes))).save(file, "JPEG", quality=85)
    chart = torch.from_numpy(np.array(Image.open(file))).permute(2, 0, 1)
    legend = chart[:, [90, 210], 370][:, None]
    assert apart(legend, "deutan") < 2
    assert (
        apart(Recolor("deutan").fit(chart)(legend), "deutan") > 6
    )  # compression smears each ink, so 20 is out of reach


def test_two_small_symbols_on_a_large_map_count():
    image = colors((235, 230, 215)).repeat(1, 900, 1200)
    for (y, x), rgb in zip(((100, 200), (700, 900)), CONFUSED["protan"], strict=True):
        image[:, y : y + 10, x : x + 10] = colors(rgb)
    assert apart(Recolor("protan").fit(image)(colors(*CONFUSED["protan"])), "protan") > 15


def test_one_fit_serves_several_viewers():
    result = Recolor(["protan", "deutan"]).fit(line_chart(TAB10))(from_hex([*TAB10, "#ffffff"]))
    assert min(closest(result, "protan"), closest(result, "deutan")) >= 15


def test_a_joint_fit_separates_colours_that_never_meet():
    images = [colors(rgb).expand(3, size, size) for rgb, size in zip(CONFUSED["deutan"], (20, 31), strict=True)]
    assert torch.equal(Recolor("deutan")(images[0]), images[0])
    assert apart(Recolor("deutan").fit(images, joint=True)(colors(*CONFUSED["deutan"])), "deutan") > 20


@EACH_VIEWER
def test_a_gradient_shows_no_bands(deficiency):
    """A band is a turn in lightness that the original does not have, or a step that is much larger than it was."""

    def turns(lightness):
        return np.count_nonzero(np.diff(np.sign(np.diff(lightness[::20]))))

    hues = torch.tensor([hsv_to_rgb(hue, 1, 1) for hue in np.linspace(0, 1, 600)]).T[:, None].float()
    line = torch.lerp(*(colors(rgb) / 255 for rgb in CONFUSED[deficiency]), torch.linspace(0, 1, 600))
    for ramp in (hues, line):
        before, after = (color.rgb_to_lab(x)[:, 0] for x in (ramp, Recolor(deficiency)(ramp.expand(3, 200, 600))))
        assert turns(after[0]) <= turns(before[0]) + 2
        assert after.diff(dim=1).norm(dim=0).max() < 2.5 * before.diff(dim=1).norm(dim=0).max()


@pytest.mark.parametrize("seed", range(4))
def test_no_image_is_harmed(seed):
    deficiency, images = (
        DEFICIENCIES[seed % 3],
        torch.cat([smooth(2, 32, 32, seed), noise(1, 3, 32, 32, seed=seed, dtype=torch.uint8)]),
    )
    after = metrics.lost_contrast(Recolor(deficiency)(images), deficiency, original=images)
    assert (after < metrics.lost_contrast(images, deficiency)).all()


@EACH_VIEWER
def test_scores_on_the_public_images(deficiency):
    rows = []
    for path in (path for folder in ("photos", "plates", "confusing") for path in sorted(shared(folder).iterdir())):
        image = read_image(path)
        if len(image) == 4:
            image = torch.lerp(torch.tensor(255.0), image[:3].float(), image[3:] / 255).round().byte()
        result = Recolor(deficiency)(image)
        lost = [metrics.lost_contrast(x, deficiency, original=image) for x in (image, result)]
        rows.append(
            [*lost, metrics.color_shift(result, image), metrics.invented_contrast(result, deficiency, original=image)]
        )
    before, after, shift, invented = np.array(rows).T
    assert 1 - after.sum() / before.sum() >= 0.8
    assert shift.mean() <= 5.5
    assert invented.mean() <= 0.02
    assert (after <= 1.05 * before + 0.05).all()


@pytest.mark.parametrize("deficiency", [*DEFICIENCIES, ("protan", "deutan")])
@pytest.mark.parametrize("background", ["#ffffff", "#10203a"])
def test_a_palette_comes_apart_and_serves_as_a_cycle(deficiency, background):
    result = recolor_palette(TAB10, deficiency, background=background)
    for viewer in [deficiency] if isinstance(deficiency, str) else deficiency:
        assert closest(from_hex([*result, background]), viewer) >= 15
    assert mean_shift(from_hex(result), from_hex(TAB10)) <= 12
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
