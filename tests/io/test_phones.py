"""HEIC and AVIF, and what phones store beside a photograph."""

import struct
import sys
from io import BytesIO

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import torch
from PIL import Image, ImageOps
from skimage import data as photographs
from support import array, level_gap, smooth

from cvdtorch.io import read_image, write_image
from cvdtorch.io.images import read_picture, write_picture
from cvdtorch.io.picture import Picture

P3 = imagecodecs.cms_profile(
    "rgb", whitepoint=[0.3127, 0.329, 1], primaries=[0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1], gamma=2.2
)


def save(pixels, path, **options):
    if path.suffix == ".avif":
        Image.fromarray(pixels).save(path, quality=100, subsampling="4:4:4", speed=10, **options)
    else:
        mode = "RGB;16" if pixels.dtype == np.uint16 else "RGB"
        pillow_heif.encode(mode, pixels.shape[1::-1], pixels.tobytes(), path, quality=-1, chroma=444, **options)


@pytest.mark.parametrize("suffix", ["heic", "avif"])
@pytest.mark.parametrize("orientation", [1, 2, 6, 7])
def test_orientation_and_profile_are_applied_once(tmp_path, cli, suffix, orientation):
    exif, pixels = Image.Exif(), array(smooth()[0]) // 2 + 64
    exif.update({0x0112: orientation, 0x010F: "Maker"})
    source, target = tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}"
    save(pixels, source, exif=exif.tobytes(), icc_profile=P3)
    Image.fromarray(pixels).save(tmp_path / "in.png", exif=exif)
    turned = np.array(ImageOps.exif_transpose(Image.open(tmp_path / "in.png")))
    expected = imagecodecs.cms_transform(turned, P3, imagecodecs.cms_profile("srgb"), colorspace="rgb").astype(int)
    assert np.abs(array(read_image(source)) - expected).mean() < 1
    assert cli("simulate", source, "-o", target, "-s", 0)[::2] == (0, [])
    assert np.abs(array(read_image(target)) - expected).mean() < 2
    assert b"Maker" in read_picture(target).exif


@pytest.mark.parametrize("suffix", ["heic", "avif"])
@pytest.mark.parametrize(
    ("codes", "stored", "shown"), [((12, 13), (200, 80, 60), (216, 69, 50)), ((9, 16), (97,) * 3, (101,) * 3)]
)
def test_ten_bits_and_code_points(tmp_path, suffix, codes, stored, shown):
    path, pixels = tmp_path / f"a.{suffix}", np.full((16, 16, 3), stored, np.uint16) * 257
    if suffix == "heic":
        save(pixels, path, color_primaries=codes[0], transfer_characteristics=codes[1], matrix_coefficients=6)
    else:
        data = bytes(imagecodecs.avif_encode(pixels >> 6, 100, bitspersample=10, speed=10))
        start = data.index(b"nclx") + 4
        path.write_bytes(data[:start] + bytes([0, codes[0], 0, codes[1]]) + data[start + 4 :])
    picture = read_picture(path)
    assert picture.frames[0][0, 0] / 257 == pytest.approx(shown, abs=1.5)
    assert ("HDR" in " ".join(picture.notes)) == (codes[1] == 16)


@pytest.mark.parametrize("suffix", ["heic", "avif"])
def test_alpha_odd_sizes_and_several_frames_are_kept(tmp_path, suffix):
    images, path = torch.cat([smooth(2, 33, 47), smooth(2, 33, 47, seed=1)[:, :1]], 1), tmp_path / f"a.{suffix}"
    write_image(images[0], path)
    assert level_gap(read_image(path), images[0]) < 16
    durations = [40, 90] if suffix == "avif" else None
    assert write_picture(Picture([array(image) for image in images], durations), path) == []
    picture = read_picture(path)
    assert picture.durations == durations
    assert np.abs(np.array(picture.frames, int) - array(images)).mean() < 2.5


def test_heic_without_its_extra_gives_the_hint(tmp_path, cli, monkeypatch):
    write_image(smooth()[0], tmp_path / "a.heic")
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    code, _, (error,) = cli("simulate", tmp_path / "a.heic", "-o", tmp_path / "a.png")
    assert (code, "[heif]" in error) == (1, True)


def box(kind, body):
    return struct.pack(">I4s", len(body) + 8, kind) + body


def body_of(data, kind):
    start = data.index(kind) - 4
    return data[start + 8 : start + int.from_bytes(data[start : start + 4])]


def add_properties(path, *added):
    """Give the one image of a file more properties. A new meta box goes at the end, so that no offset moves."""
    data = path.read_bytes()
    meta, old, table = (body_of(data, kind) for kind in (b"meta", b"ipco", b"ipma"))
    count, position = 0, 0
    while position < len(old):
        count, position = count + 1, position + int.from_bytes(old[position : position + 4])
    indices = bytes(0x80 + count + 1 + place for place in range(len(added)))
    table = table[:10] + bytes([table[10] + len(added)]) + table[11:] + indices
    new = box(b"iprp", box(b"ipco", old + b"".join(added)) + box(b"ipma", table))
    meta = meta.replace(box(b"iprp", body_of(data, b"iprp")), new)
    path.write_bytes(data.replace(b"meta", b"free", 1) + box(b"meta", meta))


@pytest.mark.parametrize("kind", ["heic", "avif", "deep.avif"])
@pytest.mark.parametrize(("turns", "mirror"), [(0, None), (1, None), (3, 0), (2, 1)])
def test_the_crop_comes_before_the_turn_and_the_mirror(tmp_path, kind, turns, mirror):
    path, pixels = tmp_path / f"a.{kind}", array(smooth(1, 64, 96)[0])
    if kind == "deep.avif":
        path.write_bytes(imagecodecs.avif_encode(pixels.astype(np.uint16) << 2, 100, bitspersample=10, speed=10))
    else:
        save(pixels, path)
    added = [box(b"clap", struct.pack(">8i", 50, 1, 40, 1, -26, 2, 8, 1)), box(b"irot", bytes([turns]))]
    add_properties(path, *added, *([] if mirror is None else [box(b"imir", bytes([mirror]))]))
    expected = np.rot90(pixels[20:60, 10:60], turns)  # ISO/IEC 23008-12, 6.5.9 to 6.5.12
    expected = expected if mirror is None else np.flip(expected, mirror)
    image = read_image(path)
    assert image.shape[1:] == expected.shape[:2]
    assert level_gap(image, torch.from_numpy(expected.copy()).permute(2, 0, 1)) < 4


def test_a_crop_outside_the_image_is_named(tmp_path):
    save(array(smooth(1, 64, 96)[0]), tmp_path / "a.avif")
    add_properties(tmp_path / "a.avif", box(b"clap", struct.pack(">8i", 50, 1, 40, 1, 40, 1, 0, 1)))
    with pytest.warns(UserWarning, match="crop"):
        assert read_image(tmp_path / "a.avif").shape == (3, 64, 96)


@pytest.mark.parametrize("plays", [0, 1, 2, 3])
def test_an_animation_plays_as_often_in_every_format(tmp_path, plays):
    frames = [Image.fromarray(array(image)).convert("RGBA") for image in smooth(2)]
    frames[0].putpixel((0, 0), (0, 0, 0, 0))
    frames[0].save(path := tmp_path / "in.png", save_all=True, append_images=frames[1:], duration=[40, 60], loop=plays)
    for suffix in ("avif", "gif", "avif", "webp", "avif", "png"):
        notes = write_picture(read_picture(path), path := tmp_path / f"a.{suffix}")
        assert "play" not in " ".join(notes)
    with Image.open(path) as last, Image.open(tmp_path / "a.gif") as gif:
        assert (last.info["loop"], gif.info.get("loop")) == (plays, {0: 0, 1: None, 2: 1, 3: 2}[plays])
    track = body_of((tmp_path / "a.avif").read_bytes(), b"tkhd")
    assert int.from_bytes(track[28:36]) == (100 * plays or 2**64 - 1)  # in milliseconds


@pytest.mark.parametrize(("suffix", "quality"), [("heic", 40), ("heic", 65), ("avif", 60)])
def test_a_photograph_keeps_about_its_size(tmp_path, suffix, quality):
    pixels, source, target = photographs.coffee()[100:292], tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}"
    if suffix == "heic":
        pillow_heif.encode("RGB", (600, 192), pixels.tobytes(), source, quality=quality, enc_params={"preset": "fast"})
    else:
        Image.fromarray(pixels).save(source, quality=quality, speed=8)
    write_picture(read_picture(source), target)
    assert 1 < target.stat().st_size / source.stat().st_size < 2
    assert np.abs(array(read_image(target)) - array(read_image(source)).astype(int)).mean() < 2


def jpeg(own=b"", second=None, kind=0, trailer=b""):
    """With ``own`` XMP, and a further image that has the ``second`` XMP and is of a ``kind`` of CIPA DC-007."""
    first, other = BytesIO(), BytesIO()
    Image.new("RGB", (16, 16), "gray").save(first, "JPEG", xmp=own)
    data = first.getvalue()
    if second is None:
        return data + trailer
    Image.new("L", (8, 8)).save(other, "JPEG", xmp=second)
    index = struct.pack(">4sIH", b"MM\0*", 8, 3) + struct.pack(">HHI4s", 0xB000, 7, 4, b"0100")
    index += struct.pack(">HHIIHHII4x", 0xB001, 4, 1, 2, 0xB002, 7, 32, 50)
    size = len(data) + 8 + len(index) + 32
    index += struct.pack(">3I4x3I4x", 0x030000, size, 0, kind, other.tell(), size - 10)
    return data[:2] + struct.pack(">HH", 0xFFE2, len(index) + 6) + b"MPF\0" + index + data[2:] + other.getvalue()


CLIP = box(b"ftyp", b"mp42")
APPLE = b"<apdi:AuxiliaryImageType>urn:com:apple:photo:2020:aux:hdrgainmap</apdi:AuxiliaryImageType>"
COMPANIONS = {
    "apple": (jpeg(second=APPLE), "gain map"),
    "adobe": (jpeg(second=b'<x hdrgm:GainMapMax="2"/>'), "gain map"),
    "ultra hdr": (jpeg(b'<x hdrgm:Version="1.0" Item:Semantic="GainMap"/>', b'<x hdrgm:Gamma="1"/>'), "gain map"),
    "iso": (jpeg(second=b"urn:iso:std:iso:ts:21496:-1"), "gain map"),
    "matte": (jpeg(second=b"urn:com:apple:photo:2018:aux:portraiteffectsmatte"), "masks"),
    "depth": (jpeg(b'<x GDepth:Format="RangeInverse"/>'), "depth map"),
    "stereo": (jpeg(second=b"", kind=0x020002), "second view"),
    "google's clip": (jpeg(b'<x GCamera:MotionPhoto="1"/>', trailer=CLIP), "moving picture"),
    "samsung's clip": (jpeg(trailer=b"MotionPhoto_Data" + CLIP + b"SEFT"), "moving picture"),
    "preview": (jpeg(second=b"", kind=0x010002), None),
    "clip that is gone": (jpeg(b'<x GCamera:MotionPhoto="1"/>'), None),
    "image that is gone": (jpeg(second=APPLE).rpartition(b"\xff\xd8")[0], None),
}


@pytest.mark.parametrize("name", COMPANIONS)
def test_what_lies_beside_a_jpeg_is_named_if_it_is_there(tmp_path, name):
    data, words = COMPANIONS[name]
    (tmp_path / "a.jpg").write_bytes(data)
    assert [words in note for note in read_picture(tmp_path / "a.jpg").notes] == [True] * bool(words)


@pytest.mark.parametrize("suffix", ["heic", "avif"])
def test_what_lies_beside_a_heic_or_an_avif_is_named(tmp_path, suffix):
    save(array(smooth(1, 64, 64)[0]), path := tmp_path / f"a.{suffix}")
    plain = path.read_bytes()
    path.write_bytes(plain + box(b"mpvd", CLIP))
    assert read_picture(path).notes == ["its moving picture is not kept"]
    if suffix == "heic":  # libavif wants the gain map itself with the brand
        path.write_bytes(plain.replace(b"miaf", b"tmap", 1))
        assert read_picture(path).notes == ["its HDR gain map is not kept"]
    path.write_bytes(plain)
    add_properties(path, box(b"auxC", b"\0\0\0\0urn:com:samsung:photo:2024:aux:hdrgainmap\0"))
    assert read_picture(path).notes == ["its HDR gain map is not kept"]


def test_a_photograph_that_needs_no_change_keeps_its_gain_map(tmp_path, cli):
    (tmp_path / "a.jpg").write_bytes(COMPANIONS["apple"][0])
    assert "gain map" not in " ".join(cli("recolor", tmp_path / "a.jpg", "-o", tmp_path / "b.jpg", "-d", "deutan")[2])
    assert (tmp_path / "b.jpg").read_bytes() == COMPANIONS["apple"][0]
    assert "gain map" in " ".join(cli("recolor", tmp_path / "a.jpg", "-o", tmp_path / "b.png", "-d", "deutan")[2])
