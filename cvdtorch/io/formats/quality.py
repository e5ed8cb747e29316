"""Choosing the quality at which a compressed photograph keeps about its size."""

import math
from collections.abc import Callable

import numpy as np

from cvdtorch.io.picture import Picture

# Compressing again adds to the first loss, so the output is given more room than the input had, but under twice.
_GROWTH = 1.7
# In both x265 and libaom, about so many steps of quality double a photograph's size.
_DOUBLING = 17
_TILE, _TILES_A_SIDE = 64, 7


def quality_for(picture: Picture, encode: Callable[[np.ndarray, int], bytes], lowest: int, highest: int) -> int:
    """Found by encoding a sample twice. A picture that was stored without loss gets the highest."""
    if picture.bytes_per_pixel is None or picture.durations:
        return highest
    sample, quality = _sample(picture.frames[0]), (lowest + highest) // 2
    room = _GROWTH * picture.bytes_per_pixel * sample.shape[0] * sample.shape[1]
    for _ in range(2):
        quality = min(highest, max(lowest, quality + round(_DOUBLING * math.log2(room / len(encode(sample, quality))))))
    return quality


def _sample(frame: np.ndarray) -> np.ndarray:
    """Tiles from all over a large frame, on the grid of the encoder's blocks."""
    for axis in (0, 1):
        if (count := frame.shape[axis] // _TILE) > _TILES_A_SIDE:
            starts = ((np.arange(_TILES_A_SIDE) + 0.5) * count / _TILES_A_SIDE).astype(int) * _TILE
            frame = frame.take((starts[:, None] + np.arange(_TILE)).ravel(), axis)
    return frame
