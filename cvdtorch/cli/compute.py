"""Running a pipeline on pictures and on streams of frames."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

import numpy as np
import torch
from torch import Tensor, nn

from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.core.color_map import ColorMap
from cvdtorch.core.image import as_input
from cvdtorch.core.pictures import as_tensor
from cvdtorch.core.steady import Steady
from cvdtorch.gray import Decolor
from cvdtorch.io.picture import Picture, as_rgb, to_frame, to_tensor
from cvdtorch.recolor import Recolor, RecolorNet
from cvdtorch.recolor.patterns import Patterns, WithPatterns

T = TypeVar("T")
#: The most frames of one file that a fit sees, and the pixels of each.
FIT_FRAMES, FIT_PIXELS = 32, 1 << 21


def evenly(items: Iterable[T], most: int) -> list[T]:
    """At most ``most`` items, evenly spaced, without holding more than twice as many."""
    kept, stride = [], 1
    for index, item in enumerate(items):
        if index % stride == 0:
            kept.append(item)
        if len(kept) > 2 * most:
            kept, stride = kept[::2], 2 * stride
    count = min(most, len(kept))
    return [kept[(2 * place + 1) * len(kept) // (2 * count)] for place in range(count)]


def thinned(image: Tensor, pixels: int) -> Tensor:
    """About so many of an image's pixels at most. None is blended with another."""
    step = math.ceil(math.sqrt(image[0].numel() / pixels))
    return image[:, ::step, ::step].contiguous()


class Pipeline:
    def __init__(self, module: nn.Module, device: torch.device) -> None:
        self.steps = [step.to(device) for step in (module if isinstance(module, nn.Sequential) else [module])]
        self.device = device

    @torch.no_grad()
    def _run(self, steps: Sequence[nn.Module], image: Tensor) -> Tensor:
        image = image.to(self.device)
        for step in steps:
            image = step(as_input(image))
        return image.cpu()

    @torch.no_grad()
    def _run_each(self, images: list[Tensor]) -> list[Tensor]:
        """On a CPU nothing is copied into a batch, and only the searches gain from working on several at once."""
        if self.device.type != "cpu":
            return list(self._run(self.steps, torch.stack(images)))
        for step in self.steps:
            images = list(map(as_input, images))
            if isinstance(step, Recolor | Decolor) and step.pointwise:
                maps = step.fit(images)
                images = [maps[index](image) for index, image in enumerate(images)]
            else:
                images = list(map(step, images))
        return images

    def stream(self) -> Callable[[Tensor], Tensor]:
        """A function for the frames of one video, in order."""
        steps = [Steady(step) if isinstance(step, AdaptiveMethod) and step.pointwise else step for step in self.steps]
        return lambda frame: self._run(steps, frame)

    @property
    def recolors(self) -> bool:
        """Whether it is only ``Recolor`` and ``Patterns``, which promise to leave a readable image as it is."""
        steps = [step.method if isinstance(step, WithPatterns) else step for step in self.steps]
        return all(
            isinstance(step, Patterns) or (isinstance(step, Recolor) and step.strength > 0 and step.severity > 0)
            for step in steps
        )

    @property
    def is_light(self) -> bool:
        """Whether most of a file's time goes to its pixels, and little to Python."""
        return all(isinstance(step, ColorMap | RecolorNet) for step in self.steps)

    @property
    def notes_on_motion(self) -> list[str]:
        """For a video or an animation."""
        return [] if self.pointwise else ["this method takes each frame alone, which is slow and may flicker"]

    @property
    def pointwise(self) -> bool:
        return all(getattr(step, "pointwise", True) for step in self.steps)

    @torch.no_grad()
    def fitted(self, frames: Iterable[np.ndarray]) -> Callable[[Tensor], Tensor]:
        """A function in which each method that can has one map, fitted to all of ``frames``."""
        adaptive = any(isinstance(step, AdaptiveMethod) for step in self.steps)
        images = [thinned(to_tensor(frame), FIT_PIXELS) for frame in frames] if adaptive else []
        steps: list[nn.Module] = []
        for step in self.steps:
            if isinstance(step, AdaptiveMethod) and step.pointwise:
                step = step.fit([as_input(self._run(steps, image)).to(self.device) for image in images], joint=True)
            steps.append(step)
        return partial(self._run, steps)

    def pictures(self, pictures: list[Picture]) -> list[Picture]:
        """Single images, which off the CPU have one shape and depth; or one picture of several frames."""
        if len(pictures[0].frames) == 1:
            images = self._run_each([as_tensor(as_rgb(picture.frames[0])) for picture in pictures])
            return [_with_frames(picture, [image]) for picture, image in zip(pictures, images, strict=True)]
        (picture,) = pictures
        if picture.stack:
            function = self.fitted(evenly(picture.frames, FIT_FRAMES))
        else:
            function = self.stream() if picture.durations else partial(self._run, self.steps)
        return [mapped(picture, function)]


def mapped(picture: Picture, function: Callable[[Tensor], Tensor]) -> Picture:
    return _with_frames(picture, [function(as_tensor(as_rgb(frame))) for frame in picture.frames])


def _with_frames(picture: Picture, images: list[Tensor]) -> Picture:
    """A gray file stays one, unless the result has colour."""
    frames = [to_frame(image) for image in images]
    was_gray = all(frame.shape[2] < 3 for frame in picture.frames)
    if was_gray and all(frame.shape[2] > 2 and np.all(frame[..., 1:3] == frame[..., :1]) for frame in frames):
        frames = [frame[..., 2:] for frame in frames]
    return replace(picture, frames=frames)
