"""What a container holds besides the picture: its layout, tags, sound, subtitles and attachments."""

import io
import re
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

import av

from cvdtorch.io.video.source import Source, codec_name, is_cover

# Tags that describe the old encoding, or that the muxer writes itself.
_STALE = re.compile(
    r"encoder$|duration|bps|number_of_|_statistics_|alpha_mode|minor_version|\w+_brands?$", re.IGNORECASE
)
# FFmpeg will put other sound into these containers, but few players take it.
_USUAL_SOUND = {
    "mp4": ("aac", "mp3", "ac3", "eac3", "alac", "flac", "opus"),
    "avi": ("aac", "mp2", "mp3", "ac3", "pcm"),
}
_PRIMING = 0.05  # seconds
_NEW_SOUND = {"webm": "libopus", "avi": "ac3"}
_LAYOUTS = {1: "mono", 2: "stereo", 3: "3.0", 4: "quad", 5: "5.0", 6: "5.1", 7: "6.1", 8: "7.1"}


def fresh_tags(tags: dict[str, str]) -> dict[str, str]:
    return {key: text for key, text in tags.items() if not _STALE.match(key)}


def lacks_aspect(source: Source, container: str) -> bool:
    """Whether the pixel aspect must be put into the file afterwards."""
    return container in ("matroska", "webm") and source.aspect != 1


def muxer_options(path: Path, source: Source, container: str) -> dict[str, str]:
    options = {"fflags": "+bitexact"}
    if lacks_aspect(source, container):
        options["write_crc32"] = "0"
    elif container == "avi":
        options["avoid_negative_ts"] = "make_zero"  # or a late start would be filled with the first frame
    elif container in ("mp4", "mov"):
        boxes = _first_boxes(path) if source.reader.format.name.startswith("mov") else [b"moov"]
        if b"moof" in boxes:
            flags = "+frag_keyframe+delay_moov+default_base_moof"
        else:
            flags = "+faststart" if b"moov" in boxes else ""
        if any("." in key for key in source.reader.metadata):  # such as com.apple.quicktime.make
            flags += "+use_metadata_tags"
        options |= {"movflags": flags} if flags else {}
    return options


def _first_boxes(path: Path) -> list[bytes]:
    """The kinds of an MP4's boxes before its media. With the index among them, it plays while it downloads."""
    kinds: list[bytes] = []
    with path.open("rb") as file:
        while len(header := file.read(16)) == 16 and len(kinds) < 64:
            size, kind, long_size = struct.unpack(">I4sQ", header)
            size = long_size if size == 1 else size
            if kind == b"mdat" or not 8 <= size <= path.stat().st_size:
                break
            kinds.append(kind)
            file.seek(size - 16, io.SEEK_CUR)
    return kinds


def accepts(container: str, add: Callable[[Any], object]) -> bool:
    """Whether a stream can be opened in a container. FFmpeg tells only by refusing a header, so write one."""
    try:
        with av.open(io.BytesIO(), "w", format=container) as trial:
            add(trial)
            trial.start_encoding()
    except (av.FFmpegError, ValueError):
        return False
    return True


class Track:
    """A stream that is copied, or sound that is encoded anew."""

    def __init__(self, writer: Any, stream: Any, layout: str | None = None) -> None:
        self.writer, self.anew = writer, layout is not None
        self.last: int | None = None
        if self.anew:
            self.output = writer.add_stream(_NEW_SOUND.get(writer.format.name, "aac"), 48000, layout=layout)
        else:
            self.output = writer.add_stream_from_template(stream, opaque=True)
        self.output.metadata.update(fresh_tags(stream.metadata) if self.anew else stream.metadata)
        self.output.disposition = stream.disposition

    def write(self, packet: Any) -> None:
        if self.anew:
            for frame in [*packet.decode(), *([] if packet.size else [None])]:
                self._mux(self.output.encode(frame))
        elif packet.size and not self._is_trimmed(packet):
            packet.stream = self.output
            self._mux([packet])

    def _is_trimmed(self, packet: Any) -> bool:
        """Whether an edit list hides this packet, where the output has none. A decoder needs the last few."""
        hidden = packet.is_discard and self.writer.format.name not in ("mp4", "mov")
        return hidden and (packet.pts or 0) * packet.time_base < -_PRIMING

    def _mux(self, packets: list[Any]) -> None:
        for packet in packets:
            if self.output.type == "audio":  # players take missing and repeated times, and muxers do not
                time = packet.pts if packet.dts is None else packet.dts
                if self.last is not None:
                    time = self.last + (packet.duration or 1) if time is None else max(time, self.last + 1)
                packet.pts = packet.dts = self.last = time or 0
            self.writer.mux(packet)


def add_track(writer: Any, source: Source, stream: Any, same: bool, notes: list[str]) -> Track | None:
    """Carry a stream that is not the picture as well as the container allows, and note what it does not."""
    container, codec = writer.format.name, codec_name(stream)
    if stream.type == "data" and _is_rewritten(source, stream, container):
        return None
    if is_cover(stream) and container == "matroska":
        cover = next(item for item in source.opening if isinstance(item, av.Packet) and item.stream is stream)
        kind = "png" if codec == "png" else "jpeg"
        name, mime = stream.metadata.get("filename", f"cover.{kind}"), stream.metadata.get("mimetype", f"image/{kind}")
        writer.add_attachment(name, mime, bytes(cover))
        return None
    if stream.type == "video" and not is_cover(stream):
        notes.append(f"only its first picture is mapped: video stream {stream.index} was left out")
        return None

    what = "cover picture" if is_cover(stream) else f"{stream.type} stream {stream.index} ({codec})"
    expected = same or stream.type != "audio" or codec.startswith(_USUAL_SOUND.get(container, ""))
    possible = codec != "unknown" and (container == "mp4" or not is_cover(stream))
    if expected and possible and accepts(container, lambda trial: Track(trial, stream)):
        return Track(writer, stream)
    if stream.type == "audio" and stream.codec_context is not None:
        channels = stream.layout.nb_channels
        for layout in (stream.layout.name, _LAYOUTS.get(channels, "stereo"), "stereo"):
            if "channels" not in layout and accepts(container, lambda trial: Track(trial, stream, layout)):  # noqa: B023
                track = Track(writer, stream, layout)
                fewer = f", with 2 of its {channels} channels" * (track.output.layout.nb_channels < channels)
                notes.append(f"its {what} does not suit this container, and is {codec_name(track.output)} now{fewer}")
                return track
    notes.append(f"its {what} cannot be kept in this container, and was left out")
    return None


def _is_rewritten(source: Source, stream: Any, container: str) -> bool:
    """Whether this is QuickTime's track for a time code or for chapters, which go on as a tag and as chapters."""
    if "timecode" in stream.metadata:
        return container != "avi" and "timecode" in source.stream.metadata
    return codec_name(stream) == "bin_data" and "GoPro" not in str(stream.metadata) and bool(source.reader.chapters())
