import pytest
import torch

from cvdtorch.sampling.pairs import pair_positions


def test_gaussian_pairing_gives_each_pixel_one_partner_at_the_stated_deviation():
    first, second = pair_positions(torch.empty(1, 3, 300, 400), 120_000, 5.0)
    assert torch.equal(first, torch.arange(120_000))
    steps = torch.stack([second // 400 - first // 400, second % 400 - first % 400]).float()
    assert steps.std(1).tolist() == pytest.approx([5, 5], abs=0.1)
    assert steps.mean(1).abs().max() < 0.05
    assert torch.corrcoef(steps)[0, 1].abs() < 0.02


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (5000, 7000)])
@pytest.mark.parametrize("deviation", [None, 40.0])
def test_partners_stay_inside_the_image(shape, deviation):
    positions = pair_positions(torch.empty(1, 3, *shape, device="cpu", dtype=torch.uint8), 999, deviation)
    assert 0 <= positions.min() <= positions.max() < shape[0] * shape[1]
