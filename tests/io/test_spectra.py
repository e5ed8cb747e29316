import h5py
import numpy as np
import pytest
import torch
from PIL import Image
from scipy.io import savemat
from spectral.io import envi
from support import noise, shared

from cvdtorch.io import read_image, read_spectral

GRID = tuple(range(400, 701, 10))
CUBE = noise(31, 4, 5)
LAST = CUBE.movedim(0, -1).numpy()


def assert_is_the_cube(cube, tolerance=0):
    torch.testing.assert_close(cube.values, CUBE, atol=tolerance, rtol=0)
    assert cube.wavelengths == pytest.approx(GRID)
    assert not cube.raw


@pytest.mark.parametrize("name", ["toy_ms_{band:02}.png", "{band}.png", "at {nm}nm.TIF"])
def test_a_folder_of_bands(tmp_path, name):
    for band, (nm, values) in enumerate(zip(GRID, CUBE, strict=True), 1):
        Image.fromarray((values.numpy() * 65535).round().astype(np.uint16)).save(
            tmp_path / name.format(band=band, nm=nm)
        )
    Image.new("RGB", (5, 4)).save(tmp_path / "toy_RGB.bmp")
    assert_is_the_cube(read_spectral(tmp_path), 1e-5)
    if "band" in name:
        (tmp_path / name.format(band=7)).unlink()
        with pytest.raises(ValueError, match="band 7 is missing"):
            read_spectral(tmp_path)


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
def test_envi_as_spectral_python_writes_it(tmp_path, interleave, order):
    metadata = {"wavelength": [nm / 1000 for nm in GRID], "wavelength units": "Micrometers"}
    envi.save_image(str(tmp_path / "a.hdr"), LAST, interleave=interleave, byteorder=order, metadata=metadata)
    assert_is_the_cube(read_spectral(tmp_path / "a.hdr"))
    assert_is_the_cube(read_spectral(tmp_path / "a.img"))
    (tmp_path / "a.img").write_bytes(b"short")
    with pytest.raises(ValueError, match=r"5 bytes.*31 bands"):
        read_spectral(tmp_path / "a.hdr")


def test_numpy_and_matlab_files(tmp_path):
    np.save(tmp_path / "first.npy", CUBE.numpy())
    np.savez(tmp_path / "a.npz", cube=LAST, wavelengths=GRID, preview=LAST[..., :3])
    savemat(tmp_path / "a.mat", {"rad": LAST, "bands": GRID})
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as file:
        file["rad"], file["bands"] = LAST.T, np.array([GRID])
    with open(tmp_path / "new.mat", "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_is_the_cube(read_spectral(tmp_path / "first.npy", GRID))
    for name in ("a.npz", "a.mat", "new.mat"):
        assert_is_the_cube(read_spectral(tmp_path / name))


@pytest.mark.parametrize(
    ("shape", "wavelengths", "message"),
    [
        ((31, 4, 5), None, "no wavelengths"),
        ((30, 4, 5), GRID, "30 or 5 bands, but there are 31 wavelengths"),
        ((31, 4, 31), GRID, "--band-axis"),
        ((31, 4, 5), range(700, 1001, 10), "visible range"),
        ((31, 4), GRID, "one 3-D array"),
    ],
)
def test_errors_name_the_cause(tmp_path, shape, wavelengths, message):
    np.save(tmp_path / "a.npy", np.zeros(shape))
    with pytest.raises(ValueError, match=message):
        read_spectral(tmp_path / "a.npy", wavelengths)


def test_the_command_exposes_raw_counts_and_writes_a_strip(tmp_path, cli):
    np.save(tmp_path / "a.npy", np.full((31, 4, 5), 3000, np.uint16))
    code, _, errors = cli("spectral", tmp_path / "a.npy", "-o", tmp_path / "a.png", "--wavelengths", "400:700:10")
    assert code == 0
    assert "raw counts" in errors[0]
    assert read_image(tmp_path / "a.png").min() >= 254
    options = ("--wavelengths", ",".join(map(str, GRID)), "--strip", "-d", "protan")
    assert cli("spectral", tmp_path / "a.npy", "-o", tmp_path / "strip.png", *options)[0] == 0
    assert read_image(tmp_path / "strip.png").shape[2] > 5 * 128


def test_the_corn_kernel_is_yellow_on_a_dark_ground(tmp_path, cli):
    assert cli("spectral", shared("spectral", "corn-kernel-hyperspectral.hdr"), "-o", tmp_path / "a.png")[0] == 0
    image = read_image(tmp_path / "a.png")
    red, green, blue = image[:, 15, 21].tolist()
    assert red > green > 120 > blue
    assert image[:, 0, 0].max() < red / 2
