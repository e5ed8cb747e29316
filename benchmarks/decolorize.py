"""The method of Grundland and Dodgson, "Decolorize: Fast, Contrast Enhancing, Color to Grayscale Conversion".

It is the rival in the paper on gray by projection, and the defaults are the settings used there.
"""

import numpy as np

# Luminance Y, yellow against blue P, and red against green Q, from encoded RGB.
_TO_YPQ = np.array([[0.2989, 0.5870, 0.1141], [0.5, 0.5, -1.0], [1.0, -1.0, 0.0]])
_MOST_SATURATION = np.hypot(0.5, 1.0)  # of a primary
_TINY = 1e-12


def decolorize(rgb: np.ndarray, effect: float = 0.3, scale: float = 25.0, outliers: float = 0.001) -> np.ndarray:
    """uint8 ``(H, W, 3)`` to uint8 ``(H, W)``. The three settings are the paper's λ, σ in pixels, and η."""
    colors = rgb.reshape(-1, 3) / 255
    y, chroma = colors @ _TO_YPQ[0], colors @ _TO_YPQ[1:].T

    # Predominant component analysis: sum the chroma differences, each turned toward its lighter end, and weighted by
    # the share of its contrast that luminance misses.
    partner = _gaussian_partners(rgb.shape[:2], scale)
    step, distance = y - y[partner], np.linalg.norm(colors - colors[partner], axis=1)
    missed = (distance - np.abs(step) / np.linalg.norm(_TO_YPQ[0])) / (distance + _TINY)
    along = chroma @ ((np.sign(step) * missed) @ (chroma - chroma[partner]))
    enhanced = y + effect * along / (np.quantile(np.abs(along), 1 - outliers) + _TINY)

    # The range widens from that of luminance toward [0, 1].
    ends = (outliers, 1 - outliers)
    (low, high), (new_low, new_high) = np.quantile(enhanced, ends), (1 - effect) * np.quantile(y, ends) + (0, effect)
    stretched = new_low + (new_high - new_low) * (enhanced - low) / (high - low + _TINY)

    # A colour may leave its luminance only by as much as its saturation allows, so grays stay.
    leeway = effect * np.linalg.norm(chroma, axis=1) / _MOST_SATURATION
    return (stretched.clip(y - leeway, y + leeway).clip(0, 1) * 255).round().astype(np.uint8).reshape(rgb.shape[:2])


def _gaussian_partners(shape: tuple[int, ...], scale: float) -> np.ndarray:
    """A flat index for each pixel, at an expected distance of ``scale``, mirrored at the border."""
    size = np.array(shape)[:, None]
    moves = np.random.default_rng(0).normal(0, scale * np.sqrt(2 / np.pi), (2, size.prod())).round().astype(int)
    places = (np.indices(shape).reshape(2, -1) + moves) % (2 * size)
    return np.ravel_multi_index(tuple(np.minimum(places, 2 * size - 1 - places)), shape)
