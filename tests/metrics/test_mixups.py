import pytest
import torch
from judges import mixup_chance
from support import CONFUSED, DEFICIENCIES, TAB10, colors, from_hex, grays, halves, smooth

from cvdtorch.metrics import MixupLoss, mixups


@pytest.mark.parametrize("deficiency", DEFICIENCIES)
def test_stripes_of_equal_area_score_as_the_peers_give(deficiency):
    inks, others = from_hex(TAB10), from_hex(TAB10[3:] + TAB10[:3])
    image, other = (x.repeat_interleave(4, 2).repeat(1, 10, 1) for x in (inks, others))
    floor = mixup_chance(inks, inks)
    assert mixups(image, deficiency) == pytest.approx(mixup_chance(inks, inks, deficiency) - floor, abs=0.005)
    expected = mixup_chance(others, inks, deficiency) - floor
    assert mixups(other, deficiency, original=image) == pytest.approx(expected, abs=0.005)


def test_a_small_thing_counts_by_the_root_of_its_area():
    # Two colours that look the same, with shares p and 1 - p of the spots, are mixed up with a chance of 2p(1 - p).
    image = colors((150, 150, 150)).repeat(1, 100, 100)
    image[:, :20, :20] = colors((250, 100, 100))
    share = 0.2 / (0.2 + 0.96**0.5)
    result = mixups(torch.full_like(image, 150), "deutan", original=image)
    assert result == pytest.approx(2 * share * (1 - share), abs=0.01)


def test_grays_normal_vision_and_transparent_pixels_score_nothing():
    assert mixups(grays(), "protan") < 1e-4
    assert mixups(smooth(6).view(2, 3, 3, 24, 32), "protan", 0).tolist() == [[0] * 3] * 2
    assert mixups(torch.cat([halves(*CONFUSED["deutan"]), halves((255,) * 3, (0,) * 3)[:1]]), "deutan") == 0


def test_descending_the_loss_clears_mix_ups():
    image = halves(*CONFUSED["deutan"]) / 255
    mixing = torch.eye(3).requires_grad_()
    loss, optimizer = MixupLoss("deutan", spots=32).eval(), torch.optim.Adam([mixing], 0.02)
    for _ in range(15):
        optimizer.zero_grad()
        result = torch.einsum("ij,jhw->ihw", mixing, image)
        loss(result, image).backward()
        optimizer.step()
    assert mixups(result, "deutan", original=image) < 0.1 < 0.4 < mixups(image, "deutan")


def test_the_loss_has_a_true_gradient_shows_nan_and_draws_new_spots():
    original = smooth(2, 12, 12).double() / 255
    image, loss = (0.1 + 0.8 * original).requires_grad_(), MixupLoss(["protan", "tritan"], spots=16, reduction="none")
    assert len({loss(image, original)[0].item() for _ in range(4)}) > 1
    assert torch.autograd.gradcheck(lambda x: loss.eval()(x, original), image, fast_mode=True, check_forward_ad=True)
    broken = image.detach().clone()
    broken[0, 0, 0, 0] = torch.nan
    with pytest.warns(match="NaN"):
        assert loss(broken, original).isnan().tolist() == [True, False]
    black = torch.zeros(3, 4, 4, requires_grad=True)
    assert torch.autograd.grad(loss(black, black), black)[0].isfinite().all()
