import math

import numpy as np
import pytest
import torch
from gray_reference import delta
from support import array, noise

from cvdtorch import color, signed_distance

LAB = color.rgb_to_lab(noise(2, 3, 5, 6, dtype=torch.float64))


@pytest.mark.parametrize("settings", [(), (40, 4.0)])
def test_it_is_eq_3_to_6_for_two_images_and_for_all_pairs_of_one(settings):
    np.testing.assert_allclose(
        signed_distance(LAB, LAB[1], *settings), delta(array(LAB), array(LAB[1]), *settings), atol=1e-7
    )
    flat = array(LAB).reshape(2, 30, 3)
    np.testing.assert_allclose(
        signed_distance(LAB, None, *settings), delta(flat[:, :, None], flat[:, None], *settings), atol=1e-7
    )


def test_a_tie_is_negative_both_ways():
    lab = torch.tensor([[50.0, 0, 30], [50, 0, -30]]).T[:, None]
    phi = 15 * math.tanh(4)
    torch.testing.assert_close(signed_distance(lab, theta=0), torch.tensor([[0, -phi], [-phi, 0]]))


def test_the_continuous_form_has_no_jump_and_is_the_papers_away_from_them():
    turn = torch.linspace(0, 2 * math.pi, 20_000, dtype=torch.float64)
    # A loop that crosses both of the paper's jumps.
    loop = torch.stack([20 * (3 * turn).sin(), 30 * turn.cos(), 30 * turn.sin()])[:, None]
    printed, continuous = (signed_distance(loop, loop * 0, differentiable=flag) for flag in (False, True))
    assert printed.diff().abs().max() > 25
    assert continuous.diff().abs().max() < 2
    assert (printed - continuous).abs().quantile(0.9) < 0.1


def test_bad_arguments_are_named():
    with pytest.raises(TypeError, match="theta is a tensor, which needs differentiable=True"):
        signed_distance(LAB, theta=torch.tensor(1.0))
    with pytest.raises(ValueError, match=r"alpha must hold one float.*\(2,\)"):
        signed_distance(LAB, alpha=torch.ones(2), differentiable=True)
    with pytest.raises(ValueError, match=r"alpha.*got -1"):
        signed_distance(LAB, alpha=-1)
    with pytest.raises(ValueError, match=r"\(\.\.\., 3, H, W\)"):
        signed_distance(LAB, LAB[0, 0])
