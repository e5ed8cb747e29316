"""From one video to another. A thread decodes ahead and a thread encodes behind, while the caller's maps."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import av
import torch
from torch import Tensor

from cvdtorch.io.files import atomic
from cvdtorch.io.video import matroska
from cvdtorch.io.video.container import Track, accepts, add_track, fresh_tags, lacks_aspect, muxer_options
from cvdtorch.io.video.encoder import add_picture, choices, takes_crf
from cvdtorch.io.video.losses import facts, losses
from cvdtorch.io.video.pixels import Packer, Unpacker, color_notes
from cvdtorch.io.video.source import Source, codec_name, explained, open_video

# The frames that wait on each side of the mapping, and the other packets that travel with one. They bound the memory.
_WAITING, _PACKETS = 3, 64


class _Parcel(NamedTuple):
    packets: list[Any]
    frame: Any = None
    image: Tensor | None = None


def transcode(
    path: Path,
    target: Path,
    container: str,
    same: bool,
    function: Callable[[Tensor], Tensor],
    max_pixels: int,
    crf: float | None,
) -> list[str]:
    try:
        with open_video(path, max_pixels) as source, atomic(target) as part:
            options, unpack = muxer_options(path, source, container), Unpacker(source.first)
            notes = color_notes(source.first)
            with (
                explained(f"its streams cannot be written together as {container}: try another suffix, such as .mkv"),
                av.open(f"file:{part}", "w", format=container, container_options=options) as writer,
            ):
                sink = _Sink(writer, source, same, crf, notes)
                before = facts(source, [source.reader.streams[index] for index in sink.tracks])
                _overlap(_parcels(source, unpack), function, sink.write)
                sink.finish()
            if lacks_aspect(source, container):
                matroska.set_aspect(part, *unpack.size, source.aspect)
            with open_video(part, max_pixels) as result:
                notes += losses(before, facts(result, list(result.reader.streams)), same)
    except ValueError as error:
        raise ValueError(f"{path}: cannot convert this video: {error}") from error
    if unpack.resized:
        notes.append("its size changes midway, and every frame is scaled to {}×{}".format(*unpack.size))
    if sink.pack.lost_color:
        notes.append("it is stored as gray, so the colour that the map gave it cannot be kept")
    return notes + source.notes


def _parcels(source: Source, unpack: Unpacker) -> Iterator[_Parcel]:
    packets: list[Any] = []
    for item in source.items:
        if isinstance(item, av.VideoFrame):
            with explained(f"its {item.format.name} pixels cannot be converted to RGB"):
                parcel = _Parcel(packets, *unpack(item))
        else:
            packets.append(item)
            if len(packets) < _PACKETS:
                continue
            parcel = _Parcel(packets)
        yield parcel
        packets = []
    yield _Parcel(packets)


def _overlap(
    parcels: Iterator[_Parcel], function: Callable[[Tensor], Tensor], write: Callable[[_Parcel], None]
) -> None:
    """A pool of one thread keeps its tasks in order, and hands their errors to whoever asks for the result."""
    with _fewer_threads(), ThreadPoolExecutor(1) as decoder, ThreadPoolExecutor(1) as encoder:
        ahead = deque(decoder.submit(next, parcels, None) for _ in range(_WAITING))
        behind: deque[Future[None]] = deque()
        while (parcel := ahead.popleft().result()) is not None:
            ahead.append(decoder.submit(next, parcels, None))
            if parcel.image is not None:
                parcel = parcel._replace(image=function(parcel.image).detach().cpu())
            behind.append(encoder.submit(write, parcel))
            if len(behind) > _WAITING:
                behind.popleft().result()
        for task in behind:
            task.result()


@contextmanager
def _fewer_threads() -> Iterator[None]:
    """The encoder keeps every core busy, and torch's threads spin while they wait for one that has no core."""
    threads = torch.get_num_threads()
    torch.set_num_threads(max(1, threads // 2))
    try:
        yield
    finally:
        torch.set_num_threads(threads)


class _Sink:
    """The output's streams, in the source's order."""

    def __init__(self, writer: Any, source: Source, same: bool, crf: float | None, notes: list[str]) -> None:
        self.writer, self.notes, container = writer, notes, writer.format.name
        for choice in choices(source, container, same, crf):
            if accepts(container, partial(add_picture, source=source, choice=choice)):
                break
        else:
            raise ValueError(f"no encoder for {container} takes frames of {source.first.width}×{source.first.height}")
        if crf is not None and not takes_crf(choice):
            notes.append(f"--crf is ignored, because {choice.codec} has no such setting")

        self.tracks: dict[int, Track] = {}
        for stream in source.reader.streams:
            if stream is source.stream:
                self.picture = add_picture(writer, source, choice)
                self.picture.metadata.update(fresh_tags(stream.metadata))
                if lacks_aspect(source, container):
                    self.picture.metadata["title"] = stream.metadata.get("title", "") + matroska.ROOM
                self.picture.disposition = stream.disposition
            elif track := add_track(writer, source, stream, same, notes):
                self.tracks[stream.index] = track
        writer.metadata.update(fresh_tags(source.reader.metadata))
        writer.set_chapters(source.reader.chapters())
        writer.start_encoding()
        self.pack = Packer(self.picture.codec_context, source.first)
        self.durations: dict[int, int] = {}  # by timestamp, because encoders drop them
        self.frames = self.last = 0

    def write(self, parcel: _Parcel) -> None:
        for packet in parcel.packets:
            stream = packet.stream
            if stream.index in self.tracks:
                with explained(f"its {codec_name(stream)} {stream.type} is damaged, or this container refuses it"):
                    self.tracks[stream.index].write(packet)
        if parcel.image is not None:
            with explained(f"the {self.picture.name} encoder, or this container, refused frame {self.frames + 1}"):
                self._mux(self.picture.encode(self._timed(self.pack(parcel.frame, parcel.image))))

    def finish(self) -> None:
        packets = self.picture.encode()
        for packet in packets if self.frames <= 2 else ():
            packet.dts = packet.pts  # x265 leaves it uninitialised until it has seen a third frame
        self._mux(packets)

    def _timed(self, frame: Any) -> Any:
        """The frame on the encoder's clock, which may be coarser than the source's."""
        clock = self.picture.codec_context.time_base
        scale = frame.time_base / clock
        time = round(frame.pts * scale)
        if self.frames and time <= self.last:
            time, note = self.last + 1, "its frame rate varies, which this container cannot hold: some frames come late"
            self.notes += [note] * (note not in self.notes)
        frame.pts, frame.duration, frame.time_base = time, max(1, round(frame.duration * scale)), clock
        self.durations[time], self.frames, self.last = frame.duration, self.frames + 1, time
        return frame

    def _mux(self, packets: list[Any]) -> None:
        for packet in packets:
            packet.duration = self.durations.pop(packet.pts, 0)
            self.writer.mux(packet)
