"""Video through PyAV, one frame at a time. This file does not import PyAV, which is an extra."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from torch import Tensor

from cvdtorch.checks import check_choice, check_integer, check_number, require
from cvdtorch.io.files import AnyPath
from cvdtorch.io.picture import MAX_PIXELS

#: FFmpeg's name for the container of each suffix.
VIDEO_SUFFIXES = {".mp4": "mp4", ".m4v": "mp4", ".mov": "mov", ".mkv": "matroska", ".webm": "webm", ".avi": "avi"}


class VideoSample(NamedTuple):
    frames: list[Tensor]  #: upright ``(3 or 4, H, W)``, uint8 or uint16
    seconds: list[float]  #: when each is shown
    notes: list[str]  #: warnings about how the colours were read


def map_video(
    source: AnyPath,
    target: AnyPath,
    function: Callable[[Tensor], Tensor],
    max_pixels: int = MAX_PIXELS,
    *,
    crf: float | None = None,
) -> list[str]:
    """Pass each frame through ``function`` as ``(3 or 4, H, W)``, and copy the rest. Returns warnings.

    ``function`` is called in the frames' order, on this thread, with half of torch's threads. ``crf`` is the encoder's
    quality: lower is better.
    """
    require("av", "video")
    from cvdtorch.io.video.transcode import transcode

    container = VIDEO_SUFFIXES[check_choice("video suffix", Path(target).suffix.lower(), VIDEO_SUFFIXES)]
    crf = None if crf is None else check_number("--crf", crf, 0, 63)
    same = container == VIDEO_SUFFIXES.get(Path(source).suffix.lower())
    return transcode(Path(source), Path(target), container, same, function, max_pixels, crf)


def sample_frames(path: AnyPath, count: int = 12, max_pixels: int = MAX_PIXELS) -> VideoSample:
    """Up to ``count`` frames, evenly spaced in time. A long video is not decoded whole."""
    require("av", "video")
    from cvdtorch.io.video.sample import sample

    return VideoSample(*sample(Path(path), check_integer("count", count, 1), max_pixels))
