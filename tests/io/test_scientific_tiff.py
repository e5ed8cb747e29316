import struct

import numpy as np
import pytest
import tifffile
from support import CONFUSED, array, noise

from cvdtorch.io.images import read_picture, write_picture

RAMP = np.arange(256, dtype=np.uint8)
MAGENTA, GREEN = np.stack([RAMP, 0 * RAMP, RAMP]), np.stack([0 * RAMP, RAMP, 0 * RAMP])


def levels(*shape):
    return (noise(*shape) * 255).numpy().astype(np.uint8)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "in.tif"


@pytest.mark.parametrize("truncate", [False, True])
def test_imagej_channels_go_through_their_ranges_and_tables(path, cli, truncate):
    shown = levels(2, 3, 2, 4, 5)
    stored = (shown * np.array([4, 10])[:, None, None] + np.array([100, 0])[:, None, None]).astype(np.uint16)
    header = {"axes": "TZCYX", "mode": "composite", "LUTs": [MAGENTA, GREEN], "Ranges": (100, 1120, 0, 2550)}
    header |= {"unit": "um", "spacing": 0.5}
    tifffile.imwrite(path, stored, imagej=True, metadata=header, truncate=truncate, resolution=(4, 4))
    expected = np.moveaxis(shown[:, :, [0, 1, 0]], 2, -1)
    assert np.array_equal(read_picture(path).frames, expected.reshape(6, 4, 5, 3))
    assert cli("simulate", path, "-o", path.with_name("out.tif"), "-s", 0)[0] == 0
    with tifffile.TiffFile(path.with_name("out.tif")) as file:
        assert np.array_equal(file.asarray(), expected)
        assert (file.imagej_metadata["spacing"], file.pages.first.resolution) == (0.5, (4, 4))


def test_imagej_defaults_and_modes(path):
    data = levels(3, 4, 5)
    tifffile.imwrite(path, data, imagej=True, metadata={"axes": "CYX", "mode": "composite"})
    assert np.array_equal(read_picture(path).frames, [np.moveaxis(data, 0, -1)])
    tifffile.imwrite(path, data, imagej=True, metadata={"axes": "CYX", "mode": "grayscale"})
    picture = read_picture(path)
    assert np.array_equal(picture.frames, data[..., None])
    assert "one at a time" in picture.notes[0]
    header = {"axes": "CYX", "mode": "composite", "LUTs": [GREEN] * 3, "Properties": {"CompositeProjection": "Max"}}
    tifffile.imwrite(path, data, imagej=True, metadata=header)
    assert np.array_equal(read_picture(path).frames[0][..., 1], data.max(0))


def test_one_imagej_channel_is_coloured_by_its_table_or_else_left_alone(path):
    data = levels(4, 5).astype(np.uint16)
    tifffile.imwrite(path, 2 * data, imagej=True, metadata={"min": 0, "max": 510, "LUTs": [GREEN]})
    assert np.array_equal(read_picture(path).frames[0], np.dstack([0 * data, data, 0 * data]))
    tifffile.imwrite(path, 2 * data, imagej=True, metadata={"min": 0, "max": 510})
    assert np.array_equal(read_picture(path).frames[0][..., 0], 2 * data)


@pytest.mark.parametrize("options", [{"imagej": True}, {"photometric": "rgb"}])
def test_a_stack_behind_one_page(path, options):
    data = levels(5, 4, 6, 3)
    tifffile.imwrite(path, data, truncate=True, **options)
    assert np.array_equal(read_picture(path).frames, data)


def test_a_stack_that_lacks_images_says_so(path):
    tifffile.imwrite(path, levels(4, 6), description="ImageJ=1.54\nimages=500\nslices=500\n", metadata=None)
    assert "500 images" in read_picture(path).notes[0]


@pytest.mark.parametrize("axes", ["ZCYX", "CZYX"])
def test_ome_channels_are_merged_in_any_order_of_axes(path, axes):
    data = levels(3, 2, 4, 5)
    colors = {"Color": [struct.unpack(">i", bytes(rgba))[0] for rgba in ((255, 0, 255, 255), (0, 255, 0, 255))]}
    stored = data if axes == "ZCYX" else data.swapaxes(0, 1)
    tifffile.imwrite(path, stored, ome=True, photometric="minisblack", metadata={"axes": axes, "Channel": colors})
    assert np.array_equal(read_picture(path).frames, np.moveaxis(data[:, [0, 1, 0]], 1, -1))


def test_ome_guesses_are_named_and_rgb_stays_rgb(path):
    data = np.tile(np.array([100, 300, 1120], np.uint16), (2, 2, 1))
    tifffile.imwrite(path, data, ome=True, photometric="minisblack", metadata={"axes": "CYX"})
    picture = read_picture(path)
    assert picture.frames[0][0].tolist() == [[0, 0, 0], [50, 50, 0], [255, 255, 0]]
    assert all(words in " ".join(picture.notes) for words in ("no colour", "display range"))
    for planar in (False, True):
        rgb = levels(2, 4, 5, 3)
        tifffile.imwrite(path, np.moveaxis(rgb, 3, 1) if planar else rgb, ome=True, photometric="rgb")
        assert np.array_equal(read_picture(path).frames, rgb)


def test_the_slices_of_a_stack_share_one_map(path, cli):
    first, second = CONFUSED["deutan"]
    data = np.full((2, 8, 8, 3), first, np.uint8)
    data[1, 4:] = second
    tifffile.imwrite(path, data, imagej=True)
    assert cli("recolor", path, "-o", path.with_name("out.tif"))[0] == 0
    result = tifffile.imread(path.with_name("out.tif"))
    assert np.array_equal(result[0, 0], result[1, 0])
    assert not np.array_equal(result, data)


@pytest.mark.parametrize(("meanings", "alpha"), [([0], []), ([0, 2, 0], [4])])
def test_extra_samples_are_not_alpha_and_stay_in_a_tiff(path, cli, meanings, alpha):
    data = levels(4, 5, 3 + len(meanings))
    tifffile.imwrite(path, data, photometric="rgb", planarconfig="contig", extrasamples=meanings)
    assert np.array_equal(read_picture(path).frames[0], data[..., [0, 1, 2, *alpha]])
    assert cli("simulate", path, "-o", path.with_name("out.tif"))[0] == 0
    with tifffile.TiffFile(path.with_name("out.tif")) as file:
        assert file.pages.first.extrasamples == tuple(sorted(meanings, reverse=True))
        assert np.array_equal(file.asarray()[..., -1], data[..., -1])
    assert "extra samples" in " ".join(write_picture(read_picture(path), path.with_suffix(".png")))


@pytest.mark.parametrize("order", "<>")
def test_georeferencing_stays_in_a_tiff(path, cli, order):
    tags = {
        33550: (12, (10.0, 10.0, 0.0)),
        33922: (12, (0.0, 0.0, 0.0, 5e5, 4e6, 0.0)),
        34735: (3, (1, 1, 0, 1, 3072, 0, 1, 32633)),
        34737: (2, "WGS 84|"),
        42113: (2, "0"),
    }
    extra = [(code, kind, len(value), value) for code, (kind, value) in tags.items()]
    tifffile.imwrite(path, array(noise(3, 4, 5)), extratags=extra, byteorder=order, photometric="rgb")
    assert cli("gray", path, "-o", path.with_name("out.tif"))[::2] == (0, [])
    with tifffile.TiffFile(path.with_name("out.tif")) as file:
        assert [file.pages.first.tags[code].value for code in tags] == [value for _, value in tags.values()]
    assert "georeferencing" in write_picture(read_picture(path), path.with_suffix(".png"))[-1]


@pytest.mark.parametrize("big", [False, True])
@pytest.mark.parametrize("count", [1, 3])
def test_pages_that_loop_are_read_once(path, big, count):
    tifffile.imwrite(path, levels(count, 4, 5, 3), photometric="rgb", bigtiff=big, metadata=None)
    with tifffile.TiffFile(path) as file:
        link, first = file.pages.next_page_offset, file.pages.first.offset
    with path.open("r+b") as file:
        file.seek(link)
        file.write(struct.pack("<I", first))
    assert len(read_picture(path).frames) == count


def test_too_many_pages_or_frames_are_refused(path):
    empty_pages = b"".join(struct.pack("<HI", 0, 14 + 6 * page) for page in range(10_001))
    gif_frame = b",\0\0\0\0\1\0\1\0\0\2\2D\1\0"
    for data in (b"II*\0\x08\0\0\0" + empty_pages, b"GIF89a\1\0\1\0\x80\0\0" + bytes(6) + gif_frame * 10_001 + b";"):
        path.write_bytes(data)
        with pytest.raises(ValueError, match="limit of 10,000 pages"):
            read_picture(path)
    tifffile.imwrite(path, levels(4, 6), description="ImageJ=1.54\nimages=999999999\n", metadata=None)
    with pytest.raises(ValueError, match="limit of 10,000 pages"):
        read_picture(path)


def test_a_volume_in_one_page_is_refused_as_such(tmp_path):
    volume = np.zeros((16, 16, 16, 3), np.uint8)
    tifffile.imwrite(tmp_path / "in.tif", volume, photometric="rgb", volumetric=True, tile=(16, 16, 16))
    with pytest.raises(ValueError, match=r"shape \(16, 16, 16, 3\) is not supported"):
        read_picture(tmp_path / "in.tif")
