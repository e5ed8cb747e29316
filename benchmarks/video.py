"""``cvdtorch recolor`` against ffmpeg's ``lut3d`` on 1080p H.264, as whole processes at the same encoder settings.

    python benchmarks/video.py PHOTO [--frames 180] [--rounds 3]

The clip is a pan across the photograph. ffmpeg is handed a finished table, while ``recolor`` fits its own.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from statistics import median

import imageio_ffmpeg
from common import header, row

FFMPEG = [imageio_ffmpeg.get_ffmpeg_exe(), "-nostdin", "-y", "-v", "error"]
CVDTORCH = [sys.executable, "-m", "cvdtorch"]
ENCODER = ["-c:v", "libx264", "-preset", "fast", "-crf", "16"]  # those of recolor
OURS, PEER = "`cvdtorch recolor`", "ffmpeg `lut3d`"
COMMANDS = {
    OURS: [*CVDTORCH, "recolor", "in.mp4", "-o", "ours.mp4", "--device", "cpu", "--overwrite"],
    PEER: [*FFMPEG, "-i", "in.mp4", "-vf", "lut3d=map.cube,format=yuv420p", *ENCODER, "peer.mp4"],
    "ffmpeg, only decoding and encoding": [*FFMPEG, "-i", "in.mp4", *ENCODER, "plain.mp4"],
}


def timed(command: list[str], folder: str) -> tuple[float, float]:
    """Seconds on the clock, and of CPU."""
    start, before = time.perf_counter(), os.times()
    subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("photo", type=os.path.abspath)
    parser.add_argument("--frames", type=int, default=180)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()

    pan = "scale=2400:1600,format=yuv420p,loop=-1:1,crop=1920:1080:240+240*sin(n/60):260+260*sin(n/90)"
    source = ["-framerate", "30", "-i", options.photo, "-vf", pan, "-frames:v", str(options.frames)]
    with tempfile.TemporaryDirectory() as folder:
        timed([*FFMPEG, *source, "-colorspace", "bt709", "-preset", "veryfast", "-crf", "18", "in.mp4"], folder)
        timed([*CVDTORCH, "lut", "in.mp4", "-o", "map.cube", "--size", "33"], folder)
        rounds = [{name: timed(command, folder) for name, command in COMMANDS.items()} for _ in range(options.rounds)]

    print(f"{options.frames} frames on {os.cpu_count()} cores: medians of {options.rounds} interleaved rounds")
    header("process", "seconds", "CPU seconds", "speed against `lut3d`")
    for name in COMMANDS:
        clock, cpu = (median(times[name][column] for times in rounds) for column in (0, 1))
        ratio = median(times[PEER][0] / times[name][0] for times in rounds)
        row([name, f"{clock:.1f}", f"{cpu:.1f}", f"{ratio:.2f}×"])


if __name__ == "__main__":
    main()
