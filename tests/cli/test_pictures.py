import torch
from support import array, smooth

from cvdtorch.cli.pictures import read_frames
from cvdtorch.io.images import write_picture
from cvdtorch.io.picture import MAX_PIXELS, Picture


def test_every_page_and_frame_is_read_and_labelled(tmp_path):
    images = smooth(2)
    for name, count, durations, labels in (
        ("a.png", 1, None, [""]),
        ("a.tif", 2, None, ["page 1", "page 2"]),
        ("a.webp", 2, [50, 50], ["frame 1", "frame 2"]),
    ):
        write_picture(Picture([array(image) for image in images[:count]], durations), tmp_path / name)
        frames = dict(read_frames(tmp_path / name, MAX_PIXELS))
        assert list(frames) == labels
        assert torch.equal(torch.stack(list(frames.values()))[:, :3], images[:count])
