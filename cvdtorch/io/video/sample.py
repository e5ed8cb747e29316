"""A few frames that stand for a whole video."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import av
import numpy as np
import torch
from torch import Tensor

from cvdtorch.io.video.pixels import Unpacker, color_notes
from cvdtorch.io.video.source import Source, explained, open_video

_WORTH_A_SEEK = 3  # seconds


def sample(path: Path, count: int, max_pixels: int) -> tuple[list[Tensor], list[float], list[str]]:
    try:
        with open_video(path, max_pixels) as source, explained("its frames cannot be converted to RGB"):
            unpack, start, end = Unpacker(source.first), source.first.pts, _end(source, path)
            images, seconds = [], []
            for frame in _frames_at(source, [start + (end - start) * (2 * n + 1) // (2 * count) for n in range(count)]):
                seconds.append(float((frame.pts - start) * frame.time_base))
                images.append(_upright(unpack(frame)[1], source.display_matrix))
            return images, seconds, color_notes(source.first)
    except ValueError as error:
        raise ValueError(f"{path}: cannot read this video: {error}") from error


def _end(source: Source, path: Path) -> int:
    """When the picture ends, on its own clock."""
    stream = source.stream
    if stream.duration:
        return (stream.start_time or 0) + stream.duration
    if source.reader.duration and len(source.reader.streams) == 1:
        return round(source.reader.duration / av.time_base / stream.time_base)
    with open_video(path, source.max_pixels) as again, explained("the file is damaged"):
        packets = again.reader.demux(again.stream)  # a browser's recording states no length
        ends = (packet.pts + (packet.duration or 0) for packet in packets if packet.pts is not None)
        return max(ends, default=source.first.pts)


def _frames_at(source: Source, times: list[int]) -> Iterator[Any]:
    """The first frame that lasts past each of the rising ``times``, or else the last frame. None comes twice."""
    frame, may_seek, given = source.first, True, None
    for time in times:
        if may_seek and (time - frame.pts) * source.stream.time_base > _WORTH_A_SEEK:
            source.seek(time)
        frames = (item for item in source.items if isinstance(item, av.VideoFrame))
        reached = frame.pts
        while frame.pts + frame.duration <= time and (following := next(frames, None)) is not None:
            frame = following
            may_seek &= frame.pts >= reached  # with key frames so rare, seeking only decodes the same frames again
        if frame.pts != given:
            given = frame.pts
            yield frame


def _upright(image: Tensor, matrix: list[int] | None) -> Tensor:
    """A display matrix takes (x, y) to (a·x + c·y, b·x + d·y). It is rounded to quarter turns and mirrors."""
    if matrix is None:
        return image
    (a, b, _, c, d), values = matrix[:5], image.numpy()
    if abs(b) > abs(a):
        values, a, d = values.swapaxes(1, 2), c, b
    return torch.from_numpy(np.array(values[:, :: -1 if d < 0 else 1, :: -1 if a < 0 else 1], order="C"))
