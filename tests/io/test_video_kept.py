"""A video's output keeps what the input had, or a warning names it. ffmpeg is the judge."""

import re

import av
import numpy as np
import pytest
from clips import PICTURE, SOUND, clip, ffmpeg, played, report

from cvdtorch.io.video import map_video, sample_frames

HALF_CLEAR = "color=0xc83232@0.5:s=64x64:d=0.08,format=rgba"


def convert(source, suffix=None, function=lambda frame: frame):
    target = source.with_name(f"out.{suffix}" if suffix else f"out{source.suffix}")
    return target, map_video(source, target, function)


def streams(path):
    """ffmpeg's line for each stream, less the bit rate, the clock, and the word for square pixels."""
    lines = re.findall(r"Stream #.*", report(path))
    return [re.sub(r", \d+ kb/s|, \S+ tb[rn]|,? \[?SAR 1:1 DAR [\d:]+]?", "", line) for line in lines]


def boxes(path):
    return [name.decode() for name in re.findall(rb"moov|moof|mdat", path.read_bytes())][:2]


@pytest.mark.parametrize(
    ("suffix", "options", "words"),
    [
        ("mp4", "-pix_fmt yuv420p -profile:v baseline", "Constrained Baseline"),
        ("mp4", "-pix_fmt yuv420p -profile:v main -vf setsar=4/3", "SAR 4:3"),
        ("mp4", "-pix_fmt yuv420p -qp 0", "High 4:4:4"),
        ("mov", "-pix_fmt yuv420p -c:v libx265 -tag:v hvc1", "hvc1"),
        ("mp4", "-pix_fmt yuv420p10le -c:v libx265 -tag:v hev1", "Main 10"),
        ("mov", "-c:v prores_ks -profile:v proxy -pix_fmt yuv422p10le", "apco"),
        ("mov", "-c:v prores_ks -profile:v 4444xq -pix_fmt yuva444p10le", "ap4x"),
        ("mov", "-c:v dnxhd -profile:v dnxhr_sq -pix_fmt yuv422p -s 256x128", "DNXHR SQ"),
        ("mov", "-pix_fmt yuv420p -timecode 01:00:00:00", "tmcd"),
        ("avi", "-c:v mpeg4 -bf 2 -vtag XVID -q 2", "XVID"),
        ("avi", "-c:v mjpeg -pix_fmt yuvj422p -q 2", "MJPG"),
        ("avi", "-c:v rawvideo -pix_fmt bgr24", "bgr24"),
        ("mkv", "-c:v mpeg2video -q 2", "mpeg2video"),
        ("mkv", "-c:v libx264rgb", "gbrp"),
        ("webm", "-c:v libvpx -pix_fmt yuv420p -colorspace bt470bg", "vp8"),
        ("webm", "-pix_fmt yuv420p -vf setsar=4/3", "SAR 4:3"),
        ("mkv", "-pix_fmt yuv420p -c:v libvpx-vp9 -vf setsar=2/3 -metadata:s title=Tape", "SAR 2:3"),
        ("webm", "-pix_fmt yuv420p -c:v libaom-av1 -cpu-used 8", "av1"),
    ],
)
def test_codec_profile_tag_and_aspect_stay(tmp_path, capfd, suffix, options, words):
    source = clip(tmp_path / f"in.{suffix}", options)
    target, notes = convert(source)
    assert (notes, capfd.readouterr().err) == ([], "")
    assert words in str(streams(target))
    assert streams(target) == streams(source)
    assert re.findall(r"title.*", report(target)) == re.findall(r"title.*", report(source))
    assert np.abs(played(target) - played(source)).mean() < 2


def test_hevc_from_matroska_gets_the_tag_that_apple_plays(tmp_path):
    target, _ = convert(clip(tmp_path / "in.mkv", "-pix_fmt yuv420p -c:v libx265"), "mp4")
    assert "hvc1" in streams(target)[0]


@pytest.mark.parametrize("count", [1, 2])
def test_a_very_short_hevc_clip_has_sound_timestamps(tmp_path, count):
    """x265 gives such a clip whatever decoding times were in memory, so this failed only now and then."""
    ffmpeg("-i", clip(tmp_path / "long.mp4", "-c:v libx265"), "-c", "copy", "-frames:v", count, tmp_path / "in.mp4")
    for _ in range(5):
        with av.open(str(convert(tmp_path / "in.mp4")[0])) as file:
            times = [(packet.dts, packet.pts) for packet in file.demux() if packet.size]
        assert [dts for dts, _ in times] == [pts for _, pts in times]
        assert (len(times), times[0][0]) == (count, 0)


@pytest.mark.parametrize(
    ("options", "order"),
    [("", ["mdat", "moov"]), ("-movflags faststart", ["moov", "mdat"]), ("-movflags empty_moov", ["moov", "moof"])],
)
def test_the_index_stays_where_it_was(tmp_path, options, order):
    source = clip(tmp_path / "in.mp4", options, sound=1)
    assert boxes(source) == boxes(convert(source)[0]) == order


@pytest.mark.parametrize(
    ("name", "codec", "suffix"),
    [
        ("in.webm", "libvpx-vp9 -pix_fmt yuva420p", "webm"),
        ("in.webm", "libvpx -auto-alt-ref 0 -pix_fmt yuva420p", "webm"),
        ("in.mov", "prores_ks -profile:v 4444", "mov"),
        ("in.mov", "qtrle", "webm"),
        ("in.webm", "libvpx-vp9 -pix_fmt yuva420p", "mov"),
    ],
)
def test_alpha_stays(tmp_path, name, codec, suffix):
    target, notes = convert(clip(tmp_path / name, f"-c:v {codec}", picture=HALF_CLEAR), suffix)
    assert len(notes) == (not name.endswith(suffix))
    decoder = ["-c:v", "libvpx" if "vp8" in report(target) else "libvpx-vp9"] * (suffix == "webm")
    pixels = np.frombuffer(ffmpeg(*decoder, "-i", target, "-f", "rawvideo", "-pix_fmt", "rgba", "-"), np.uint8)
    assert pixels.reshape(-1, 4).mean(0) == pytest.approx([200, 50, 50, 127], abs=3)


def test_alpha_that_cannot_stay_is_named_and_laid_on_white(tmp_path):
    target, notes = convert(clip(tmp_path / "in.mov", "-c:v qtrle", picture=HALF_CLEAR), "mp4")
    assert "its alpha cannot be kept, so it is laid on white" in notes
    assert played(target).reshape(-1, 3).mean(0) == pytest.approx([227.5, 152.5, 152.5], abs=3)


@pytest.mark.parametrize("field", ["tff", "bff"])
@pytest.mark.parametrize("codec", ["libx264 -pix_fmt yuv420p", "prores_ks -pix_fmt yuv422p10le"])
def test_fields_stay_apart_and_in_order(tmp_path, codec, field):
    two_fields = f"color=s=64x64:d=0.2,format=gbrp,geq=r=50+150*mod(Y\\,2):g=50:b=200-150*mod(Y\\,2),setfield={field}"
    options = f"-vf scale=interl=1 -flags +ildct+ilme -c:v {codec}"
    target, notes = convert(clip(tmp_path / "in.mov", options, picture=two_fields), None, lambda frame: frame.flip(0))
    assert notes == []
    assert set(re.findall(r" i:(\w) ", report(target, "-vf", "showinfo", "-f", "null", "-"))) == {field[0].upper()}
    rows = ffmpeg("-i", target, "-vf", "scale=interl=1", "-f", "rawvideo", "-pix_fmt", "rgb24", "-")
    fields = np.frombuffer(rows, np.uint8).reshape(-1, 2, 64, 3).mean((0, 2))
    assert fields == pytest.approx(np.array([[200, 50, 50], [50, 50, 200]]), abs=4)


@pytest.mark.parametrize(
    ("size", "matrix"), [("1280x544", "bt709"), ("768x578", "bt709"), ("1024x576", "bt601"), ("96x64", "bt601")]
)
def test_untagged_video_follows_the_rule_of_players_and_stays_untagged(tmp_path, size, matrix):
    options = f"-vf scale=out_color_matrix={matrix},format=yuv420p,setparams=colorspace=unknown -preset ultrafast"
    source = clip(tmp_path / "in.mp4", options, picture=f"color=0xc83232:s={size}:d=0.04,format=rgb24")
    assert sample_frames(source).frames[0][:, 9, 9].tolist() == pytest.approx([200, 50, 50], abs=2)
    target, _ = convert(source, None, lambda frame: frame.flip(0))
    assert streams(target) == streams(source)
    exact = f"scale=in_color_matrix={matrix}:flags=accurate_rnd+full_chroma_int"
    pixels = ffmpeg("-i", target, "-vf", exact, "-f", "rawvideo", "-pix_fmt", "rgb24", "-")
    assert list(pixels[:3]) == pytest.approx([50, 50, 200], abs=3)


@pytest.mark.parametrize("suffix", ["avi", "mp4", "mkv"])
def test_reordered_frames_in_avi_all_come_in_order(tmp_path, suffix):
    ramp = "color=s=64x64:d=0.4,format=yuv420p,geq=40+8*N+X/4:128:128"
    source = clip(tmp_path / "in.avi", "-c:v libx264 -x264-params b-adapt=0:scenecut=0", picture=ramp, sound=1)
    levels = [played(path).reshape(10, -1).mean(1) for path in (source, convert(source, suffix)[0])]
    assert levels[1] == pytest.approx(levels[0], abs=2)


@pytest.mark.parametrize(
    ("codec", "suffix", "new"),
    [("pcm_mulaw", "mp4", "aac"), ("adpcm_ms", "mp4", "aac"), ("pcm_s16le -ac 6", "webm", "opus")],
)
def test_sound_that_does_not_suit_the_container_is_encoded_anew(tmp_path, codec, suffix, new):
    target, notes = convert(clip(tmp_path / "in.avi", f"-c:a {codec}", sound=1), suffix)
    assert f"({codec.split()[0]}) does not suit this container, and is {new} now" in notes[0]
    tone = np.frombuffer(ffmpeg("-i", target, "-ac", 1, "-ar", 8000, "-f", "f32le", "-"), np.float32)
    assert len(tone) / 8000 == pytest.approx(0.4, abs=0.06)
    assert np.abs(np.fft.rfft(tone, 8000)).argmax() == pytest.approx(440, abs=2)


def test_tracks_keep_their_order_flags_and_languages_or_are_named(tmp_path):
    (tmp_path / "a.srt").write_text("1\n00:00:00,000 --> 00:00:00,300\nhello\n")
    ffmpeg("-i", clip(tmp_path / "plain.mkv", "-pix_fmt yuv420p", sound=1), "-frames:v", 1, tmp_path / "cover.png")
    tracks = "-map 0:a -map 0:v -map 0:a -map 1 -c copy -c:a aac -metadata:s:a:0 language=deu"
    tracks += (
        " -disposition:a:0 comment -disposition:a:1 default -disposition:s forced -metadata:s:t mimetype=image/png"
    )
    source, inputs = tmp_path / "in.mkv", ("-i", tmp_path / "plain.mkv", "-i", tmp_path / "a.srt")
    ffmpeg(*inputs, *tracks.split(), "-attach", tmp_path / "cover.png", source)
    target, notes = convert(source)
    assert (streams(target), notes) == (streams(source), [])
    target, notes = convert(source, "mp4")
    assert all(words in str(streams(target)) for words in ("(deu)", "(comment)", "(attached pic)"))
    assert notes == ["its subtitle stream 3 (subrip) cannot be kept in this container, and was left out"]
    named = str(convert(source, "avi")[1])
    assert all(words in named for words in ("subtitle", "cover", "'comment' on audio track 1", "language"))


@pytest.mark.parametrize(
    ("options", "suffix", "words"),
    [
        ("-vf setfield=bff -flags +ildct", "webm", "interlacing (bottom field first) cannot be kept"),
        ("-vf setsar=4/3 -c:v huffyuv -pix_fmt yuv422p", "avi", "pixel aspect of 4:3 cannot be kept"),
        ("-c:v wmv2", "mkv", "it was wmv2 (yuv420p), and is h264 (High, yuv420p) now"),
        ("-vf setparams=color_trc=smpte2084", "mkv", "HDR"),
        ("-vf setparams=color_primaries=smpte432", "mkv", "wide-gamut"),
        ("-vf setparams=color_trc=linear", "mkv", "linear"),
        ("-vf format=yuv420p,setparams=colorspace=ycgco", "mkv", "YUV matrix"),
        ("-map 0 -map 0", "mkv", "video stream 1 was left out"),
    ],
)
def test_what_is_not_kept_or_not_applied_is_named(tmp_path, options, suffix, words):
    assert words in str(convert(clip(tmp_path / "in.mkv", f"-pix_fmt yuv420p {options}"), suffix)[1])


def test_a_tint_that_a_gray_video_cannot_hold_is_named(tmp_path):
    source = clip(tmp_path / "in.mkv", "-c:v ffv1 -pix_fmt gray")
    assert convert(source)[1] == []
    (note,) = convert(source, None, lambda frame: frame // frame.new_tensor([1, 1, 2])[:, None, None])[1]
    assert "stored as gray" in note


def test_a_size_that_changes_midway_is_named(tmp_path):
    parts = [clip(tmp_path / f"{size}.h264", f"-s {size} -bf 0").read_bytes() for size in ("96x64", "48x32")]
    ffmpeg("-f", "h264", "-i", "-", "-c", "copy", tmp_path / "in.avi", data=b"".join(parts))
    target, notes = convert(tmp_path / "in.avi")
    assert notes == ["its size changes midway, and every frame is scaled to 96×64"]
    assert len(played(target)) == 20 * 96 * 64 * 3


def test_a_cut_file_that_states_only_its_total_length_is_named(tmp_path):
    source = clip(tmp_path / "in.mkv", "-c:v ffv1", picture="testsrc2=s=64x64:r=5:d=4")
    source.write_bytes(source.read_bytes().replace(b"DURATION", b"ANYTHING"))
    assert convert(source)[1] == []
    source.write_bytes(source.read_bytes()[: source.stat().st_size // 2])
    assert "of 4.0 s, and may be cut short" in convert(source)[1][0]


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "avi"])
def test_what_a_trim_hid_stays_hidden(tmp_path, suffix):
    ffmpeg(*PICTURE, *SOUND, "-pix_fmt", "yuv420p", tmp_path / "long.mp4")
    ffmpeg("-ss", 1.5, "-i", tmp_path / "long.mp4", "-c", "copy", tmp_path / "in.mp4")
    target, notes = convert(tmp_path / "in.mp4", suffix)
    assert (len(played(target)), notes) == (5 * 96 * 64 * 3, [])
    assert len(ffmpeg("-i", target, "-ar", 8000, "-f", "u8", "-")) / 8000 == pytest.approx(0.5, abs=0.1)
