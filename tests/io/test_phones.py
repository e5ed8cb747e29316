"""HEIC and AVIF."""

import sys

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import torch
from PIL import Image, ImageOps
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
