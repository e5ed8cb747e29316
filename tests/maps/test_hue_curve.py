from colorsys import rgb_to_hsv

import pytest
import torch
from support import noise

from cvdtorch import ColorLUT
from cvdtorch.maps import hue_curve


def extreme_curves(count):
    low, high = hue_curve.bounds(torch.zeros(()))
    return torch.where(noise(count, *low.shape) < 0.5, low, high)


def test_the_hue_is_that_of_hsv():
    rgb = noise(3, 200)
    expected = torch.tensor([rgb_to_hsv(*color)[0] for color in rgb.T.tolist()]) * hue_curve.HUES
    torch.testing.assert_close(hue_curve.coordinates(rgb)[0][0], expected, atol=1e-4, rtol=0)


def test_no_curve_within_the_bounds_leaves_the_gamut_or_moves_a_gray():
    table = hue_curve.table(extreme_curves(16))
    assert -1e-6 <= table.min() <= table.max() <= 1 + 1e-6
    for node in range(33):
        assert (table[..., node, node, node] == node / 32).all()


def test_an_ordered_curve_has_no_dark_highlight_and_no_light_shadow():
    curves, luma = hue_curve.ordered(extreme_curves(8) * torch.tensor([0.5, 0.5, 0.5, 0])[:, None]), (0.3, 0.59, 0.11)
    for pure in torch.tensor(hue_curve.PURE).T[..., None]:
        shares = torch.linspace(0, 1, 12)
        path = hue_curve.move(curves, torch.cat([pure * shares, pure + (1 - pure) * shares], 1))
        assert (path * torch.tensor(luma)[:, None]).sum(
            1
        ).diff().min() > -4 / 255  # the gamut's bounds have the last word


def test_the_basis_and_the_table_give_the_same_map():
    curves, rgb = extreme_curves(1)[..., :1].expand(-1, -1, -1, hue_curve.HUES) * 0.2, noise(3, 500)
    moved = hue_curve.move(curves, rgb)[0]
    torch.testing.assert_close(rgb + (curves[0, ..., None] * hue_curve.basis(rgb)).sum((1, 2)), moved)
    assert (ColorLUT(hue_curve.table(curves))(rgb[:, None])[:, 0] - moved.clamp(0, 1)).abs().max() < 1 / 255


@pytest.mark.parametrize("end", [0.0, 1.0], ids=["shade", "highlight"])
def test_without_a_tint_a_line_to_black_or_white_becomes_a_parabola(end):
    curves = extreme_curves(4).double()
    curves[:, :, 3] = 0
    for color in noise(8, 3, 1, dtype=torch.float64):
        line = color + (end - color) * torch.linspace(0, 1, 9, dtype=torch.float64)
        assert hue_curve.move(curves, line).diff(n=3).abs().max() < 1e-9
