import pytest
import torch
from support import noise

from cvdtorch.color.ops import squared_distances
from cvdtorch.core.precision import full_precision
from cvdtorch.sampling.histogram import sums_by

MATMUL = torch.backends.cuda.matmul


@pytest.mark.parametrize(
    "lower", [lambda: torch.set_float32_matmul_precision("medium"), lambda: setattr(MATMUL, "fp32_precision", "tf32")]
)
def test_tf32_is_off_until_the_last_user_leaves_however_it_was_set(lower):
    def settings():
        return MATMUL.fp32_precision, torch.backends.mkldnn.matmul.fp32_precision

    try:
        lower()
        before, first, second = settings(), full_precision(noise(1)), full_precision(noise(1))
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert settings() == ("ieee", "ieee")
        second.__exit__(None, None, None)
        assert settings() == before
    finally:
        torch.set_float32_matmul_precision("highest")


def test_sums_are_the_same_in_any_order_and_keep_their_gradient():
    values, labels = ((noise(2, 5000) - 0.3) * 1e4).requires_grad_(), (noise(5000, seed=1) * 7).long()
    sums = sums_by(values, labels, 7)
    assert torch.equal(sums_by(values.flip(1), labels.flip(0), 7), sums)
    expected = values.double() @ torch.nn.functional.one_hot(labels).double()
    torch.testing.assert_close(sums.double(), expected, rtol=2e-7, atol=0)
    assert torch.equal(torch.autograd.grad(sums[0, 3], values)[0][0], (labels == 3).float())
    assert sums_by(torch.tensor([1, torch.nan]), torch.tensor([0, 0]), 1).isnan().all()


def test_distances_between_near_colours_do_not_cancel():
    colors = 100 + noise(3, 50) / 100
    expected = (colors.double()[:, :, None] - colors.double()[:, None]).square().sum(0)
    torch.testing.assert_close(squared_distances(colors, colors).double(), expected, rtol=1e-6, atol=0)
