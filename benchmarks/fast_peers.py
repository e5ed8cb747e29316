"""The fastest ways we know to simulate and to apply a table in Python. Their tables are built before the clock runs."""

from collections.abc import Callable

import cv2
import numpy as np
import PyOpenColorIO as ocio
import torch

import cvdtorch
from cvdtorch.color import linear_rgb_to_rgb, rgb_to_linear_rgb

Peer = Callable[[np.ndarray], np.ndarray]


def opencv_simulation(matrix: np.ndarray) -> Peer:
    """``LUT`` to 16-bit linear light, ``transform``, and ``LUT`` back. It has no fold, so it cannot do Brettel."""

    def table(curve: Callable[[torch.Tensor], torch.Tensor], size: int, peak: int) -> np.ndarray:
        return (curve(torch.linspace(0, 1, size).expand(3, 1, -1))[0, 0] * peak).round().numpy()

    decode = table(rgb_to_linear_rgb, 256, 65535).astype(np.uint16)
    encode = table(linear_rgb_to_rgb, 65536, 255).astype(np.uint8)
    return lambda rgb: cv2.LUT(cv2.transform(cv2.LUT(rgb, decode), matrix), encode)


def opencolorio_table(lut: cvdtorch.ColorLUT) -> Peer:
    """Tetrahedral interpolation from uint8 to uint8. It has one thread."""
    transform = ocio.Lut3DTransform(gridSize=lut.table.shape[-1], interpolation=ocio.INTERP_TETRAHEDRAL)
    transform.setData(lut.table[0].permute(1, 2, 3, 0).flatten().cpu().numpy())
    depth = ocio.BIT_DEPTH_UINT8
    processor = ocio.Config.CreateRaw().getProcessor(transform)
    processor = processor.getOptimizedCPUProcessor(depth, depth, ocio.OPTIMIZATION_DEFAULT)

    def describe(rgb: np.ndarray) -> ocio.PackedImageDesc:
        return ocio.PackedImageDesc(rgb, rgb.shape[1], rgb.shape[0], 3, depth, 1, 3, 3 * rgb.shape[1])

    def apply(rgb: np.ndarray) -> np.ndarray:
        result = np.empty_like(rgb)
        processor.apply(describe(rgb), describe(result))
        return result

    return apply
