import numpy as np
import pytest
import torch
from support import CONFUSED, apart, halves, peer_lab, smooth

import cvdtorch as cvd


@pytest.mark.parametrize("method", [cvd.Recolor("deutan"), cvd.Decolor(), cvd.LightnessEmbedding("protan")], ids=repr)
def test_in_a_slow_pan_a_colour_moves_by_one_level_of_one_channel_at_most(method):
    scene = torch.cat([smooth(1, 32, 128, seed)[0] for seed in (0, 1)], 2)
    frames = torch.stack([scene[:, :, left : left + 64] for left in range(0, 192, 2)])
    frames[..., :3, :16] = smooth(1, 3, 16, seed=9)[0]
    patch = cvd.Steady(method)(frames)[..., :3, :16]
    assert patch.int().diff(dim=0).abs().sum(1).max() == 1
    assert np.abs(peer_lab(patch[-1]) - peer_lab(patch[0])).max() > 1, "the map follows the shot to its new colours"


def test_a_cut_refits_at_once_and_reset_forgets():
    recolor, first, second = cvd.Recolor("deutan"), halves((0, 0, 255), (255, 200, 0)), halves(*CONFUSED["deutan"])
    steady = cvd.Steady(recolor)
    assert torch.equal(steady(first), first)
    assert torch.equal(steady(second), recolor(second))
    assert apart(steady(second), "deutan") > 20
    assert not steady.state_dict()
    steady.reset()
    assert torch.equal(steady(first), first)


def test_only_a_method_with_a_map_is_taken():
    with pytest.raises(TypeError, match="fits a colour map"):
        cvd.Steady(cvd.Simulate("protan"))


def test_two_tables_fade_through_a_table():
    start, end = (cvd.bake_lut(cvd.Simulate(name), 9) for name in ("protan", "tritan"))
    image, shares = smooth() / 255, (0.25, 0.5, 0.5)
    expected = torch.lerp(start(image), end(image), torch.tensor(shares)[:, None, None])
    torch.testing.assert_close(start._part_way(end, shares)(image), expected)
