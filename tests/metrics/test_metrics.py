import pytest
import torch
from support import CONFUSED, TAB10, apart, closest, colors, from_hex, grays, halves, mean_shift, noise, smooth

from cvdtorch import metrics
from cvdtorch.plot import line_chart

PAIR = colors(*CONFUSED["deutan"])
# Two colours at random: half of all pairs, near or far, are one of each.
SPECKLE = PAIR[:, 0][:, (noise(200, 200) < 0.5).long()]


def test_lost_contrast_is_the_mean_shortfall_from_30():
    lost = 30 - apart(PAIR, "deutan")
    assert metrics.lost_contrast(SPECKLE, "deutan").item() == pytest.approx(lost / 2, abs=0.4)
    assert metrics.lost_contrast(SPECKLE, "deutan", relative=True).item() == pytest.approx(lost / 30, abs=0.03)
    assert metrics.lost_contrast(SPECKLE, "deutan", 0).item() < 1e-3


def test_shift_and_invented_contrast():
    flat, loud = torch.full_like(SPECKLE, 120), (SPECKLE[:1] > 100).byte() * 255
    assert metrics.color_shift(SPECKLE, flat).item() == pytest.approx(mean_shift(SPECKLE, flat), abs=0.1)
    assert metrics.invented_contrast(loud, "protan", original=flat).item() == pytest.approx((100 - 2) / 2, abs=0.7)


def test_scores_have_the_leading_dimensions_and_ignore_transparent_pixels():
    assert metrics.lost_contrast(smooth(4).view(2, 2, 3, 24, 32), "protan").shape == (2, 2)
    assert metrics.lost_contrast(torch.cat([SPECKLE, (SPECKLE[:1] > 100).byte() * 255]), "deutan") < 1e-3
    with pytest.raises(ValueError, match="one size"):
        metrics.color_shift(SPECKLE, PAIR)


def test_the_confusion_map_marks_only_the_confused_colours():
    image = torch.cat([halves(*CONFUSED["deutan"]), halves((0, 0, 255), (255, 255, 255))], 2)
    heat = metrics.confusion_map(image, "deutan")
    assert heat.shape == (1, 16, 32)
    assert heat[..., :16].flatten().tolist() == pytest.approx([30 - apart(PAIR, "deutan")] * 256, abs=0.7)
    assert heat[..., 16:].max() < 1e-3


def test_closest_inks_sees_thin_lines():
    chart = line_chart(TAB10[:5])
    assert metrics.closest_inks(chart, "deutan").item() == pytest.approx(
        closest(from_hex(TAB10[:5]), "deutan"), abs=0.7
    )
    assert metrics.closest_inks(torch.ones(3, 9, 9), "deutan").isinf()


def test_the_loss_is_the_sum_of_the_scores_and_descending_it_separates_colours():
    image, other = smooth(2) / 255, smooth(2, seed=1) / 255
    expected = metrics.lost_contrast(other, "protan", original=image) + 0.1 * metrics.color_shift(other, image)
    expected += metrics.invented_contrast(other, "protan", original=image)
    torch.testing.assert_close(
        metrics.ContrastLoss("protan", shift_weight=0.1, pairs=100_000, reduction="none")(other, image), expected
    )

    palette, loss = (PAIR / 255).requires_grad_(), metrics.ContrastLoss(["deutan", "protan"], pairs=64)
    optimizer = torch.optim.Adam([palette], 0.01)
    for _ in range(30):
        optimizer.zero_grad()
        loss(palette, PAIR).backward()
        optimizer.step()
    assert apart((palette.detach() * 255).round().byte(), "deutan") > 25


def test_gray_scores_count_thresholds():
    assert [score.item() for score in metrics.gray_scores(grays()[:1], grays())] == pytest.approx(
        [1, 1, 1, 0], abs=1e-3
    )
    gray = (SPECKLE[:1] > 100).byte() * 19 + 110
    assert 7 < apart(colors((110,) * 3, (129,) * 3)) < 8  # so 7 of the 15 thresholds are passed
    assert [score.item() for score in metrics.gray_scores(gray, SPECKLE)[:3]] == pytest.approx(
        [7 / 15, 1, 7 / 15], abs=1e-4
    )
    assert metrics.gray_scores(gray, torch.zeros_like(SPECKLE)).ccfr.item() == pytest.approx(8 / 15, abs=1e-4)
