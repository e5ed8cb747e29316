"""Video through PyAV, one frame at a time."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from torch import Tensor

from cvdtorch.checks import check_choice, require
from cvdtorch.io.files import AnyPath, atomic
from cvdtorch.io.picture import MAX_PIXELS, as_rgb, check_size, to_frame, to_tensor

# The container for each suffix, and its codec where the source's cannot be kept.
VIDEO_SUFFIXES = {
    ".mp4": ("mp4", "libx264"),
    ".m4v": ("mp4", "libx264"),
    ".mov": ("mov", "libx264"),
    ".mkv": ("matroska", "libx264"),
    ".webm": ("webm", "libvpx-vp9"),
    ".avi": ("avi", "libx264"),
}
# The encoder for each source codec that is kept.
_ENCODERS = {"h264": "libx264", "hevc": "libx265", "vp9": "libvpx-vp9", "prores": "prores_ks"}
_LOSSLESS = ("ffv1", "png", "qtrle", "utvideo", "huffyuv")
_OPTIONS = {
    "libx264": {"crf": "16", "preset": "fast"},
    "libx265": {"crf": "18", "preset": "fast", "x265-params": "log-level=error"},
    "libvpx-vp9": {"crf": "20", "b": "0", "cpu-used": "4", "row-mt": "1"},
}
# FFmpeg's codes for YUV matrices, and swscale's names for them.
_MATRICES = {1: "ITU709", 4: "FCC", 5: "ITU601", 6: "ITU601", 7: "SMPTE240M", 9: "BT2020"}
_LIMITED, _FULL = 1, 2


def map_video(
    source: AnyPath,
    target: AnyPath,
    function: Callable[[Tensor], Tensor],
    max_pixels: int = MAX_PIXELS,
    *,
    crf: float | None = None,
) -> list[str]:
    """Pass each frame through ``function`` as ``(3 or 4, H, W)``, and copy the rest. Returns warnings."""
    av = require("av", "video")
    container, codec = VIDEO_SUFFIXES[check_choice("video suffix", Path(target).suffix.lower(), VIDEO_SUFFIXES)]
    try:
        # The prefix keeps FFmpeg from reading a name with a colon in it as an address.
        with av.open(f"file:{source}", metadata_errors="replace") as reader, atomic(target) as part:
            videos = [s for s in reader.streams.video if not s.disposition & av.stream.Disposition.attached_pic]
            if not videos:
                raise ValueError("it has no video stream")
            check_size(videos[0].width * videos[0].height, max_pixels)
            with av.open(f"file:{part}", "w", format=container, container_options={"fflags": "+bitexact"}) as writer:
                return _Transcoder(av, reader, writer, videos[0], codec, crf).run(source, function)
    except (av.FFmpegError, ValueError) as error:
        raise ValueError(f"{source}: cannot convert this video: {getattr(error, 'strerror', None) or error}") from error


class _Transcoder:
    def __init__(self, av: Any, reader: Any, writer: Any, video: Any, codec: str, crf: float | None) -> None:
        self.av, self.reader, self.writer, self.video, self.codec = av, reader, writer, video, codec
        self.crf = crf
        self.notes: list[str] = []

    def run(self, source: AnyPath, function: Callable[[Tensor], Tensor]) -> list[str]:
        # Rotation is known only from a decoded frame, and the output needs it before its first packet.
        with self.av.open(f"file:{source}", metadata_errors="replace") as probe:
            first = next(probe.decode(probe.streams[self.video.index]), None)
            if first is None:
                raise ValueError("it has no frames")
            output = self._add_video(first)
        others = {s.index: self._add_other(s) for s in self.reader.streams if s.index != self.video.index}
        self.writer.metadata.update(self.reader.metadata)
        self.writer.set_chapters(self.reader.chapters())

        packets, end, durations = 0, 0, {}
        for packet in self.reader.demux():
            if packet.stream.index != self.video.index:
                self._pass_on(packet, *others[packet.stream.index])
                continue
            if packet.is_corrupt:
                raise ValueError("the file is damaged or cut short")
            packets += bool(packet.size)
            for frame in packet.decode():
                result = self._convert(frame, output, function)
                result.pts, result.time_base = end if frame.pts is None else frame.pts, self.video.time_base
                durations[result.pts] = frame.duration
                end = result.pts + max(1, frame.duration)
                self._mux(output.encode(result), durations)
        self._mux(output.encode(), durations)
        self._check_whole(packets, end)
        return self.notes

    def _add_video(self, first: Any) -> Any:
        name = self.video.codec_context.codec.canonical_name
        encoder = name if name in _LOSSLESS else _ENCODERS.get(name, self.codec)
        encoder = encoder if encoder in self.writer.supported_codecs else self.codec
        encoder = "libx264rgb" if encoder == "libx264" and first.format.name == "gbrp" else encoder
        options = _OPTIONS.get(encoder, {}) | ({} if self.crf is None else {"crf": f"{self.crf:g}"})
        output = self.writer.add_stream(encoder, self.video.guessed_rate or 25, options)
        output.width, output.height = first.width, first.height
        output.time_base = output.codec_context.time_base = self.video.time_base
        output.metadata.update(self.video.metadata)
        if self.video.sample_aspect_ratio:
            output.codec_context.sample_aspect_ratio = self.video.sample_aspect_ratio
        if (matrix := first.side_data.get("DISPLAYMATRIX")) is not None:
            output.set_display_matrix(np.frombuffer(bytes(matrix), np.int32).tolist())

        wanted = first.format.name.replace("yuvj", "yuv")
        known = [kind.name for kind in output.codec_context.codec.video_formats]
        odd = first.width % 2 or first.height % 2
        if wanted not in known or (odd and encoder in ("libx264", "libx265")):
            output.pix_fmt = "yuv444p" if odd and "yuv444p" in known else "yuv420p" if "yuv420p" in known else known[0]
            self.notes.append(f"{encoder} cannot hold this {wanted} video, so it is {output.pix_fmt} now")
        else:
            output.pix_fmt = wanted

        # An untagged video follows the players' rule: BT.709 from 720 lines up, BT.601 below.
        self.matrix = _MATRICES.get(first.colorspace, "ITU709" if first.height >= 720 else "ITU601")
        self.range = _FULL if first.color_range == _FULL or first.format.name.startswith("yuvj") else _LIMITED
        context = output.codec_context
        context.color_range, context.colorspace = self.range, first.colorspace
        if first.format.is_rgb and not output.format.is_rgb:
            context.colorspace = 1 if self.matrix == "ITU709" else 6
        context.color_primaries, context.color_trc = first.color_primaries, first.color_trc
        if first.color_trc in (16, 18) or first.color_primaries in (9, 11, 12):
            self.notes.append("it is HDR or wide-gamut, but its values are taken as sRGB")
        deep, alpha = first.format.components[0].bits > 8, any(part.is_alpha for part in first.format.components)
        self.rgb = ("rgba64le" if deep else "rgba") if alpha else ("rgb48le" if deep else "rgb24")
        return output

    def _add_other(self, stream: Any) -> tuple[Any, bool]:
        """The output for a stream that is not the picture, or None; and whether it must be encoded anew."""
        if stream.type in ("data", "video"):
            self.notes.append(f"its {stream.type} stream {stream.index} was left out")
            return None, False
        try:
            output, recode = self.writer.add_stream_from_template(stream), False
        except ValueError:
            if stream.type != "audio":
                self.notes.append(f"its {stream.type} stream cannot be kept in this container")
                return None, False
            codec = "libopus" if self.writer.format.name == "webm" else "aac"
            output, recode = self.writer.add_stream(codec, 48000, layout=stream.layout.name), True
            self.notes.append(f"this container cannot hold {stream.codec_context.name} audio, so it is {codec} now")
        output.metadata.update(stream.metadata)
        return output, recode

    def _pass_on(self, packet: Any, output: Any, recode: bool) -> None:
        if recode:
            for frame in [*packet.decode(), *([] if packet.size else [None])]:
                self.writer.mux(output.encode(frame))
        elif output is not None and packet.size:
            packet.stream = output
            self.writer.mux(packet)

    def _convert(self, frame: Any, output: Any, function: Callable[[Tensor], Tensor]) -> Any:
        flags = self.av.video.reformatter.Interpolation
        options = {
            "src_colorspace": self.matrix,
            "dst_colorspace": self.matrix,
            "interpolation": flags.BICUBIC | flags.ACCURATE_RND | flags.FULL_CHR_H_INT | flags.FULL_CHR_H_INP,
        }
        if frame.format.name != self.rgb or (frame.width, frame.height) != (output.width, output.height):
            ranges = {"src_color_range": self.range, "dst_color_range": _FULL}
            frame = frame.reformat(output.width, output.height, self.rgb, **ranges, **options)
        pixels = np.ascontiguousarray(as_rgb(to_frame(function(to_tensor(frame.to_ndarray())))))
        result = self.av.VideoFrame.from_ndarray(pixels, format=self.rgb)
        if output.format.is_rgb:
            return result.reformat(format=output.pix_fmt)
        return result.reformat(format=output.pix_fmt, src_color_range=_FULL, dst_color_range=self.range, **options)

    def _mux(self, packets: list[Any], durations: dict[int, int]) -> None:
        for packet in packets:
            packet.duration = durations.pop(packet.pts, 0)
            self.writer.mux(packet)

    def _check_whole(self, packets: int, end: int) -> None:
        """A demuxer stops at a cut without an error, so compare what came with what the header promised."""
        stream = self.video
        if clock := stream.metadata.get("DURATION"):  # Matroska counts no frames
            promised = sum(float(part) * 60**place for place, part in enumerate(reversed(clock.split(":"))))
        elif packets < stream.frames:
            promised = ((stream.start_time or 0) + (stream.duration or 0)) * stream.time_base
        else:
            return
        if end * stream.time_base < promised - 0.25:
            raise ValueError("the file is cut short")
