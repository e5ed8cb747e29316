"""The boxes that AVIF and HEIC files are made of (ISO/IEC 14496-12 and 23008-12)."""

import math
import struct
from collections.abc import Iterator

import numpy as np

# The bytes between a box's header and its first child.
_OWN_FIELDS = {b"meta": 4, b"stsd": 8, b"av01": 78}
_REPEATS = 1  # a flag of the edit list


def boxes(data: memoryview) -> Iterator[tuple[bytes, memoryview]]:
    position = 0
    while position + 8 <= len(data):
        (size, kind), header = struct.unpack_from(">I4s", data, position), 8
        if size == 1 and position + 16 <= len(data):
            (size,), header = struct.unpack_from(">Q", data, position + 8), 16
        end = position + size if size >= header else len(data)
        yield kind, data[position + header + _OWN_FIELDS.get(kind, 0) : end]
        position = end


def find(data: memoryview, path: str) -> memoryview:
    """The first box on a path such as ``"moov/trak"``. It is empty if there is none."""
    for name in path.encode().split(b"/"):
        data = next((body for kind, body in boxes(data) if kind == name), data[:0])
    return data


def properties(data: memoryview) -> list[tuple[bytes, memoryview]]:
    """The boxes that describe the animation, or else the primary image. Thumbnails and gain maps have their own."""
    if track := find(data, "moov/trak/mdia/minf/stbl/stsd/av01"):
        return list(boxes(track))
    every, table, position = list(boxes(find(data, "meta/iprp/ipco"))), find(data, "meta/iprp/ipma"), 8
    while position < len(table):
        id_size, index_size = 4 if table[0] else 2, 1 + table[3] % 2
        item, start = table[position : position + id_size], position + id_size + 1
        position = start + index_size * table[start - 1]
        if int.from_bytes(item) == int.from_bytes(find(data, "meta/pitm")[4:]):
            entries = (int.from_bytes(table[at : at + index_size]) for at in range(start, position, index_size))
            indices = (entry % (1 << 8 * index_size - 1) for entry in entries)  # without the "essential" bit
            return [every[index - 1] for index in indices if index]
    return []


def cropped(frames: list[np.ndarray], aperture: memoryview, notes: list[str]) -> list[np.ndarray]:
    """The part that a ``clap`` box shows. It holds a size, and an offset of the centre, as fractions."""
    fractions, window = struct.unpack(">4IiIiI", aperture), []
    width, height, across, down = (a / b if b else 0 for a, b in zip(fractions[::2], fractions[1::2], strict=True))
    for whole, size, offset in zip(frames[0].shape, (height, width), (down, across), strict=False):
        start = math.floor((whole - size) / 2 + offset)
        if start < 0 or not 1 <= round(size) <= whole - start:
            notes.append("its crop does not lie within the image, and was ignored")
            return frames
        window.append(slice(start, start + round(size)))
    return [frame[*window] for frame in frames]


def _field(box: memoryview, short: int, long: int) -> memoryview:
    """A duration, which has 4 bytes at one place in version 0 of a box, and 8 at another in version 1."""
    return box[long : long + 8] if box[0] else box[short : short + 4]


def plays_of(data: memoryview) -> int:
    """How often an animation plays: its edit list repeats until the track's time is up. 0 is for ever."""
    if not (edits := find(data, "moov/trak/edts/elst")):
        return 0  # as browsers take it
    if not edits[3] & _REPEATS:
        return 1
    total, once = _field(find(data, "moov/trak/tkhd"), 20, 28), int.from_bytes(_field(edits, 8, 8))
    plays = -(-int.from_bytes(total) // once) if once and min(total) < 0xFF else 0
    return plays if plays < 1 << 31 else 0


def with_plays(content: bytes, plays: int) -> bytes:
    """An animation that plays for ever, made to stop. Alpha has a track of its own."""
    data = memoryview(bytearray(content))
    for track in (body for kind, body in boxes(find(data, "moov")) if kind == b"trak"):
        edits = find(track, "edts/elst")
        edits[3] = _REPEATS * (plays > 1)
        for total in (_field(find(track, "tkhd"), 20, 28), _field(find(data, "moov/mvhd"), 16, 24)):
            total[:] = (plays * int.from_bytes(_field(edits, 8, 8))).to_bytes(len(total))
    return bytes(data)
