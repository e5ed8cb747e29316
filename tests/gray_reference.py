"""The signed colour distance in NumPy, for the tests of the methods that build on it."""

import math

import numpy as np


def delta(first, second, alpha=15, theta=math.pi / 4):
    """Eq. 3–6, as printed."""
    d_l, d_a, d_b = np.moveaxis(first - second, -1, 0)
    phi = alpha * np.tanh(np.hypot(d_a, d_b) / alpha)
    return np.where(np.abs(d_l) > phi, d_l, np.where(d_a * math.cos(theta) + d_b * math.sin(theta) > 0, phi, -phi))
