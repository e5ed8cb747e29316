"""The encoder and settings that keep a picture's format, and those to fall back on."""

import os
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import av

from cvdtorch.io.video.pixels import FULL, LIMITED, RGB, depth, has_alpha, is_rgb, matrix_of, range_of
from cvdtorch.io.video.source import Source


class _Encoder(NamedTuple):
    name: str
    options: dict[str, str] = {}  # noqa: RUF012
    crf: int | None = None  #: the default, at which a loss is hard to see
    worst: int = 51  #: the highest CRF


_QUANTISED = ("mjpeg", "mpeg1video", "mpeg2video", "mpeg4", "msmpeg4v2")
_FIXED = (
    "cfhd",
    "dnxhd",
    "dvvideo",
    "ffv1",
    "ffvhuff",
    "huffyuv",
    "magicyuv",
    "png",
    "qtrle",
    "rawvideo",
    "utvideo",
    "v210",
)
_ENCODERS = {
    "h264": _Encoder("libx264", {"preset": "fast"}, 16),
    "hevc": _Encoder("libx265", {"preset": "fast", "x265-params": "log-level=none"}, 18),
    "vp8": _Encoder("libvpx", {"b": "200M", "cpu-used": "2", "auto-alt-ref": "0", "qmin": "0"}, 8, 63),
    "vp9": _Encoder("libvpx-vp9", {"b": "0", "cpu-used": "4", "row-mt": "1"}, 20, 63),
    "av1": _Encoder("libsvtav1", {"preset": "8"}, 20, 63),
    "prores": _Encoder("prores_ks", {"vendor": "apl0"}),
    "msmpeg4v3": _Encoder("msmpeg4", crf=16),
    **{name: _Encoder(name, crf=16) for name in _QUANTISED},
    **{name: _Encoder(name) for name in _FIXED},
}
# The codecs that go on into another kind of container: those that its players expect. Matroska takes any.
_AT_HOME = {
    "mp4": ("h264", "hevc", "av1", "vp9"),
    "mov": ("h264", "hevc", "prores", "dnxhd", "png", "qtrle", "v210"),
    "webm": ("vp8", "vp9", "av1"),
    "avi": ("h264", "mjpeg", "mpeg4", "ffv1", "ffvhuff", "huffyuv", "magicyuv", "png", "utvideo"),
}
_FOR_ALPHA = {"mov": "prores", "matroska": "ffv1", "webm": "vp9", "avi": "ffv1"}
# The profiles that the pixel format does not imply, as decoders and as encoders name them.
_PROFILES = {
    "h264": {"Constrained Baseline": "baseline", "Baseline": "baseline", "Main": "main"},
    "prores": {"Proxy": "proxy", "LT": "lt", "Standard": "standard", "HQ": "hq", "4444": "4444", "XQ": "4444xq"},
    "dnxhd": {f"DNXHR {name}": f"dnxhr_{name.lower()}" for name in ("LB", "SQ", "HQ", "HQX", "444")},
}
# FFmpeg's field orders for each first field. The second of each is the one for woven fields.
_FIELD_ORDERS = {None: (1,), "top": (2, 4), "bottom": (3, 5)}


class Choice(NamedTuple):
    codec: str
    encoder: str
    pixel_format: str
    options: dict[str, str]
    tag: str | None = None


def choices(source: Source, container: str, same: bool, crf: float | None) -> Iterator[Choice]:
    """Ways to encode the picture, the most faithful first. ``same`` says that the source has this container too."""
    first, codec = source.first, source.codec
    apple = "hvc1" if codec == "hevc" and container in ("mp4", "mov") else None  # Apple's players refuse hev1
    if codec in _ENCODERS and (same or codec in _AT_HOME.get(container, _ENCODERS)):
        own = source.stream.codec_context.codec_tag
        for kind in _nearest_formats(codec, first.format):
            choice = _choice(source, codec, kind, crf)
            kept = choice._replace(options=choice.options | _profile(source, crf), tag=apple)
            if same and own.strip("\0") and not own.startswith("dvh"):  # Dolby Vision's data is not kept
                yield kept._replace(tag=own)
            yield kept
            yield choice._replace(tag=apple)
    if has_alpha(first.format) and container in _FOR_ALPHA:
        codec = _FOR_ALPHA[container]
        yield _choice(source, codec, "yuva420p" if codec == "vp9" else _nearest_formats(codec, first.format)[0], crf)
    for kind in ("yuv420p", "yuv444p"):  # H.264 needs an even size for the first, which plays everywhere
        yield _choice(source, "vp9" if container == "webm" else "h264", kind, crf)


def _nearest_formats(codec: str, wanted: Any) -> list[str]:
    """The pixel format of a codec that loses least of ``wanted``; then the best without alpha, if that one has it."""
    names = [_ENCODERS[codec].name] + ["libx264rgb"] * (codec == "h264")
    try:
        known = [kind for name in names for kind in av.Codec(name, "w").video_formats or [wanted]]
    except ValueError:  # this build of FFmpeg lacks the encoder
        return []

    def chroma(kind: Any) -> int:
        return kind.chroma_width(4) * kind.chroma_height(4) * (len(kind.components) > 2 or kind.has_palette)

    def loss(kind: Any) -> tuple[int, ...]:
        return (
            has_alpha(kind) != has_alpha(wanted),
            chroma(kind) < chroma(wanted),
            depth(kind) < depth(wanted),
            is_rgb(kind) != is_rgb(wanted),
            abs(chroma(kind) - chroma(wanted)),
            abs(depth(kind) - depth(wanted)),
            kind.name != wanted.name.replace("yuvj", "yuv"),
        )

    ranked = sorted((kind for kind in known if depth(kind) >= 8 and not kind.has_palette), key=loss)
    opaque = [kind for kind in ranked if not has_alpha(kind)]
    return list(dict.fromkeys(kind.name for kind in ranked[:1] + opaque[:1]))


def _choice(source: Source, codec: str, kind: str, crf: float | None) -> Choice:
    name, options, default, worst = _ENCODERS[codec]
    if default is not None:
        quality = default if crf is None else crf
        if quality > worst:
            raise ValueError(f"--crf must be between 0 and {worst} for {codec}, got {quality:g}")
        if name.startswith("lib"):
            # SVT-AV1 takes 0 for "not set".
            quality = quality if codec in ("h264", "hevc") else max(round(quality), int(codec == "av1"))
            options = options | {"crf": f"{quality:g}"}
        else:  # older codecs have a quantiser, whose step doubles with each 6 of CRF, as H.264's does
            step = str(min(31, max(1, round(2 * 2 ** ((quality - default) / 6)))))
            options = options | {"qmin": step, "qmax": step}
    if codec == "dnxhd":
        options = options | {"profile": "dnxhr_hqx" if depth(source.first.format) > 8 else "dnxhr_hq"}
    if codec == "av1":
        os.environ.setdefault("SVT_LOG", "0")  # its only switch for a banner of twenty lines
    return Choice(codec, "libx264rgb" if codec == "h264" and av.VideoFormat(kind).is_rgb else name, kind, options)


def _profile(source: Source, crf: float | None) -> dict[str, str]:
    """The options that hold the encoder to the source's profile and level, which decide what hardware plays it."""
    context, options = source.stream.codec_context, {}
    profile = context.profile or ""
    if name := _PROFILES.get(source.codec, {}).get(profile):
        options["profile"] = name
    if source.codec == "h264":
        if context.level > 0:
            options["level"] = str(context.level)
        if profile.endswith("Intra"):
            options["g"] = "1"
        if crf is None and profile.startswith("High 4:4:4") and "420" in source.first.format.name:
            options["crf"] = "0"  # only lossless video has this profile without its chroma
    elif source.codec == "mpeg4" and profile.startswith("Advanced Simple"):
        options["bf"] = "2"
    return options


def takes_crf(choice: Choice) -> bool:
    return _ENCODERS[choice.codec].crf is not None


def add_picture(writer: Any, source: Source, choice: Choice) -> Any:
    """Add the picture's stream to a container."""
    first, stream, options = source.first, source.stream, dict(choice.options)
    time_base = stream.time_base
    if writer.format.name == "avi" and source.reader.format.name != "avi":
        time_base = 1 / source.rate  # AVI has a slot for each tick
    elif choice.codec in ("mpeg1video", "mpeg2video"):
        time_base = 1 / source.rate
    elif choice.codec == "mpeg4" and time_base.denominator > 0xFFFF:
        time_base = Fraction(1, 60000)
    if writer.format.name == "avi" and not (source.reader.format.name == "avi" and stream.codec_context.has_b_frames):
        options["bf"] = "0"  # in AVI, reordered frames come late against the sound
    if first.interlaced_frame and choice.codec in ("h264", "mpeg2video", "mpeg4", "prores", "dnxhd"):
        options["flags"] = "+ildct+ilme"
        if choice.codec == "h264":
            options["x264-params"] = "tff=1" if source.first_field == "top" else "bff=1"

    output = writer.add_stream(choice.encoder, source.rate, options)
    context = output.codec_context
    context.width, context.height, context.pix_fmt = first.width, first.height, choice.pixel_format
    output.time_base = context.time_base = time_base
    context.thread_type = "AUTO"
    if choice.tag:
        context.codec_tag = choice.tag
    if stream.sample_aspect_ratio:
        context.sample_aspect_ratio = stream.sample_aspect_ratio
    if matrix := source.display_matrix:
        output.set_display_matrix(matrix)
    order, orders = stream.codec_context.field_order, _FIELD_ORDERS[source.first_field]
    context.field_order = order if order in orders else orders[-1]

    context.color_primaries, context.color_trc = first.color_primaries, first.color_trc
    if is_rgb(context.format):
        context.colorspace, context.color_range = RGB, FULL
    elif is_rgb(first.format):
        context.colorspace, context.color_range = matrix_of(first), LIMITED
    else:  # what was untagged stays so, and each player guesses as it did
        context.colorspace, context.color_range = first.colorspace, range_of(first)
    return output
