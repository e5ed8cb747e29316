"""A few frames that stand for a whole video."""

from typing import NamedTuple

from torch import Tensor

from cvdtorch.checks import check_integer, require
from cvdtorch.io.files import AnyPath
from cvdtorch.io.picture import MAX_PIXELS, check_size, to_tensor


class VideoSample(NamedTuple):
    frames: list[Tensor]  #: upright ``(3 or 4, H, W)``, uint8 or uint16
    seconds: list[float]  #: when each is shown
    notes: list[str]  #: warnings about how the colours were read


def sample_frames(path: AnyPath, count: int = 12, max_pixels: int = MAX_PIXELS) -> VideoSample:
    """Up to ``count`` frames, evenly spaced in time."""
    av, sample = require("av", "video"), VideoSample([], [], [])
    check_integer("count", count, 1)
    try:
        with av.open(f"file:{path}", metadata_errors="replace") as reader:
            if not reader.streams.video:
                raise ValueError("it has no video stream")
            check_size(reader.streams.video[0].width * reader.streams.video[0].height, max_pixels)
            step = (reader.duration or 0) / av.time_base / count
            for frame in reader.decode(video=0):
                if len(sample.frames) < count and (frame.time or 0) >= step * len(sample.frames):
                    sample.frames.append(to_tensor(frame.to_ndarray(format="rgb24")))
                    sample.seconds.append(frame.time or 0.0)
    except (av.FFmpegError, ValueError) as error:
        raise ValueError(f"{path}: cannot read this video: {getattr(error, 'strerror', None) or error}") from error
    return sample
