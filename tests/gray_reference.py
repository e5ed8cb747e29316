"""The equations and the test image of the paper on lightness embedding, as printed."""

import math

import numpy as np
from support import colors

EQ_20 = [[-0.3813, 1.1228, 0.1730], [-0.4691, 1.3813, 0.0587], [0, 0, 1]]
EQ_26 = [[0.1884, 0.6597, 0.1016], [0.2318, 0.8116, -0.0290], [0, 0, 1]]
TEST = colors(*[(230, 70, 50)] * 75, *[(20, 150, 20)] * 25).expand(3, 100, 100) / 255


def delta(first, second, alpha=15, theta=math.pi / 4):
    """Eq. 3–6, as printed."""
    d_l, d_a, d_b = np.moveaxis(first - second, -1, 0)
    phi = alpha * np.tanh(np.hypot(d_a, d_b) / alpha)
    return np.where(np.abs(d_l) > phi, d_l, np.where(d_a * math.cos(theta) + d_b * math.sin(theta) > 0, phi, -phi))
