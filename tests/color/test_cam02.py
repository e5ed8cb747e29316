import numpy as np
import torch
from colorspacious import cspace_convert
from support import array, colors, noise

from cvdtorch import color

CORNERS = colors(*[(r, g, b) for r in (0, 255) for g in (0, 255) for b in (0, 255)]) / 255
RGB = torch.cat([noise(3, 1, 2000), CORNERS[..., 1:], noise(3, 1, 200, seed=1) / 20], 2)


def test_xyz_agrees_with_colorspacious():
    xyz = color.rgb_to_xyz(RGB.double())
    assert np.abs(array(color.xyz_to_cam02_ucs(xyz)) - cspace_convert(array(xyz), "XYZ1", "CAM02-UCS")).max() < 1e-5


def test_srgb_in_float32_agrees_as_far_as_the_peers_rounded_matrix_allows():
    assert np.abs(array(color.RgbToCam02Ucs()(RGB)) - cspace_convert(array(RGB), "sRGB1", "CAM02-UCS")).max() < 0.05


def test_the_inverse_undoes_it():
    rgb = torch.cat([RGB, CORNERS], 2)
    assert (color.cam02_ucs_to_rgb(color.rgb_to_cam02_ucs(rgb)) - rgb).abs().max() < 1e-3


def test_gradients_are_right_and_finite_at_black():
    assert torch.autograd.gradcheck(color.rgb_to_cam02_ucs, RGB[..., :5].double().requires_grad_())
    corners = CORNERS.clone().requires_grad_()
    color.rgb_to_cam02_ucs(corners).sum().backward()
    assert corners.grad.isfinite().all()
