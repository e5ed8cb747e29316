"""Keeping labels legible on a field whose colours have changed. A label keeps its colour, and may get a backing."""

import numpy as np

from cvdtorch.figure.colors import Array, luminance
from cvdtorch.figure.page import grown, regions, shrunk, size_of

LETTER = 48  #: in pixels: the height of a large one
_LOST, _WORSE = 2.2, 1.3  # WCAG ratios: too little to read by, and how many times less than before
_SPECK, _LOWEST = 10, 9  # in pixels: less ink is noise, and a thinner word with its margin is a dashed line
_DARK, _LIGHT = 0.06, 0.7  # luminances, between which is the grain of a rough field and no lettering
_BACKING = 0.55  # its opacity


def back_labels(levels: Array, cover: Array, changed: Array, before: Array) -> Array:
    """``levels`` ``(H, W, 3)`` with white or black laid behind each word that they would hide.

    ``cover`` is the share of each pixel that is gray ink, and ``before`` holds the colours that the field had.
    """
    from scipy import ndimage

    ink = cover > 0.35
    # A line is long, and the edge of a dot or of a map is one with the ground.
    parts, windows = regions(ink | ~changed)
    letters = ink & np.array([False, *(max(size_of(window)) <= LETTER for window in windows)])[parts]
    words, windows = regions(shrunk(grown(letters, 4), 2))
    for number, window in enumerate(windows, 1):
        word = words[window] == number
        core, ground = word & letters[window] & (cover[window] > 0.6), word & changed[window] & (cover[window] < 0.1)
        dashes = word.mean() < 0.55 or min(word.shape) < _LOWEST
        if dashes or core.sum() < _SPECK or not ground.any():
            continue
        pen, old, new = luminance(
            np.array(
                [np.median(part, 0) for part in (before[window][core], before[window][ground], levels[window][ground])]
            )
        )
        light = pen > old
        pen = luminance(np.percentile(before[window][core], 90 if light else 10, axis=0))
        was, now = (max(pen + 0.05, behind + 0.05) / min(pen + 0.05, behind + 0.05) for behind in (old, new))
        if not _DARK < pen < _LIGHT and now < _LOST and was > _WORSE * now:
            soft = ndimage.uniform_filter(word.astype(np.float32), 2, mode="constant")
            opacity = _BACKING * soft * (1 - cover[window]) * changed[window]
            levels[window] += opacity[..., None] * ((0 if light else 255) - levels[window])
    return levels
