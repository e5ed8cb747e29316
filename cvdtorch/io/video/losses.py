"""What a video lost on the way, found by reading the result as a player would."""

import math
from fractions import Fraction
from typing import Any, NamedTuple

from cvdtorch.io.video.pixels import has_alpha
from cvdtorch.io.video.source import Source

_SIDE_DATA = {
    "A53_CC": "closed captions",
    "STEREO3D": "stereo layout",
    "SPHERICAL": "360° projection",
    "ICC_PROFILE": "ICC profile",
    "MASTERING_DISPLAY_METADATA": "HDR mastering data",
    "CONTENT_LIGHT_LEVEL": "HDR light levels",
    "DYNAMIC_HDR_PLUS": "HDR10+ data",
    "DOVI_METADATA": "Dolby Vision data",
}


class Facts(NamedTuple):
    format: str
    tag: str
    aspect: Fraction
    width: int
    #: Things that a video may have, each in words that fit "its ... cannot be kept".
    features: list[str]


def facts(source: Source, streams: list[Any]) -> Facts:
    """The facts of a video's picture, and of those of its other streams that are in ``streams``."""
    first, context = source.first, source.stream.codec_context
    profile = (context.profile or "").replace("Constrained ", "")
    kind = first.format.name.replace("yuvj", "yuv")
    features = [words for name, words in _SIDE_DATA.items() if first.side_data.get(name) is not None]
    if has_alpha(first.format):
        features.append("alpha")
    if source.first_field:
        features.append(f"interlacing ({source.first_field} field first)")
    if matrix := source.display_matrix:
        a, b, _, c, d = matrix[:5]
        features += ["mirroring"] * (a * d < b * c)
        features += [f"rotation by {angle}°" for angle in [round(math.degrees(math.atan2(b, a))) % 360] if angle]
    features += ["chapters"] * bool(source.reader.chapters())
    for media in ("video", "audio", "subtitle"):
        tracks = [source.stream] if media == "video" else [stream for stream in streams if stream.type == media]
        for number, stream in enumerate(tracks, 1):
            # Where there is no choice, a track is the default anyway.
            flags = [flag.name for flag in stream.disposition if len(tracks) > 1 or flag.name != "default"]
            features += [f"flag {flag!r} on {media} track {number}" for flag in flags]
            features += [f"language of {media} track {number}"] * (stream.language not in (None, "und"))
    format = f"{source.codec} ({', '.join(filter(None, [profile, kind]))})"
    return Facts(format, context.codec_tag, source.aspect, first.width, features)


def losses(before: Facts, after: Facts, same: bool) -> list[str]:
    """Warnings for the differences. Codec tags mean something only within the ``same`` container."""
    lost = [feature for feature in before.features if feature not in after.features]
    if abs(before.aspect - after.aspect) * before.width > 1:  # Matroska states it in whole pixels
        lost.append(f"pixel aspect of {before.aspect.numerator}:{before.aspect.denominator}")
    notes = [f"its {feature} cannot be kept" + ", so it is laid on white" * (feature == "alpha") for feature in lost]
    if before.format != after.format:
        notes.insert(0, f"it was {before.format}, and is {after.format} now")
    elif same and before.tag != after.tag and before.tag.isprintable():
        notes.insert(0, f"its codec tag was {before.tag!r}, and is {after.tag!r} now")
    return notes
