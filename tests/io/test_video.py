import subprocess

import av
import imageio_ffmpeg
import numpy as np
import pytest
from support import CONFUSED, apart, halves

from cvdtorch.io.picture import to_tensor
from cvdtorch.io.video import map_video, sample_frames

PICTURE = ("-f", "lavfi", "-i", "gradients=s=96x64:r=10:d=2:seed=1:c0=0xc86450:c1=0x2060d0:speed=0.05")
SOUND = ("-f", "lavfi", "-i", "sine=d=2")


def ffmpeg(*arguments, data=b""):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-v", "error", *map(str, arguments)]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def played(path):
    """The frames as ffmpeg shows them, flat: turned upright, and through the file's own range and matrix."""
    return np.frombuffer(
        ffmpeg("-i", path, "-fps_mode", "passthrough", "-f", "rawvideo", "-pix_fmt", "rgb24", "-"), np.uint8
    ).astype(int)


def facts(path):
    with av.open(str(path)) as file:
        frames = [
            (round(f.time, 3), f.rotation, f.color_range == 2, f.colorspace, f.format.name)
            for f in file.decode(video=0)
        ]
    with av.open(str(path)) as file:
        return frames, [bytes(packet) for stream in file.streams.audio for packet in file.demux(stream)]


@pytest.mark.parametrize(
    ("suffix", "options"),
    [
        ("mp4", "-pix_fmt yuv420p -colorspace bt709 -color_range tv"),
        ("mp4", "-pix_fmt yuv420p -color_range pc"),
        ("mov", "-pix_fmt yuv420p10le"),
        ("mkv", "-pix_fmt yuv444p -vf setpts=N*N/40/TB+N/10/TB -fps_mode passthrough"),
        ("mkv", "-c:v ffv1 -pix_fmt bgra"),
        ("webm", "-pix_fmt yuv420p"),
    ],
)
def test_severity_0_keeps_picture_sound_timing_rotation_and_range(tmp_path, cli, suffix, options):
    plain, source, target = (tmp_path / f"{name}.{suffix}" for name in ("plain", "in", "out"))
    ffmpeg(*PICTURE, *SOUND, *options.split(), plain)
    ffmpeg("-display_rotation", 90, "-i", plain, "-c", "copy", source)
    assert cli("simulate", source, "-o", target, "--severity", 0)[::2] == (0, [])
    assert facts(target) == facts(source)
    assert np.abs(played(target) - played(source)).mean() < (0.01 if "ffv1" in options else 1.5)


def test_another_container_gets_its_own_codecs_and_odd_sizes_work(tmp_path, cli):
    ffmpeg(*PICTURE, *SOUND, "-vf", "scale=95:63", "-c:v", "mpeg4", "-c:a", "pcm_s16le", tmp_path / "in.avi")
    for name in ("out.webm", "out.mp4"):
        assert cli("gray", tmp_path / "in.avi", "-o", tmp_path / name, "--method", "projection")[0] == 0
        with av.open(str(tmp_path / name)) as file:
            assert sum(frame.samples / frame.rate for frame in file.decode(audio=0)) == pytest.approx(2, abs=0.1)
        pixels = played(tmp_path / name).reshape(20, 63, 95, 3)
        assert np.ptp(pixels, axis=3).max() <= 3


def test_the_map_is_refitted_at_a_cut(tmp_path, cli):
    shots = [halves((0, 0, 255), (255, 200, 0), 32)] * 4 + [halves(*CONFUSED["deutan"], 32)] * 4
    raw = b"".join(shot.permute(1, 2, 0).numpy().tobytes() for shot in shots)
    ffmpeg(
        "-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "32x32", "-i", "-", "-c:v", "ffv1", tmp_path / "in.mkv", data=raw
    )
    assert cli("recolor", tmp_path / "in.mkv", "-o", tmp_path / "out.mkv")[0] == 0
    frames = played(tmp_path / "out.mkv").reshape(8, 32, 32, 3).astype(np.uint8)
    assert (frames[:4] == frames[0]).all()
    assert (frames[4:] == frames[4]).all()
    assert apart(to_tensor(frames[4]), "deutan") > 20


@pytest.mark.parametrize("suffix", ["mp4", "mkv"])
@pytest.mark.parametrize("kept", [0, 0.6])
def test_a_damaged_video_gives_one_line_and_no_output(tmp_path, cli, suffix, kept):
    path = tmp_path / f"in.{suffix}"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=96x64:r=10:d=4", "-pix_fmt", "yuv420p", "-movflags", "faststart", path)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    code, _, errors = cli("simulate", path, "-o", tmp_path / f"out.{suffix}")
    assert (code, len(errors)) == (1, 1)
    assert list(tmp_path.iterdir()) == [path]


def test_a_sample_is_bounded_and_evenly_spaced(tmp_path):
    ffmpeg(*PICTURE, tmp_path / "in.mp4")
    sample = sample_frames(tmp_path / "in.mp4", 4)
    assert np.diff(sample.seconds) == pytest.approx([0.5] * 3)
    assert [frame.shape for frame in sample.frames] == [(3, 64, 96)] * 4


def test_a_higher_crf_gives_a_smaller_file(tmp_path):
    ffmpeg(*PICTURE, tmp_path / "in.mp4")
    for crf in (10, 40):
        map_video(tmp_path / "in.mp4", tmp_path / f"{crf}.mp4", lambda frame: frame, crf=crf)
    assert (tmp_path / "40.mp4").stat().st_size < (tmp_path / "10.mp4").stat().st_size / 1.5
