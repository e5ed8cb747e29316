"""Building image files byte by byte, and colour arithmetic that owes nothing to the package."""

import struct
import zlib

import numpy as np


def srgb_encode(linear):
    linear = np.clip(linear, 0, 1)
    return np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def png(pixels, *chunks):
    """An 8-bit RGB file, with ``(kind, body)`` chunks before its pixels."""
    pixels = np.asarray(pixels, np.uint8)
    header = struct.pack(">IIBBBBB", pixels.shape[1], pixels.shape[0], 8, 2, 0, 0, 0)
    data = zlib.compress(b"".join(b"\0" + row.tobytes() for row in pixels))
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in ((b"IHDR", header), *chunks, (b"IDAT", data), (b"IEND", b""))
    )
