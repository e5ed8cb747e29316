import threading

import av
import numpy as np
import pytest
import torch
from clips import PICTURE, SOUND, clip, ffmpeg, played
from mutation import mutations
from support import CONFUSED, apart, halves

from cvdtorch.io.picture import to_tensor
from cvdtorch.io.video import map_video, sample_frames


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


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "avi"])
@pytest.mark.parametrize("kept", [0, 0.6])
def test_a_damaged_video_gives_one_line_and_no_output(tmp_path, cli, suffix, kept):
    path = tmp_path / f"in.{suffix}"
    ffmpeg("-f", "lavfi", "-i", "testsrc2=s=96x64:r=10:d=4", "-pix_fmt", "yuv420p", "-movflags", "faststart", path)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    code, _, errors = cli("simulate", path, "-o", tmp_path / f"out.{suffix}")
    assert (code, len(errors)) == (1, 1)
    assert "cut short" in errors[0]
    assert list(tmp_path.iterdir()) == [path]


def test_a_damaged_video_gives_a_result_or_a_reason(tmp_path):
    for name, options in (("a.mp4", "-pix_fmt yuv420p"), ("a.mkv", "-c:v ffv1"), ("a.avi", "-c:v mjpeg")):
        path = clip(tmp_path / name, options, sound=1)
        for data in mutations(path.read_bytes(), 12):
            path.write_bytes(data)
            try:
                map_video(path, tmp_path / f"out{path.suffix}", lambda frame: frame, 1 << 20)
            except ValueError as error:
                assert str(path) in str(error)
                assert "Invalid" not in str(error)


def test_an_error_in_the_map_stops_the_threads_and_leaves_no_file(tmp_path):
    path, threads, seen = clip(tmp_path / "in.mp4"), (threading.active_count(), torch.get_num_threads()), []

    def fail(frame):
        seen.append(threading.current_thread())
        if len(seen) == 5:
            raise KeyboardInterrupt
        return frame

    with pytest.raises(KeyboardInterrupt):
        map_video(path, tmp_path / "out.mp4", fail)
    assert seen == [threading.current_thread()] * 5
    assert (list(tmp_path.iterdir()), threading.active_count(), torch.get_num_threads()) == ([path], *threads)


@pytest.mark.parametrize("name", ["in.mp4", "in.avi", "in.webm"])
def test_a_higher_crf_gives_a_smaller_file(tmp_path, name):
    path, sizes = clip(tmp_path / name, "-pix_fmt yuv420p", picture="testsrc2=s=96x64:d=0.4"), []
    for crf in (10, 45):
        assert map_video(path, tmp_path / f"out{path.suffix}", lambda frame: frame, crf=crf) == []
        sizes.append((tmp_path / f"out{path.suffix}").stat().st_size)
    assert sizes[1] < sizes[0] / 1.5


def test_a_crf_that_cannot_apply_is_named(tmp_path):
    with pytest.raises(ValueError, match="between 0 and 51 for h264, got 60"):
        map_video(clip(tmp_path / "a.mp4"), tmp_path / "out.mp4", lambda frame: frame, crf=60)
    (note,) = map_video(clip(tmp_path / "a.mkv", "-c:v ffv1"), tmp_path / "out.mkv", lambda frame: frame, crf=20)
    assert "--crf is ignored" in note


@pytest.mark.parametrize(
    ("name", "options"), [("a.mp4", "-g 5"), ("a.mp4", "-g 999"), ("a.avi", "-g 5"), ("a.webm", "-live 1")]
)
def test_a_sample_takes_the_middle_of_each_stretch(tmp_path, name, options):
    seconds = "color=s=32x32:r=2:d=60,format=yuv420p,geq=16+3*T:128:128"  # each frame shows its time
    sample = sample_frames(clip(tmp_path / name, options, picture=seconds), 6)
    assert sample.seconds == pytest.approx([5, 15, 25, 35, 45, 55], abs=0.5)
    shown = [frame.float().mean().item() * 219 / 255 / 3 for frame in sample.frames]
    assert shown == pytest.approx(sample.seconds, abs=1)
    assert len(sample_frames(clip(tmp_path / name, "-pix_fmt yuv420p"), 99).frames) == 10


@pytest.mark.parametrize("turn", ["90", "180", "270", "0 -display_hflip", "90 -display_vflip"])
def test_a_sample_is_upright(tmp_path, turn):
    plain = clip(tmp_path / "plain.mov", "-c:v png -frames:v 1", picture="testsrc=s=48x32")
    ffmpeg("-display_rotation", *turn.split(), "-i", plain, "-c", "copy", tmp_path / "a.mov")
    (frame,) = sample_frames(tmp_path / "a.mov").frames
    assert frame.permute(1, 2, 0).flatten().tolist() == played(tmp_path / "a.mov").tolist()
