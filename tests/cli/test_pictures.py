import av
import torch
from support import array, smooth

from cvdtorch.cli.pictures import read_frames, sample_for_joint_fit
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


def test_a_video_is_sampled_and_crf_sets_its_size(tmp_path, cli):
    with av.open(tmp_path / "a.mp4", "w") as file:
        stream = file.add_stream("libx264", 10, width=32, height=24)
        for image in smooth(30):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(array(image))))
        file.mux(stream.encode())
    labels = [label for label, _ in read_frames(tmp_path / "a.mp4", MAX_PIXELS)]
    assert len(labels) == 12
    assert labels[-1].startswith("frame at 2.")
    assert len(sample_for_joint_fit([tmp_path / "a.mp4"], MAX_PIXELS)) == 12
    for crf in (5, 45):
        assert cli("simulate", tmp_path / "a.mp4", "-o", tmp_path / f"{crf}.mp4", "--crf", crf)[0] == 0
    assert (tmp_path / "5.mp4").stat().st_size > 2 * (tmp_path / "45.mp4").stat().st_size
