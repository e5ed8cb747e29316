"""PIL images and NumPy arrays give the pixels that a tensor gets."""

import numpy as np
import pytest
import torch
from PIL import Image
from support import noise

import cvdtorch as cvd

IMAGE = noise(3, 12, 16, dtype=torch.uint8)
ARRAY = np.ascontiguousarray(IMAGE.permute(1, 2, 0).numpy())
SIMULATE = cvd.Simulate("deutan")


def seen(array):
    return SIMULATE(torch.tensor(array.tolist(), dtype=getattr(torch, array.dtype.name)).movedim(-1, -3)).movedim(
        -3, -1
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "array",
    [
        ARRAY[..., ::-1],
        ARRAY[:1][::-1],
        np.asfortranarray(ARRAY),
        np.asarray(Image.fromarray(ARRAY)),
        np.broadcast_to(ARRAY[:1], ARRAY.shape),
        (ARRAY * np.uint16(257)).astype(">u2"),
        ARRAY / 255,
        np.stack([ARRAY, 255 - ARRAY]),
        np.dstack([ARRAY, ARRAY[..., 0]]),
        ARRAY[..., :1],
    ],
    ids=["bgr", "one row", "fortran", "read-only", "broadcast", "big-endian", "float64", "batch", "alpha", "gray"],
)
def test_any_array_of_pixels_works_and_is_not_written_to(array):
    before, result = array.copy(), SIMULATE(array)
    assert result.dtype.name == array.dtype.name
    assert result.flags.c_contiguous
    np.testing.assert_allclose(result, seen(array), atol=1e-12)
    assert np.array_equal(array, before)


def test_two_dimensions_are_gray():
    assert np.array_equal(SIMULATE(ARRAY[..., 0]), ARRAY[..., 0])
    assert cvd.CorrespondingColor(6500, 3000)(ARRAY[..., 0]).shape == ARRAY.shape


@pytest.mark.parametrize(
    ("mode", "read_as"),
    [("1", "RGB"), ("L", "L"), ("P", "RGB"), ("LA", "RGBA"), ("RGBA", "RGBA"), ("CMYK", "RGB"), ("YCbCr", "RGB")],
)
def test_each_mode_is_read_as_pillow_converts_it(mode, read_as):
    picture = Image.fromarray(ARRAY).convert(mode)
    result = SIMULATE(image=picture)
    assert result.mode == read_as
    assert np.array_equal(np.atleast_3d(result), seen(np.atleast_3d(picture.convert(read_as))))


def test_a_picture_keeps_its_orientation_and_only_a_profile_that_still_fits():
    picture = Image.fromarray(ARRAY)
    picture.info.update(exif=b"turned", icc_profile=b"of three channels", dpi=(300, 300))
    assert SIMULATE(picture).info == picture.info
    assert cvd.ProjectionGray()(picture).info == {"exif": b"turned", "dpi": (300, 300)}


def test_fits_estimators_and_video_take_them_too():
    net, picture = cvd.RecolorNet("deutan"), Image.fromarray(ARRAY)
    assert torch.equal(net.fit(picture)(IMAGE), net(IMAGE))
    assert net.fit([picture, ARRAY, IMAGE]).count == 3
    assert isinstance(net(ARRAY / 255), np.ndarray)
    assert np.array_equal(cvd.Steady(net)(frames=ARRAY), net(ARRAY))
    assert torch.equal(cvd.GrayWorld()(picture), cvd.GrayWorld()(IMAGE))
    assert torch.equal(cvd.LimitedColorSegmentation()(ARRAY), cvd.LimitedColorSegmentation()(IMAGE))
    assert cvd.LimitedColorSegmentation().quantize(picture).size == picture.size


def test_what_cannot_be_read_says_why():
    with pytest.raises(TypeError, match=r"int64.*astype"):
        SIMULATE(ARRAY.astype(np.int64))
    with pytest.raises(TypeError, match="mask"):
        SIMULATE(np.ma.masked_less(ARRAY, 9))
    with pytest.raises(ValueError, match="no set range"):
        SIMULATE(Image.new("F", (4, 4)))
    with pytest.raises(ValueError, match="16-bit colour"):
        cvd.CorrespondingColor(6500, 3000)(Image.new("I;16", (4, 4)))
