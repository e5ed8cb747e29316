"""What cameras store beside a photograph: gain maps, depth, masks, clips and other views. No output has them."""

import re
from contextlib import suppress
from typing import Any

from cvdtorch.io.formats.boxes import boxes, find

GAIN_MAP = "its HDR gain map is not kept"
_CLIP, _OTHERS = "its moving picture is not kept", "the other images in it, such as a second view, are not kept"
# How Adobe, Apple, Google, Samsung and ISO 21496-1 name each: in XMP, in a segment, or as an auxiliary image's type.
_MARKS = {
    GAIN_MAP: rb'hdrgm:|urn:iso:std:iso:ts:21496|urn:[\w:]{,60}gainmap|HDRGainMapVersion|Semantic(?:="|>)GainMap',
    "its depth map is not kept": rb'GDepth:|Semantic(?:="|>)Depth|/depthData/|DualShot_Depth|auxid:2|auxiliary:depth',
    "its portrait masks are not kept": rb"aux:\w{,40}matte",
    _CLIP: rb'(?:MotionPhoto|MicroVideo)(?:="|>)1|MotionPhoto_Data',
}
#: The warnings about them, which do not hold for a copy of the file.
NOT_KEPT = (*_MARKS, _OTHERS)
_MP_ENTRIES, _MOST_IMAGES = 0xB002, 16


def _named_in(text: bytes) -> list[str]:
    return [note for note, marks in _MARKS.items() if re.search(marks, text)]


def _segments(image: Any) -> bytes:
    """Without the EXIF data and the profile, which are long and name none."""
    return b"".join(body for _, body in image.applist if not body.startswith((b"Exif", b"ICC_PROFILE")))


def of_jpeg(image: Any, data: bytes) -> list[str]:
    """This leaves Pillow's ``image`` at another frame."""
    notes = _named_in(_segments(image))
    if data.endswith(b"SEFT"):  # Samsung's trailer
        notes += [note for note in _named_in(data) if note not in notes]
    if _CLIP in notes and b"ftyp" not in data:  # an editor has dropped it, and left the XMP
        notes.remove(_CLIP)
    # CIPA DC-007's further images. Apple's are named only in their own headers.
    for index, entry in enumerate(getattr(image, "mpinfo", {}).get(_MP_ENTRIES, ())[:_MOST_IMAGES]):
        if index and "Thumbnail" not in entry["Attribute"]["MPType"]:
            with suppress(OSError, SyntaxError, ValueError, IndexError):  # it is listed, but is no longer there
                image.seek(index)
                notes += _named_in(_segments(image)) or [_OTHERS] * (not notes)
    return list(dict.fromkeys(notes))


def of_boxes(data: memoryview, xmp: bytes | None) -> list[str]:
    """Of AVIF or HEIC."""
    kinds = b" ".join(body for kind, body in boxes(find(data, "meta/iprp/ipco")) if kind == b"auxC")
    notes = [note for note in _named_in(kinds + (xmp or b"")) if note != _CLIP]
    notes += [GAIN_MAP] * any(b"tmap" in bytes(find(data, path)) for path in ("ftyp", "meta/iinf"))
    # A sequence is AVIF's animation, but of HEIC only the stills are read.
    moves = find(data, "moov") and not find(data, "moov/trak/mdia/minf/stbl/stsd/av01")
    notes += [_CLIP] * bool(moves or find(data, "mpvd") or b"MotionPhoto_Data" in bytes(find(data, "sefd")))
    return list(dict.fromkeys(notes))
