import io
import re
import struct
import warnings
import zlib

import imagecodecs
import numpy as np
import pytest
import tifffile
import torch
from image_files import srgb_encode
from PIL import Image, ImageCms, ImageOps, ImageSequence
from support import array, level_gap, noise, shared, smooth

from cvdtorch import Recolor, color
from cvdtorch.io import read_image, write_image
from cvdtorch.io.images import read_picture, write_picture
from cvdtorch.io.picture import Picture

ADOBE_RGB = imagecodecs.cms_profile(
    "rgb", whitepoint=[0.3127, 0.329, 1], primaries=[0.64, 0.33, 1, 0.21, 0.71, 1, 0.15, 0.06, 1], gamma=563 / 256
)
SUFFIXES = ["png", "jpg", "tif", "webp", "gif", "bmp", "ppm", "avif", "heic"]


def deep(*shape):
    return (noise(*shape) * 65535).int().to(torch.uint16)


def as_shown(path):
    """Each frame as a colour-managed viewer shows it, as premultiplied RGBA levels, with its duration."""
    frames = []
    with Image.open(path) as file:
        for frame in ImageSequence.Iterator(file):
            profile, image = frame.info.get("icc_profile"), ImageOps.exif_transpose(frame)
            if image.mode.startswith("I"):
                gray = np.asarray(image)
                alpha = 255 * (gray != image.info.get("transparency", -1))
                image = Image.fromarray(np.dstack([np.rint(gray / 257), alpha]).astype(np.uint8))
            rgba = np.array(image.convert("RGBA"), float)
            if profile:
                source = image if image.mode == "CMYK" else image.convert("RGB")
                rgba[..., :3] = ImageCms.profileToProfile(
                    source, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
                )
            rgba[..., :3] *= rgba[..., 3:] / 255
            frames.append((rgba, frame.info.get("duration", 0)))
    return frames


@pytest.mark.parametrize("size", [(1, 1), (5, 7)])
@pytest.mark.parametrize(
    ("suffix", "channels", "bits"),
    [(s, c, b) for s in ("png", "TIFF") for c in (1, 2, 3, 4) for b in (8, 16)]
    + [("webp", 4, 8), ("gif", 3, 8), ("bmp", 3, 8), ("ppm", 3, 16), ("pgm", 1, 8)],
)
def test_lossless_round_trips(tmp_path, suffix, channels, bits, size):
    image = deep(channels, *size) if bits == 16 else noise(channels, *size, dtype=torch.uint8)
    write_image(image, tmp_path / f"é x.{suffix}")
    expected = image.int()[[0, 0, 0, 1][: channels + 2]] if channels < 3 else image.int()
    result = read_image(tmp_path / f"é x.{suffix}")
    assert result.dtype == image.dtype
    assert torch.equal(result.int(), expected)
    assert [path.name for path in tmp_path.iterdir()] == [f"é x.{suffix}"]


def test_16_bit_gray_32768_is_mid_gray(tmp_path):
    Image.fromarray(np.full((2, 2), 32768, np.uint16)).save(tmp_path / "a.png")
    assert read_image(tmp_path / "a.png").int().unique().tolist() == [32768]


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_once_and_other_tags_stay(tmp_path, suffix, orientation):
    exif, source, target = Image.Exif(), tmp_path / f"in.{suffix}", tmp_path / f"out.{suffix}"
    exif.update({0x0112: orientation, 0x010F: "Maker"})
    Image.fromarray(array(smooth()[0])).save(source, exif=exif)
    write_picture(read_picture(source), target)
    assert np.abs(as_shown(source)[0][0] - as_shown(target)[0][0]).mean() < 2
    assert np.abs(as_shown(source)[0][0][..., :3] - array(read_image(source))).max() == 0
    with Image.open(target) as written:
        assert written.getexif().get(0x0112, 1) == 1
        assert suffix == "tif" or written.getexif()[0x010F] == "Maker"


@pytest.mark.parametrize("bits", [8, 16])
def test_a_profile_is_converted_and_not_carried_over(tmp_path, bits):
    image = deep(4, 8, 8) if bits == 16 else noise(4, 8, 8, dtype=torch.uint8)
    tifffile.imwrite(tmp_path / "in.tif", array(image), photometric="rgb", extrasamples=[2], iccprofile=ADOBE_RGB)
    write_picture(read_picture(tmp_path / "in.tif"), tmp_path / "out.png")
    result = read_image(tmp_path / "out.png")
    assert level_gap(result[:3], color.convert_rgb(image[:3].float() / (2**bits - 1), "adobe-rgb").clamp(0, 1)) < 2.5
    assert torch.equal(result[3].int(), image[3].int())
    assert b"iCCP" not in (tmp_path / "out.png").read_bytes()


def test_a_broken_profile_warns(tmp_path):
    Image.new("RGB", (2, 2), "red").save(tmp_path / "a.png", icc_profile=b"nonsense" * 40)
    with pytest.warns(UserWarning, match="profile is broken"):
        assert read_image(tmp_path / "a.png")[:, 0, 0].tolist() == [255, 0, 0]


@pytest.mark.parametrize("suffix", ["png", "jpg", "tif", "webp", "bmp"])
def test_dpi_is_kept(tmp_path, suffix):
    write_picture(Picture([array(smooth()[0])], dpi=(300, 150)), tmp_path / f"a.{suffix}")
    assert read_picture(tmp_path / f"a.{suffix}").dpi == pytest.approx((300, 150), abs=0.05)


def test_jpeg_has_no_chroma_subsampling(tmp_path):
    write_image(smooth()[0], tmp_path / "a.jpg")
    with Image.open(tmp_path / "a.jpg") as image:
        assert [layer[1:3] for layer in image.layer] == [(1, 1)] * 3


@pytest.mark.parametrize("mode", ["L", "RGB"])
@pytest.mark.parametrize("options", [{}, {"progressive": True}, {"keep_rgb": True, "subsampling": 0}])
@pytest.mark.parametrize("trailer", [b"", b"more"])
def test_jpeg_is_read_and_written_as_pillow_does(tmp_path, mode, options, trailer):
    source, exif, expected = tmp_path / "in.jpg", Image.Exif(), io.BytesIO()
    exif[0x010F] = "Maker"
    Image.fromarray(array(smooth(1, 23, 37)[0])).convert(mode).save(source, dpi=(300, 72), exif=exif, **options)
    source.write_bytes(source.read_bytes() + trailer)
    with Image.open(source) as image:
        image.save(expected, "JPEG", quality=95, subsampling=0, dpi=(300, 72), exif=exif)
    assert write_picture(read_picture(source), tmp_path / "out.jpg") == []
    assert np.array_equal(as_shown(tmp_path / "out.jpg")[0][0], as_shown(expected)[0][0])
    with Image.open(tmp_path / "out.jpg") as image:
        assert (image.mode, image.info["dpi"], image.getexif()[0x010F]) == (mode, (300, 72), "Maker")


def test_a_profile_of_srgb_changes_no_value(tmp_path):
    image = deep(3, 9, 9)
    tifffile.imwrite(tmp_path / "a.tif", array(image), photometric="rgb", iccprofile=imagecodecs.cms_profile("srgb"))
    assert torch.equal(read_image(tmp_path / "a.tif").int(), image.int())


@pytest.mark.parametrize("suffix", ["gif", "webp", "png"])
@pytest.mark.parametrize("plays", [0, 1, 3])
def test_every_frame_is_kept_even_an_equal_one(tmp_path, suffix, plays):
    frames = [array(noise(4, 6, 7, seed=seed, dtype=torch.uint8)) for seed in (0, 0, 1)]
    for frame in frames:
        frame[frame[..., 3] < 90], frame[frame[..., 3] >= 90, 3] = 0, 255
    assert write_picture(Picture(frames, [30, 500, 70], plays), tmp_path / f"a.{suffix}") == []
    shown = as_shown(tmp_path / f"a.{suffix}")
    assert [duration for _, duration in shown] == [30, 500, 70]
    assert all(np.array_equal(frame, rgba) for frame, (rgba, _) in zip(frames, shown, strict=True))
    assert read_picture(tmp_path / f"a.{suffix}").plays == plays


def test_what_a_format_cannot_hold_is_named(tmp_path):
    notes = " ".join(write_picture(Picture([array(deep(4, 4, 4))] * 2, [10, 10], dpi=(9, 9)), tmp_path / "a.jpg"))
    assert all(word in notes for word in ("2 frames", "transparency", "16-bit"))
    assert "animation" in write_picture(Picture([array(smooth()[0])] * 2), tmp_path / "a.png")[0]
    with pytest.warns(UserWarning, match="256 colours"):
        write_image(noise(3, 30, 30), tmp_path / "a.gif")
    with pytest.raises(ValueError, match=r"did you mean '\.png'"):
        write_image(noise(3, 2, 2), tmp_path / "a.pngg")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_empty_truncated_and_misnamed_files(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    write_image(noise(3, 40, 40).round(), path)
    data, expected = path.read_bytes(), read_image(path)
    (tmp_path / "b.dat").write_bytes(data)
    assert torch.equal(read_image(tmp_path / "b.dat"), expected)
    for length in (0, 5, 20, len(data) // 2):
        path.write_bytes(data[:length])
        with pytest.raises(ValueError, match=rf"a\.{suffix}: "):
            read_image(path)


def test_an_animation_or_a_document_cut_between_frames_is_noticed(tmp_path):
    frames = [array(noise(3, 9, 9, seed=seed, dtype=torch.uint8)) for seed in range(3)]
    for suffix in ("tif", "png", "webp", "gif"):
        path = tmp_path / f"a.{suffix}"
        write_picture(Picture(frames[:2], [50] * 2), path)
        length = path.stat().st_size - 1
        write_picture(Picture(frames, [50] * 3), path)
        path.write_bytes(path.read_bytes()[:length])
        if suffix == "gif":  # browsers play such a file, and some encoders write no end mark
            assert "frames may be missing" in read_picture(path).notes[0]
        else:
            with pytest.raises(ValueError, match="cannot read"):
                read_picture(path)


def test_a_huge_image_is_refused_from_its_header_but_200_megapixels_is_not(tmp_path):
    def header_only(side):
        chunks = [b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0), b"IDAT"]
        body = b"".join(struct.pack(">I", len(c) - 4) + c + struct.pack(">I", zlib.crc32(c)) for c in chunks)
        (tmp_path / "a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + body)
        return tmp_path / "a.png"

    with pytest.raises(ValueError, match="3,600 megapixels is past the limit of 250"):
        read_image(header_only(60_000))
    with pytest.raises(ValueError, match="cut short"):
        read_image(header_only(14_200))


def test_every_public_file_looks_the_same_after_severity_0(tmp_path, cli):
    folder = shared("formats")
    assert cli("simulate", folder, "-o", tmp_path, "--severity", 0)[0] == 0
    for source in (path for path in folder.glob("*/*") if path.name != "LICENSE"):
        target = tmp_path / source.relative_to(folder)
        if source.name == "rgb32f_color.tiff":  # Pillow cannot open it
            np.testing.assert_allclose(tifffile.imread(target), tifffile.imread(source).clip(0, 1), atol=1e-5)
            continue
        assert read_picture(target).frames[0].dtype == read_picture(source).frames[0].dtype, source
        if source.name.startswith(("tbbn0g04", "tbbn2c16", "tbgn2c16")):  # Pillow misreads their transparent colour
            assert np.array_equal(*(imagecodecs.png_decode(path.read_bytes()) for path in (source, target)))
            continue
        shown = as_shown(source)
        if gamma := re.match(r"g(\d\d)n", source.name):  # Pillow leaves gAMA to its caller
            linear = (shown[0][0] / 255) ** {"03": 1 / 0.35, "04": 1 / 0.45, "05": 1 / 0.55, "07": 1 / 0.7}.get(
                gamma[1], 0.4
            )
            if gamma[1] not in ("04", "10"):
                shown = [(255 * srgb_encode(linear), 0)]
        for (before, wait), (after, wait_after) in zip(shown, as_shown(target), strict=True):
            assert wait == wait_after, source
            assert np.abs(before - after).mean() < (1.5 if source.suffix == ".jpg" else 0.7), source


def test_recolor_takes_every_kind_of_public_file():
    kinds = {}
    for path in (path for path in shared("formats").glob("*/*") if path.name != "LICENSE"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            image = read_image(path)
        kinds[path.parent.name, len(image), image.dtype, image.shape[1] < 4] = image
    assert all(Recolor("deutan")(image).shape == image.shape for image in kinds.values())


def test_running_out_of_memory_is_given_as_the_reason(tmp_path, cli, monkeypatch):
    def fail(*_):
        raise MemoryError

    write_image(smooth()[0], tmp_path / "a.jpg")
    for step in ("cvdtorch.io.formats.jpeg.encode", "imagecodecs.jpeg8_decode"):
        monkeypatch.setattr(step, fail)
        code, _, (error,) = cli("simulate", tmp_path / "a.jpg", "-o", tmp_path / "b.jpg")
        assert (code, "out of memory" in error) == (1, True)
