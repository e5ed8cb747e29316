"""Adaptive methods on a stream of frames, without flicker."""

import math
from itertools import count

import torch
from torch import Tensor

from cvdtorch.checks import check_number
from cvdtorch.color.ops import lattice
from cvdtorch.core.adaptive import AdaptiveMethod, eager
from cvdtorch.core.color_map import ColorMap
from cvdtorch.core.image import as_batch, color_channels, opacity, to_float
from cvdtorch.core.module import Module
from cvdtorch.core.pictures import takes_pictures
from cvdtorch.core.tracing import refuse_tracing

_SAMPLES, _NODES = 1 << 15, 5
# The most that a channel may move in one turn of a glide, in 8-bit levels.
_GLIDE_STEP = 0.9


class _Blend(ColorMap):
    """Part of the way from one map to another, with a share for each channel."""

    def __init__(self, start: ColorMap, end: ColorMap, shares: tuple[float, ...]) -> None:
        super().__init__()
        self.start, self.end, self.shares, self.channels = start, end, shares, start.channels

    def transform(self, rgb: Tensor) -> Tensor:
        return torch.lerp(self.start(rgb), self.end(rgb), rgb.new_tensor(self.shares)[:, None, None])


class Steady(Module):
    """Run an adaptive method on the frames of a video, in order, without flicker.

    The map is fitted at the first frame and at each cut, and is held within a shot. If the shot drifts to other
    colours, a new map is fitted and faded in by at most one 8-bit level of one channel for each frame. Deciding that
    reads one number from the device for each frame.

    Call it with one frame ``(C, H, W)`` or several, ``(T, C, H, W)``, and call ``reset()`` between videos.

    Args:
        method: any method that has ``fit``, such as ``Recolor("deutan")``.
        cut: the share of the colour histogram, from 0 to 1, that must change between two frames to make a cut.
            A shot that drifts as far from the frame that was fitted gets its fade, which can take several seconds.

    >>> from cvdtorch import ProjectionGray
    >>> live = Steady(ProjectionGray())
    >>> [live(frame).shape for frame in torch.rand(2, 3, 8, 8)]
    [torch.Size([1, 8, 8]), torch.Size([1, 8, 8])]
    """

    def __init__(self, method: AdaptiveMethod, *, cut: float = 0.3) -> None:
        super().__init__()
        if not isinstance(method, AdaptiveMethod) or not method.pointwise:
            raise TypeError(f"Steady needs a method that fits a colour map, got {method!r}: call this one directly")
        self.method, self.cut = method, check_number("cut", cut, 0, 1)
        self.reset()

    def reset(self) -> None:
        """Forget the current shot."""
        # Lists keep the maps of a shot out of the module tree, and so out of its state_dict.
        self._maps: list[ColorMap] = []  # the map in force, and the one being faded in
        self._histograms: list[Tensor] = []  # of the last frame, and of the last one fitted
        self._turn = self._turns = 0

    @takes_pictures
    @eager
    def forward(self, frames: Tensor) -> Tensor:
        refuse_tracing("finding the cuts of a video")
        batch = as_batch(frames)
        if not batch.numel():
            return self.method(frames)
        results = [self._map_for(frame[0])(frame) for frame in batch.split(1)]
        return self.method._shaped_like(frames, results[0] if len(results) == 1 else torch.cat(results))

    @torch.no_grad()
    def _map_for(self, frame: Tensor) -> ColorMap:
        now = _histogram(frame)
        jump, drift = (torch.stack(self._histograms).to(now) - now).relu().sum(1).tolist() if self._maps else (2, 2)
        if jump > self.cut:
            self._maps, self._histograms = [self.method.fit(frame)], [now, now]
        elif drift > self.cut and len(self._maps) == 1:
            self._maps, self._histograms = [self._maps[0], self.method.fit(frame)], [now, now]
            start, end = (color_map(lattice(17, now).flatten(2)) for color_map in self._maps)
            self._turn, self._turns = 0, max(1, math.ceil(float((end - start).abs().max()) * 255 / _GLIDE_STEP))
        self._histograms[0] = now
        return self._maps[0] if len(self._maps) == 1 else self._glide()

    def _glide(self) -> ColorMap:
        # Channels take turns, because one level in each of the three at once can exceed 1 CIE76.
        channels = 1 if self.method.channels else 3
        self._turn += 1
        if self._turn >= channels * self._turns:
            self._maps = self._maps[1:]
            return self._maps[0]
        shares = tuple((self._turn + place) // channels / self._turns for place in range(channels))
        start, end = self._maps
        return start._part_way(end, shares) or _Blend(start, end, shares)


def _histogram(frame: Tensor) -> Tensor:
    """A coarse histogram with soft bins, so that a fade is no cut. Vivid pixels count most, so a new chart is one."""
    # A stride that shares no factor with the width visits every column.
    stride = next(n for n in count(max(1, frame[0].numel() // _SAMPLES)) if math.gcd(n, frame.shape[2]) == 1)
    sample = frame.flatten(1)[:, None, ::stride]
    rgb, weights = to_float(color_channels(sample))[:, 0], opacity(sample)
    nodes = torch.arange(_NODES, dtype=rgb.dtype, device=rgb.device)[:, None]
    r, g, b = (1 - (rgb[:, None] * (_NODES - 1) - nodes).abs()).relu()
    counts = ((r[:, None] * g).flatten(0, 1) @ (b * weights[0] * (rgb.amax(0) - rgb.amin(0) + 0.02)).T).flatten()
    return counts / counts.sum().clamp_min(1e-12)
