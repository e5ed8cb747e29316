import subprocess

import imageio_ffmpeg
import numpy as np
import PyOpenColorIO as ocio
import pytest
from mutation import ENCODINGS, survivors
from PIL import Image
from scipy.ndimage import map_coordinates
from support import array, colors, level_gap, noise, smooth

import cvdtorch as cvd
from cvdtorch.io import read_cube, read_image, save_map, write_cube, write_image

IMAGE = noise(3, 16, 16)
IDENTITY = "".join(f"{r} {g} {b}\n" for b in (0, 1) for g in (0, 1) for r in (0, 1))


def rows(count, scale=1.0):
    return "".join(f"{r:.6f} {g:.6f} {b:.6f}\n" for r, g, b in (noise(count, 3, seed=count) * scale).tolist())


def read(folder, text):
    (folder / "a.cube").write_text(text)
    return read_cube(folder / "a.cube")


@pytest.mark.parametrize("fitted", [False, True])
def test_ffmpeg_applies_an_exported_cube_as_we_do(tmp_path, fitted):
    image = smooth(1, 64, 64)[0]
    color_map = cvd.Recolor("deutan").fit(image) if fitted else cvd.Simulate("protan")
    write_cube(color_map, tmp_path / "a.cube")
    write_image(image, tmp_path / "in.png")
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", "-i", "in.png", "-vf", "lut3d=a.cube", "out.png"]
    subprocess.run(command, cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)
    assert (read_image(tmp_path / "out.png").float() - color_map(image).float()).abs().mean() < 1
    assert (read_cube(tmp_path / "a.cube")(image).float() - color_map(image).float()).abs().mean() < 0.1


@pytest.mark.parametrize(
    "text",
    [
        "LUT_3D_SIZE 5\n" + rows(125),
        "LUT_3D_SIZE 17\n" + rows(17**3),
        "LUT_3D_SIZE 3\nDOMAIN_MIN 0 -1 0\nDOMAIN_MAX 2 1 0.5\n" + rows(27),
        "LUT_3D_SIZE 3\nLUT_3D_INPUT_RANGE 0.25 0.75\n" + rows(27),
        "LUT_1D_SIZE 9\n" + rows(9),
        "LUT_1D_SIZE 9\nDOMAIN_MIN 0.1 -1 0\nDOMAIN_MAX 2 1 0.7\n" + rows(9),
        "LUT_1D_SIZE 9\nLUT_1D_INPUT_RANGE -0.2 0.9\n" + rows(9),
        "LUT_1D_SIZE 7\nLUT_1D_INPUT_RANGE 0.1 1.5\nLUT_3D_SIZE 4\nLUT_3D_INPUT_RANGE 0.2 3\n" + rows(7, 4) + rows(64),
    ],
    ids=["3d", "long", "domain", "range", "1d", "1d domain", "1d range", "shaper"],
)
def test_a_cube_is_applied_as_opencolorio_applies_it(tmp_path, text):
    color_map, expected = read(tmp_path, text), array(IMAGE).copy()
    ocio.ClearAllCaches()
    transform = ocio.FileTransform(str(tmp_path / "a.cube"), interpolation=ocio.INTERP_BEST)
    processor = ocio.Config.CreateRaw().getProcessor(transform)
    processor.getOptimizedCPUProcessor(ocio.OPTIMIZATION_NONE).applyRGB(expected)
    resampled = "1D" not in text and ("DOMAIN" in text or "RANGE" in text)
    assert np.abs(array(color_map(IMAGE)) - expected).mean() * 255 < (0.2 if resampled else 0.01)
    assert isinstance(color_map, cvd.ColorLUT) == ("1D" not in text)


@pytest.mark.parametrize(
    "table", ["LUT_3D_SIZE 2\n{}\n" + IDENTITY, "LUT_1D_SIZE 2\n{}\n0 0 0\n1 1 1"], ids=["3d", "1d"]
)
def test_video_range_is_64_to_940_of_1023(tmp_path, table):
    into, out = "LUT_IN_VIDEO_RANGE", "LUT_OUT_VIDEO_RANGE"
    assert level_gap(read(tmp_path, table.format(into))(IMAGE), (64 + 876 * IMAGE) / 1023) < 0.01
    assert level_gap(read(tmp_path, table.format(out))(IMAGE), ((1023 * IMAGE - 64) / 876).clamp(0, 1)) < 0.01
    assert level_gap(read(tmp_path, table.format(f"{into}\n{out}"))(IMAGE), IMAGE) < 0.01


def test_a_steep_curve_keeps_its_shadows(tmp_path):
    curve = "".join(f"{(n / 4095) ** 0.4:.6f} " * 3 + "\n" for n in range(4096))
    color_map = read(tmp_path, "LUT_1D_SIZE 4096\n" + curve)
    assert color_map(colors((1, 2, 3))).flatten().tolist() == [round(255 * (n / 255) ** 0.4) for n in (1, 2, 3)]


@pytest.mark.parametrize(("encoding", "newline"), ENCODINGS)
def test_a_cube_reads_alike_however_it_was_written(tmp_path, encoding, newline):
    text = '# café\nTITLE "é # 2"\n\n lut_3d_size\t2 # nodes\n' + IDENTITY.replace("1 0 0", "+1,0\t.0 0E-3")
    (tmp_path / "a.cube").write_text(text.replace("0 1 0", "0, 1, 0") + "\n\x1a", encoding, newline=newline)
    assert level_gap(read_cube(tmp_path / "a.cube")(IMAGE), IMAGE) < 0.01


def test_what_is_ignored_or_clipped_is_named(tmp_path):
    with pytest.warns(UserWarning, match="unknown keywords DOMAIN_MXA"):
        read(tmp_path, "LUT_3D_SIZE 2\nDOMAIN_MXA 2 2 2\n" + IDENTITY)
    with pytest.warns(UserWarning, match="far above 1"):
        read(tmp_path, "LUT_3D_SIZE 2\n" + rows(8, 1023))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("LUT_3D_SIZE 3\n" + IDENTITY, "27 rows, and the file has 8"),
        ("LUT_3D_SIZE 2\n" + IDENTITY * 50_000, "8 rows, and the file has more"),
        ("LUT_3D_SIZE 2\n0 0", "line 2: expected"),
        ("LUT_3D_SIZE 33\n" + IDENTITY * 4000 + "nan 0 0", "line 32002: expected"),
        ("LUT_3D_SIZE 257", "limit of 256"),
        ("LUT_3D_SIZE 2.5", "whole number"),
        ("LUT_1D_SIZE 65537", "limit of 65536"),
        ("LUT_3D_SIZE 2\nLUT_3D_SIZE 3", "twice"),
        ("LUT_3D_SIZE 2\nDOMAIN_MIN 0 1 0\n" + IDENTITY, "must be below"),
        (IDENTITY, "needs a LUT_3D_SIZE"),
        ("#" * 3_000_000, "characters that are not rows"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_cube_is_explained(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)


def test_a_mutated_cube_gives_a_picture_or_a_value_error(tmp_path):
    def apply(path):
        assert read_cube(path)(IMAGE).isfinite().all()

    text = "LUT_1D_SIZE 3\nLUT_3D_SIZE 2\nDOMAIN_MAX 1 2 1\nLUT_3D_INPUT_RANGE 0 1\nLUT_OUT_VIDEO_RANGE\n"
    assert 0 < survivors(apply, tmp_path / "a.cube", (text + rows(3) + IDENTITY).encode(), 400) < 400


@pytest.mark.parametrize(("options", "size"), [((), 32), (("--size", 16), 16)])
def test_a_shader_that_samples_the_strip_gets_the_map(tmp_path, cli, options, size):
    """As ReShade does: two bilinear samples at red and green, in the tiles on each side of blue, are mixed."""
    color_map = cvd.RigidTransform((0.3, 0, 0))
    save_map(color_map, tmp_path / "a.safetensors")
    assert cli("lut", tmp_path / "a.safetensors", "-o", tmp_path / "lut.png", *options)[::2] == (0, [])
    with Image.open(tmp_path / "lut.png") as file:
        assert (file.mode, file.size) == ("RGB", (size * size, size))
        texture = np.asarray(file, float)
    r, g, b = IMAGE.numpy() * (size - 1)
    tile, share = np.divmod(b, 1)
    for channel, expected in enumerate(color_map(IMAGE).detach().numpy() * 255):
        low, high = (map_coordinates(texture[..., channel], [g, r + size * n], order=1) for n in (tile, tile + 1))
        assert np.median(np.abs(low + share * (high - low) - expected)) < 0.5
