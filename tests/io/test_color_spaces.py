"""Each way that a file states its colour space."""

import struct
import zlib
from io import BytesIO

import imagecodecs
import numpy as np
import pytest
import tifffile
from image_files import png, srgb_encode
from PIL import Image, ImageCms
from support import array, noise

from cvdtorch.io.images import decode_picture, encode_picture
from cvdtorch.io.picture import MAX_PIXELS

# One colour in each space, and in sRGB, as Little CMS and colour-science give it.
P3, P3_IN_SRGB = (200, 80, 60), (216, 69, 50)
ADOBE, ADOBE_IN_SRGB = (60, 160, 70), (0, 161, 60)
ADOBE_XY = (0.3127, 0.329, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06)
ADOBE_PROFILE = imagecodecs.cms_profile(
    "rgb", whitepoint=[0.3127, 0.329, 1], primaries=[0.64, 0.33, 1, 0.21, 0.71, 1, 0.15, 0.06, 1], gamma=563 / 256
)


def read(data):
    return decode_picture(BytesIO(data), "file", MAX_PIXELS)


def assert_shows(data, rgb, note=None):
    picture = read(data)
    frame = picture.frames[0]
    assert frame[0, 0, :3] * (255 / np.iinfo(frame.dtype).max) == pytest.approx(rgb, abs=1.5)
    assert note in " ".join(picture.notes) if note else not picture.notes
    return picture


def saved(rgb, kind, **options):
    buffer = BytesIO()
    Image.new("RGB", (8, 8), rgb).save(buffer, kind, **options)
    return buffer.getvalue()


def tiff(data, **options):
    buffer = BytesIO()
    tifffile.imwrite(buffer, data, **options)
    return buffer.getvalue()


def gama(gamma):
    return b"gAMA", struct.pack(">I", round(1e5 / gamma))


def chrm(xy):
    return b"cHRM", struct.pack(">8I", *(round(1e5 * value) for value in xy))


def raw_profile(name, data):
    return f"Raw profile type {name}".encode(), f"\n{name}\n{len(data):8}\n{data.hex(chr(10), -36)}\n".encode()


ICCP = b"iCCP", b"name\0\0" + zlib.compress(ADOBE_PROFILE)


@pytest.mark.parametrize(
    ("stored", "chunks", "shown", "note"),
    [
        (P3, [(b"cICP", bytes([12, 13, 0, 1]))], P3_IN_SRGB, None),
        (P3, [(b"cICP", bytes([1, 13, 0, 1])), ICCP, gama(1.5)], P3, None),
        ((16, 126, 235), [(b"cICP", bytes([1, 13, 0, 0]))], (0, 128, 255), None),
        ((0, 55, 255), [(b"cICP", bytes([1, 8, 0, 1]))], (0, 128, 255), None),
        (P3, [(b"cICP", bytes([99, 13, 0, 1]))], P3, "primaries"),
        (P3, [(b"cICP", bytes([1, 9, 0, 1]))], P3, "transfer curve"),
        # BT.2408, table 1: an 18% gray card is 38% in both PQ and HLG, and 26 of 203 cd/m² is level 100.
        ((97,) * 3, [(b"cICP", bytes([9, 16, 0, 1]))], (101,) * 3, "HDR"),
        ((97,) * 3, [(b"cICP", bytes([9, 18, 0, 1]))], (101,) * 3, "HDR"),
        (ADOBE, [gama(2.2), chrm(ADOBE_XY)], ADOBE_IN_SRGB, None),
        (ADOBE, [gama(1.8)], 255 * srgb_encode((np.array(ADOBE) / 255) ** 1.8), None),
        (ADOBE, [gama(2.2)], ADOBE, None),
        (ADOBE, [gama(1)], ADOBE, "linear"),
        (ADOBE, [(b"sRGB", b"\0"), gama(1.8), chrm(ADOBE_XY)], ADOBE, None),
        (ADOBE, [chrm([0] * 8)], ADOBE, "impossible"),
        (ADOBE, [ICCP, gama(1.5)], ADOBE_IN_SRGB, None),
        (ADOBE, [(b"tEXt", b"\0".join(raw_profile("icc", ADOBE_PROFILE)))], ADOBE_IN_SRGB, None),
        (ADOBE, [(b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + zlib.compress(b" " * 30_000_000))], ADOBE, None),
        (ADOBE, [(b"zTXt", b"Comment\0\0" + zlib.compress(b" " * 2_000_000))], ADOBE, None),
    ],
)
def test_png_chunks(stored, chunks, shown, note):
    picture = assert_shows(png([[stored]], *chunks), shown, note)
    assert read(encode_picture(picture, ".png")[0]).frames[0].tolist() == picture.frames[0].tolist()


@pytest.mark.parametrize("kind", [b"tEXt", b"zTXt", b"iTXt"])
@pytest.mark.parametrize("name", ["exif", "APP1"])
def test_exif_in_a_text_chunk_turns_the_image(kind, name):
    exif, pixels = Image.Exif(), array(noise(3, 2, 3) * 255).astype(np.uint8)
    exif[0x0112] = 3
    keyword, text = raw_profile(name, exif.tobytes())
    body = {b"tEXt": text, b"zTXt": b"\0" + zlib.compress(text), b"iTXt": b"\0\0\0\0" + text}[kind]
    assert np.array_equal(read(png(pixels, (kind, keyword + b"\0" + body))).frames[0], pixels[::-1, ::-1])


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "WEBP"])
@pytest.mark.parametrize(
    ("main", "details", "shown", "note"),
    [
        ({}, {0xA001: 0xFFFF, 0xA005: {1: "R03"}}, ADOBE_IN_SRGB, None),
        ({}, {0xA001: 2}, ADOBE_IN_SRGB, None),
        ({0x013E: ADOBE_XY[:2], 0x013F: ADOBE_XY[2:]}, {0xA001: 0xFFFF, 0xA500: 2.2}, ADOBE_IN_SRGB, None),
        ({}, {0xA001: 1, 0xA005: {1: "R98"}}, ADOBE, None),
        ({}, {0xA001: 0xFFFF}, ADOBE, "not sRGB"),
    ],
)
def test_exif_states_the_space_of_a_file_without_a_profile(kind, main, details, shown, note):
    exif = Image.Exif()
    exif.update({**main, 0x8769: details})
    data = saved(ADOBE, kind, exif=exif.tobytes(), lossless=True, quality=100, keep_rgb=True)
    picture = assert_shows(data, shown, note)
    assert_shows(encode_picture(picture, ".png")[0], shown)


def test_hdr_in_a_profile_and_a_gain_map_are_named():
    profile = bytes(128) + struct.pack(">I4sII4s4x4B", 1, b"cicp", 144, 12, b"cicp", 9, 16, 0, 1)
    assert_shows(saved((97,) * 3, "PNG", icc_profile=profile), (101,) * 3, "HDR")
    assert_shows(saved(ADOBE, "JPEG", xmp=b'<x hdrgm:Version="1.0"/>'), ADOBE, "HDR gain map")
    assert_shows(saved(ADOBE, "JPEG", xmp=b'<x photoshop:ICCProfile="ProPhoto RGB"/>'), ADOBE, "ProPhoto")


def test_a_profile_in_a_gif():
    parts = [b"ICCRGBG1012", *(ADOBE_PROFILE[at : at + 255] for at in range(0, len(ADOBE_PROFILE), 255)), b""]
    extension = b"!\xff" + b"".join(bytes([len(part)]) + part for part in parts)
    assert_shows(saved(ADOBE, "GIF")[:-1] + extension + b";", ADOBE_IN_SRGB)


def test_a_profile_or_end_points_in_a_bmp():
    def bmp(kind, ends=(0,) * 9, gamma=0):
        header = struct.pack("<IiiHH40x4s9i3I4I", 124, 1, 1, 1, 24, kind, *ends, *[gamma] * 3, 0, 128, 1 << 12, 0)
        return struct.pack("<2sI4xI", b"BM", 0, 138) + header + bytes([*ADOBE[::-1], 0]) + ADOBE_PROFILE

    xyz = (0.57667, 0.29734, 0.02703, 0.18556, 0.62736, 0.07069, 0.18823, 0.07529, 0.99134)
    assert_shows(bmp(b"DEBM"), ADOBE_IN_SRGB)
    assert_shows(bmp(bytes(4), [round(2**30 * value) for value in xyz], round(2.2 * 65536)), ADOBE_IN_SRGB)
    assert_shows(bmp(b"KNIL"), ADOBE, "another file")
    assert_shows(bmp(b"BGRs"), ADOBE)


def test_chromaticities_in_a_tiff():
    ratios = [number for value in ADOBE_XY for number in (round(value * 1e4), 10_000)]
    tags = [(318, 5, 2, ratios[:4]), (319, 5, 6, ratios[4:])]
    assert_shows(tiff(np.full((2, 2, 3), ADOBE, np.uint8), extratags=tags), ADOBE_IN_SRGB)


@pytest.mark.parametrize(("photometric", "bits"), [(8, 8), (8, 16), (9, 8), (9, 16)])
def test_lab_tiff(photometric, bits):
    lightness, a, b = 153, -30, 40
    profiles = ImageCms.createProfile("LAB"), ImageCms.createProfile("sRGB")
    lab = Image.frombytes("LAB", (1, 1), bytes([lightness, a % 256, b]))
    expected = ImageCms.buildTransform(*profiles, "LAB", "RGB", flags=ImageCms.Flags.NOOPTIMIZE).apply(lab)
    values = np.array([lightness, a, b] if photometric == 8 else [lightness, a + 128, b + 128]) * 2 ** (bits - 8)
    data = np.tile(values.astype(f"u{bits // 8}"), (2, 2, 1))
    assert_shows(tiff(data, photometric=photometric), expected.getpixel((0, 0)))
