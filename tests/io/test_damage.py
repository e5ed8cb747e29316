"""Valid files with bytes changed at random give a result or a ``ValueError``."""

from contextlib import suppress
from io import BytesIO

import numpy as np
import pytest
import tifffile
from support import array, smooth

from cvdtorch.io.images import decode_picture, encode_picture
from cvdtorch.io.picture import Picture

FRAMES = array(smooth(2, 8, 8))


def valid(kind):
    if kind.startswith("."):
        return encode_picture(Picture(list(FRAMES), [50, 50]), kind)[0]
    buffer, header = BytesIO(), {"axes": "ZCYX", "mode": "composite"}
    tifffile.imwrite(buffer, np.moveaxis(FRAMES, 3, 1), photometric="minisblack", metadata=header, **{kind: True})
    return buffer.getvalue()


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", [".png", ".gif", ".bmp", ".avif", ".tif", "imagej", "ome"])
def test_a_damaged_file(kind):
    data, random = np.frombuffer(valid(kind), np.uint8), np.random.default_rng(0)
    for _ in range(100):
        damaged = data.copy()
        damaged[random.integers(len(data), size=3)] = random.integers(256, size=3)
        with suppress(ValueError):
            picture = decode_picture(BytesIO(damaged.tobytes()), "file", 10_000)
            assert picture.frames
            assert all(frame.ndim == 3 and frame.size and frame.shape[2] <= 4 for frame in picture.frames)
