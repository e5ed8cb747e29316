"""ENVI's header fields, as its manual defines them. Spectral Python's own files are in test_spectra.py."""

import gzip

import numpy as np
import pytest
from mutation import ENCODINGS, survivors

from cvdtorch.io import read_image, read_spectral

GRID = np.arange(400, 701, 10)
# Each spectrum is a straight line, so that interpolating across a gap restores it.
CUBE = (np.linspace(0.1, 0.4, 31)[:, None, None] * np.linspace(1, 2, 20).reshape(4, 5)).astype("<f4")
GAINS, OFFSETS = np.linspace(1e-4, 3e-4, 31), np.linspace(0, -0.1, 31)
COUNTS = np.rint((CUBE - OFFSETS[:, None, None]) / GAINS[:, None, None]).astype("<i2")


def listed(values):
    return "{\n" + ",\n".join(map(str, values)) + "}"


def write(folder, values=CUBE, data=None, **fields):
    bands, lines, samples = values.shape
    kind = {"f4": 4, "i2": 2, "u2": 12}[values.dtype.str[1:]]
    usual = {"samples": samples, "lines": lines, "bands": bands, "data_type": kind, "wavelength": listed(GRID)}
    pairs = [f"{key.replace('_', ' ')} = {value}\n" for key, value in (usual | fields).items() if value is not None]
    (folder / "a.hdr").write_text("ENVI\n" + "".join(pairs), "utf-8")
    (folder / "a.raw").write_bytes(values.tobytes() if data is None else data)
    return folder / "a.hdr"


def assert_is_the_cube(cube, expected=CUBE):
    np.testing.assert_allclose(cube.values.numpy(), expected, atol=2e-4)
    assert cube.wavelengths == pytest.approx(GRID)
    assert not cube.raw


@pytest.mark.parametrize(
    "fields",
    [
        {"data_gain_values": listed(GAINS), "data_offset_values": listed(OFFSETS)},
        {
            "data_gain_values": listed(GAINS * 100),
            "data_offset_values": listed(OFFSETS * 100),
            "reflectance_scale_factor": 100,
        },
        {
            "data_gain_values": listed([7] * 31),
            "data_reflectance_gain_values": listed(GAINS),
            "data_reflectance_offset_values": listed(OFFSETS),
        },
    ],
    ids=["gain", "gain and scale", "reflectance gain"],
)
def test_gains_offsets_and_scales_are_applied(tmp_path, fields):
    assert_is_the_cube(read_spectral(write(tmp_path, COUNTS, **fields)))


def test_a_scale_that_is_stated_twice_is_applied_once_and_no_scale_leaves_counts(tmp_path):
    counts = np.rint(CUBE * 1e4).astype("<u2")
    with pytest.warns(UserWarning, match="not applied too"):
        assert_is_the_cube(
            read_spectral(write(tmp_path, counts, data_gain_values="{1e-4}", reflectance_scale_factor=1e4))
        )
    assert read_spectral(write(tmp_path, counts, data_gain_values=listed([1] * 31))).raw


def test_bad_bands_are_interpolated_unless_too_little_is_left(tmp_path):
    good, spoiled = abs(GRID - 550) > 10, CUBE.copy()
    spoiled[~good] = 50
    with pytest.warns(UserWarning, match="3 bad bands"):
        assert_is_the_cube(read_spectral(write(tmp_path, spoiled, bbl=listed(good * 1.0))))
    with pytest.raises(ValueError, match=r"without its 11 bad bands.*from 490 to 610 nm"):
        read_spectral(write(tmp_path, bbl=listed(1 * (abs(GRID - 550) > 50))))


@pytest.mark.parametrize(
    ("mark", "text"), [(65535, "65535"), (-9999.9, "-9999.9"), (np.finfo("f4").min, "-3.40282e+38"), (np.nan, "NaN")]
)
def test_ignored_values_are_gaps(tmp_path, mark, text):
    marked, expected = CUBE.copy(), CUBE.copy()
    marked[:, 0], marked[5:8, 2, 2], expected[:, 0] = mark, mark, 0
    with pytest.warns(UserWarning) as caught:
        assert_is_the_cube(read_spectral(write(tmp_path, marked, data_ignore_value=text)), expected)
    assert [str(warning.message).split(": ")[1][:13] for warning in caught] == ["1 pixels lack", "5 pixels have"]


def test_pixels_without_data_do_not_set_the_exposure(tmp_path, cli):
    counts = np.full((31, 20, 20), 65535, "<u2")
    counts[:, 0, :2] = 1000, 500
    code, _, said = cli("spectral", write(tmp_path, counts, data_ignore_value=65535), "-o", tmp_path / "a.png")
    assert (code, "398 pixels have no data" in said[0]) == (0, True)
    # Half of white is level 188 in sRGB.
    assert read_image(tmp_path / "a.png")[:, 0, :3].numpy() == pytest.approx(np.array([[255, 188, 0]] * 3), abs=1)


@pytest.mark.parametrize(
    "fields",
    [
        {"wavelength": listed(GRID * 10), "wavelength_units": "Angstroms"},
        {"wavelength": listed(GRID / 1e6), "wavelength_units": "mm"},
        {"wavelength": listed(GRID / 1e3), "wavelength_units": "Wavelength (µm)"},
        {"wavelength": listed(1e7 / GRID), "wavelength_units": "Wavenumber"},
        {"wavelength": listed(299_792_458 / GRID), "wavelength_units": "GHz"},
        {"wavelength": None, "band_names": listed(f"Band {n} ({nm / 1e3} Micrometers)" for n, nm in enumerate(GRID))},
        {"wavelength": None, "band_names": listed(f"{nm}.0 Nanometers" for nm in GRID)},
    ],
)
def test_wavelengths_in_any_unit(tmp_path, fields):
    assert_is_the_cube(read_spectral(write(tmp_path, **fields)))


def test_a_guessed_unit_and_stray_bytes_are_named(tmp_path):
    with pytest.warns(UserWarning, match="taken as µm"):
        assert_is_the_cube(read_spectral(write(tmp_path, wavelength=listed(GRID / 1e3), wavelength_units="Unknown")))
    with pytest.warns(UserWarning, match="last 2 bytes"):
        assert_is_the_cube(read_spectral(write(tmp_path, data=CUBE.tobytes() + b"\r\n")))


@pytest.mark.parametrize(("interleave", "axes"), [("BSQ", (0, 1, 2)), ("BIL", (1, 0, 2)), ("BIP", (1, 2, 0))])
@pytest.mark.parametrize("packed", [0, 1])
def test_offsets_around_frames_and_compression(tmp_path, interleave, axes, packed):
    frames = (
        b"".join(b"<" + minor.tobytes() + b">>" for minor in major) for major in CUBE.astype(">f4").transpose(axes)
    )
    data = b"start" + b"".join(b"[[[" + frame + b"]" for frame in frames)
    fields = {"header_offset": 5, "major_frame_offsets": "{3, 1}", "minor_frame_offsets": "{1, 2}", "byte_order": 1}
    data = gzip.compress(data) if packed else data
    assert_is_the_cube(
        read_spectral(write(tmp_path, data=data, interleave=interleave, file_compression=packed, **fields))
    )


@pytest.mark.parametrize(("encoding", "newline"), ENCODINGS)
def test_a_header_reads_alike_however_it_was_written(tmp_path, encoding, newline):
    path = write(tmp_path)
    text = "ENVI\ndescription = {a {nested} note}\nhistory = {\n bands = 3\n}\n; lines = 9\nsensor type =\n"
    text += "Samples\t=5\nLINES   = 4 ; rows\nbands = {31}\ndata_type = 4.0\nwavelength units = µm\n"
    path.write_text(
        f"{text}Wavelength =\n{{\n;first\n{' , '.join(map(str, GRID / 1e3))},\n}}", encoding, newline=newline
    )
    assert_is_the_cube(read_spectral(path))


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"data_type": 6}, "complex"),
        ({"data_type": 2}, "has 2480 bytes.*need 1240"),
        ({"byte_order": 2}, "byte order 2"),
        ({"lines": 10**12}, "need"),
        ({"lines": 10**12, "file_compression": 1}, "limit of 2 GiB"),
        ({"header_offset": -4}, "'header offset', got '-4'"),
        ({"bbl": "{1, 0}"}, "'bbl' needs 31"),
        ({"data_gain_values": "{1, two}"}, "numbers for 'data gain values'"),
        ({"reflectance_scale_factor": -1}, "must be positive"),
        ({"wavelength_units": "Index"}, "no wavelengths"),
        ({"file_type": "ENVI Spectral Library"}, "not a plain cube"),
        ({"fwhm": "{1, 2"}, "'fwhm' lacks its closing brace"),
        ({"description": " " * 5_000_000}, "limit of 4,194,304 characters"),
    ],
)
def test_a_wrong_header_is_explained(tmp_path, fields, message):
    with pytest.raises(ValueError, match=message):
        read_spectral(write(tmp_path, **fields))


def test_a_mutated_header_gives_a_cube_or_a_value_error(tmp_path):
    def read(path):
        assert read_spectral(path).values.isfinite().all()

    fields = {"data_gain_values": listed(GAINS), "bbl": listed([1] * 31), "data_ignore_value": 0, "header_offset": 0}
    path = write(tmp_path, COUNTS, major_frame_offsets="{0, 0}", reflectance_scale_factor=1, **fields)
    assert 0 < survivors(read, path, path.read_bytes(), 400) < 400
