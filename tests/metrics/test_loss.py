import pytest
import torch
from support import noise

from cvdtorch import metrics

ORIGINAL = noise(2, 3, 224, 224)


@pytest.mark.filterwarnings("ignore:the image holds NaN")
@pytest.mark.parametrize("value", [torch.nan, torch.inf])
def test_one_diverged_pixel_shows_in_its_images_loss_and_scores(value):
    output = ORIGINAL.clone()
    output[0, 1, 100, 3] = value
    loss = metrics.ContrastLoss("deutan", pairs=16, reduction="none")
    for scores in (loss(output, ORIGINAL), loss(ORIGINAL, output), metrics.color_shift(output, ORIGINAL)):
        assert scores.isnan().tolist() == [True, False]


def test_forward_mode_is_finite_where_nothing_has_moved_and_agrees_with_reverse_mode():
    loss, image, direction = metrics.ContrastLoss("protan"), ORIGINAL.clone(), noise(2, 3, 224, 224, seed=1)
    image[..., :50] = 0.5
    tangent = torch.func.jvp(lambda x: loss(x, image), (image,), (direction,))[1]
    gradient = torch.func.grad(lambda x: loss(x, image))(image)
    assert tangent.item() == pytest.approx((gradient * direction).sum().item(), rel=1e-3)


def test_resampling_reaches_every_pixel_follows_the_seed_and_stops_for_evaluation():
    loss, output = metrics.ContrastLoss("deutan", resample=True), (ORIGINAL[0] * 0.8 + 0.1).requires_grad_()
    torch.manual_seed(0)
    values = torch.stack([loss(output, ORIGINAL[0]) for _ in range(20)])
    assert torch.autograd.grad(values.sum(), output)[0].any(0).float().mean() > 0.99
    torch.manual_seed(0)
    assert loss(output, ORIGINAL[0]) == values[0] != values[1]
    fixed = metrics.ContrastLoss("deutan")(output, ORIGINAL[0])
    assert loss.eval()(output, ORIGINAL[0]) == fixed
    assert values.mean().item() == pytest.approx(fixed.item(), rel=0.05)
