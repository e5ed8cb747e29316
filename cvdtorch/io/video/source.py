"""A video being read: its picture stream, and its frames with timestamps that an encoder will take."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import av
import numpy as np

from cvdtorch.io.picture import check_size

# FFmpeg's own VP8 and VP9 decoders ignore the alpha that Matroska stores beside each frame.
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
# FFmpeg gives these codes for nearly any refusal, so their text adds nothing.
_VAGUE = (errno.EINVAL, errno.EPERM, errno.ENOSYS)
_SLACK = 0.25  # seconds by which a whole file may end early


@contextmanager
def explained(problem: str) -> Iterator[None]:
    """Raise FFmpeg's errors as a ``ValueError`` that says which step failed."""
    try:
        yield
    except av.FFmpegError as error:
        if isinstance(error, OSError | MemoryError) and error.errno not in _VAGUE:
            raise ValueError(error.strerror) from error  # a full disk, say, which is not that step's fault
        raise ValueError(problem) from error


def is_cover(stream: Any) -> bool:
    return bool(stream.disposition & av.stream.Disposition.attached_pic)


def codec_name(stream: Any) -> str:
    context = stream.codec_context
    return context.codec.canonical_name if context else getattr(stream, "name", None) or "unknown"


@contextmanager
def open_video(path: Path, max_pixels: int) -> Iterator["Source"]:
    with explained("it is not a video, or its header is damaged or cut short"):
        # The prefix keeps FFmpeg from reading a name with a colon in it as an address.
        reader = av.open(f"file:{path}", metadata_errors="replace")
    with reader:
        yield Source(reader, max_pixels)


class Source:
    """``items`` yields the picture's frames and the other streams' packets, in the file's order."""

    def __init__(self, reader: Any, max_pixels: int) -> None:
        videos = [stream for stream in reader.streams.video if not is_cover(stream)]
        if not videos:
            raise ValueError("it has no video stream")
        self.reader, self.stream, self.max_pixels = reader, videos[0], max_pixels
        if self.stream.codec_context is None:
            raise ValueError("FFmpeg has no decoder for its picture")
        check_size(self.stream.width * self.stream.height, max_pixels)
        self.codec, self.decoder = codec_name(self.stream), self.stream.codec_context
        if self.codec in _ALPHA_DECODERS and self._tag("alpha_mode") == "1":
            self.decoder = av.CodecContext.create(_ALPHA_DECODERS[self.codec], "r")
        self.decoder.thread_type = "AUTO"
        self.rate: Fraction = self.stream.guessed_rate or self.stream.average_rate or Fraction(25)
        self.damaged = 0
        self.notes: list[str] = []  #: warnings, once all has been read

        rest = self._read(whole=True)
        self.opening: list[Any] = []  #: the items up to the first frame, which alone tells the picture's format
        for item in rest:
            self.opening.append(item)
            if isinstance(item, av.VideoFrame):
                break
        else:
            raise ValueError("it has no frames")
        self.first: Any = item
        self.items: Iterator[Any] = chain(self.opening, rest)

    def seek(self, timestamp: int) -> None:
        """Go on from the last key frame before ``timestamp``."""
        with explained("its index is damaged"):
            self.reader.seek(timestamp, stream=self.stream)
        self.decoder.flush_buffers()
        self.items = self._read(whole=False)

    @property
    def display_matrix(self) -> list[int] | None:
        data = self.first.side_data.get("DISPLAYMATRIX")
        return None if data is None else np.frombuffer(bytes(data), np.int32).tolist()

    @property
    def aspect(self) -> Fraction:
        return self.stream.sample_aspect_ratio or Fraction(1)

    @cached_property
    def first_field(self) -> str | None:
        """``"top"`` or ``"bottom"``, if the picture is interlaced. Only a filter can read that from a frame."""
        if not self.first.interlaced_frame:
            return None
        graph = av.filter.Graph()
        select = graph.add("select", "eq(interlace_type,TOPFIRST)")
        graph.link_nodes(graph.add_buffer(self.first), select, graph.add("buffersink")).configure()
        graph.vpush(self.first)
        try:
            graph.vpull()
        except BlockingIOError:
            return "bottom"
        return "top"

    def _tag(self, name: str) -> str | None:
        """Matroska's tags come in either case, and may end in a language."""
        return next((text for key, text in self.stream.metadata.items() if key.lower().split("-")[0] == name), None)

    def _read(self, whole: bool) -> Iterator[Any]:
        stream, packets, last, end, others_end = self.stream, 0, None, 0, 0
        usual = max(1, round(1 / (self.rate * stream.time_base)))
        # AVI stores no presentation times. Players show each frame when the decoder gives it up.
        by_decoding = self.reader.format.name == "avi"
        with explained("the file is damaged: a frame cannot be decoded"):
            for packet in self.reader.demux():
                if packet.stream.index != stream.index:
                    if packet.pts is not None:
                        others_end = max(others_end, (packet.pts + (packet.duration or 0)) * packet.time_base)
                    yield packet
                    continue
                if packet.is_corrupt:
                    raise ValueError("the file is damaged or cut short")
                if not packet.size and packet.dts is not None:  # a dropped frame, which a decoder takes for the end
                    continue
                packets += bool(packet.size)
                for frame in self.decoder.decode(packet):
                    check_size(frame.width * frame.height, self.max_pixels)
                    time = frame.dts if by_decoding else frame.pts
                    time = end if time is None else time
                    frame.pts = last = time if last is None else max(time, last + 1)
                    frame.time_base, frame.duration = stream.time_base, frame.duration or usual
                    end = last + frame.duration
                    self.damaged += frame.is_corrupt
                    yield frame
        if whole:
            self._check_whole(packets, float(end * stream.time_base), float(others_end))

    def _check_whole(self, packets: int, end: float, others_end: float) -> None:
        """A demuxer stops at a cut without an error, so compare the seconds that came with those in the header."""
        stream, length, promised = self.stream, (self.reader.duration or 0) / av.time_base, 0.0
        if self.reader.format.name.startswith("matroska"):  # which counts no frames
            if clock := re.fullmatch(r"(\d{1,9}):(\d\d):(\d\d(?:\.\d*)?)", self._tag("duration") or ""):
                stated = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
                promised = min(stated, length or stated)  # a trim can leave a stale tag
            elif max(end, others_end) < length - _SLACK:  # a recorder may state the time on its own clock
                self.notes.append(f"it ends at {max(end, others_end):.1f} s of {length:.1f} s, and may be cut short")
        elif self.reader.format.name == "avi":  # whose length FFmpeg scales down if bytes are missing
            promised = stream.frames * stream.time_base if (stream.duration or 0) < stream.frames else 0
        elif packets < stream.frames:
            promised = ((stream.start_time or 0) + (stream.duration or 0)) * stream.time_base
        if end < promised - _SLACK:
            raise ValueError("the file is cut short")
        if self.damaged:
            self.notes.append(f"{self.damaged} of its frames are damaged, and the decoder filled in what was missing")
