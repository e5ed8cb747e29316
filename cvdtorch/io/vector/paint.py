"""A colour map, as the writers of SVG and PDF use it."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import torch
from torch import Tensor

from cvdtorch.io.formats.common import save
from cvdtorch.io.picture import as_rgb, has_alpha, peak, with_depth

Rgb = tuple[float, ...]
Area = tuple[float, float, float, float]  #: left, top, right and bottom, as shares of a page
BLACK = (0.0, 0.0, 0.0)
# How far a gradient may stray from the mapped colours, and the least opacity that is worth allowing for.
_TOLERANCE, _FAINT = 1.5 / 255, 0.02
_STRIP_PIXELS = 1 << 20


@dataclass
class Paint:
    """``function`` maps float ``(3, H, W)`` images.

    A map does not commute with blending. Given the ``paper``'s colour, a translucent colour becomes the one that gives
    the mapped blend when it is laid on the mapped paper.
    """

    function: Callable[[Tensor], Tensor]
    max_pixels: int
    paper: Rgb | None = None
    notes: list[str] = field(default_factory=list)
    met_translucency: bool = False
    _known: dict[tuple[Rgb, float], Rgb] = field(default_factory=dict)

    def _mapped(self, rgb: np.ndarray) -> np.ndarray:
        row = torch.from_numpy(np.array(rgb.reshape(-1, 3).T, np.float32, order="C"))[:, None]
        return self.function(row).expand(3, -1, -1)[:, 0].T.numpy().reshape(rgb.shape)

    def colors(self, rgb: np.ndarray, alpha: float | np.ndarray = 1.0) -> np.ndarray:
        """``(..., 3)`` in [0, 1], painted with an opacity that broadcasts against them."""
        alpha = np.where(np.asarray(alpha) < _FAINT, 1, alpha).astype(np.float32)
        translucent = bool((alpha < 1).any())
        self.met_translucency |= translucent
        if self.paper is None or not translucent:
            return self._mapped(rgb)
        blend = self._mapped(alpha * rgb + (1 - alpha) * np.array(self.paper, np.float32))
        return ((blend - (1 - alpha) * np.array(self.color(self.paper), np.float32)) / alpha).clip(0, 1)

    def color(self, rgb: Rgb, alpha: float = 1.0) -> Rgb:
        """One colour. If it would move by less than half a level, it comes back as it is."""
        if (rgb, alpha) not in self._known:
            result = self.colors(np.array(rgb), alpha)
            self._known[rgb, alpha] = rgb if np.abs(result - rgb).max() < 0.5 / 255 else tuple(result.tolist())
        return self._known[rgb, alpha]

    def image(self, frame: np.ndarray, alpha: float = 1.0) -> np.ndarray:
        """A frame as RGB or RGBA. If it would not change, it comes back as it is."""
        result, rows = np.array(as_rgb(frame)), max(1, _STRIP_PIXELS // frame.shape[1])
        for top in range(0, len(frame), rows):
            strip = result[top : top + rows] / np.float32(peak(frame))
            mapped = self._with_alpha(strip, alpha) if has_alpha(frame) else self.colors(strip, alpha)
            result[top : top + rows] = with_depth(mapped, frame.dtype.type)
        return frame if np.array_equal(result, as_rgb(frame)) else result

    def _with_alpha(self, rgba: np.ndarray, outer: float) -> np.ndarray:
        """A pixel that is too faint to reach its mapped blend with any colour becomes more opaque."""
        rgb, alpha = rgba[..., :3], rgba[..., 3:] * outer
        if self.paper is None or outer < _FAINT:
            return np.dstack([self.colors(rgb, alpha), rgba[..., 3:]])
        paper = np.array(self.color(self.paper), np.float32)
        change = self._mapped(alpha * rgb + (1 - alpha) * np.array(self.paper, np.float32)) - paper
        needed = (np.abs(change) / np.where(change < 0, paper, 1 - paper).clip(_FAINT)).max(2, keepdims=True)
        faint, alpha = alpha < _FAINT, np.maximum(alpha, needed).clip(_FAINT, outer)
        solved = np.dstack([(paper + change / alpha).clip(0, 1), alpha / outer])
        return np.where(faint, np.dstack([self._mapped(rgb), rgba[..., 3:]]), solved)


def corners(ramp: np.ndarray) -> list[int]:
    """The few of ``(N, 3)`` evenly spaced colours between which straight lines follow them all."""
    kept = [0, len(ramp) - 1]
    while True:
        lines = np.stack([np.interp(np.arange(len(ramp)), kept, channel[kept]) for channel in ramp.T], 1)
        errors = np.abs(lines - ramp).max(1)
        if errors.max() <= _TOLERANCE:
            return kept
        kept = sorted([*kept, int(errors.argmax())])


def as_jpeg(frame: np.ndarray, former_size: int) -> bytes:
    """The best JPEG that is not much larger than the one that it replaces."""
    for quality, subsampling in ((95, 0), (90, 0), (80, 0), (75, 2), (50, 2)):
        data = save(frame, "JPEG", quality=quality, subsampling=subsampling, optimize=True)
        if len(data) <= 2.5 * former_size:
            break
    return data
