"""A pixel aspect in Matroska and WebM. Their muxer reads it from a field that PyAV cannot set.

The track is written with spaces after its title, and those bytes are then spent on its display size.
"""

import mmap
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

ROOM = " " * 40
_SEGMENT, _TRACKS, _TRACK, _NAME, _VIDEO, _VOID = 0x18538067, 0x1654AE6B, 0xAE, 0x536E, 0xE0, 0xEC
_DISPLAY_WIDTH, _DISPLAY_HEIGHT, _DISPLAY_UNIT = 0x54B0, 0x54BA, 0x54B2


def set_aspect(path: Path, width: int, height: int, aspect: Fraction) -> None:
    """Give the video track, whose title ends in ``ROOM``, its display size. The file must have no checksums."""
    with path.open("r+b") as file, mmap.mmap(file.fileno(), 0) as data:
        span = slice(0, len(data))
        for parent in (_SEGMENT, _TRACKS):
            span = next(body for name, _, body in _children(data, span) if name == parent)
        tracks = [body for name, _, body in _children(data, span) if name == _TRACK]
        track = next(body for body in tracks if any(name == _VIDEO for name, _, _ in _children(data, body)))
        parts = []
        for name, whole, body in _children(data, track):
            if name == _NAME:
                title = data[body][: -len(ROOM)]
                parts.append(_element(name, title) * bool(title))
            elif name == _VIDEO:
                inner = [data[part] for name, part, _ in _children(data, body) if name != _DISPLAY_UNIT]
                inner += [_element(_DISPLAY_WIDTH, round(width * aspect).to_bytes(4))]
                parts.append(_element(_VIDEO, b"".join([*inner, _element(_DISPLAY_HEIGHT, height.to_bytes(4))])))
            else:
                parts.append(data[whole])
        spare = track.stop - track.start - sum(map(len, parts)) - len(_element(_VOID, b""))
        data[track] = b"".join([*parts, _element(_VOID, bytes(spare))])


def _children(data: mmap.mmap, span: slice) -> Iterator[tuple[int, slice, slice]]:
    """Each EBML element's ID, its bytes, and those of its content. A number's leading zeros give its length."""
    start = span.start
    while start < span.stop:
        size_at = start + 9 - data[start].bit_length()
        length = 9 - data[size_at].bit_length()
        end = size_at + length + int.from_bytes(data[size_at : size_at + length]) - (1 << 7 * length)
        yield int.from_bytes(data[start:size_at]), slice(start, end), slice(size_at + length, end)
        start = end


def _element(name: int, content: bytes) -> bytes:
    return name.to_bytes((name.bit_length() + 7) // 8) + (len(content) | 1 << 28).to_bytes(4) + content
