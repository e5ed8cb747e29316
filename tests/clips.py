"""Making and reading video with the ffmpeg program, which shares no code with the package's PyAV."""

import subprocess

import imageio_ffmpeg
import numpy as np

PICTURE = ("-f", "lavfi", "-i", "gradients=s=96x64:r=10:d=2:seed=1:c0=0xc86450:c1=0x2060d0:speed=0.05")
SOUND = ("-f", "lavfi", "-i", "sine=d=2")


def ffmpeg(*arguments, data=b""):
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-y", "-v", "error", *map(str, arguments)]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


def played(path):
    """The frames as ffmpeg shows them, flat: turned upright, and through the file's own range and matrix."""
    return np.frombuffer(
        ffmpeg("-i", path, "-fps_mode", "passthrough", "-f", "rawvideo", "-pix_fmt", "rgb24", "-"), np.uint8
    ).astype(int)


def clip(path, options="", *, picture="gradients=s=96x64:r=25:d=0.4:seed=1:c0=0xc86450:c1=0x2060d0", sound=0):
    """Ten frames, and so many sound tracks."""
    ffmpeg("-f", "lavfi", "-i", picture, *("-f", "lavfi", "-i", "sine=d=0.4") * sound, *options.split(), path)
    return path


def report(path, *arguments):
    """What ffmpeg says of a file."""
    command = [imageio_ffmpeg.get_ffmpeg_exe(), "-hide_banner", "-i", str(path), *arguments]
    return subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL).stderr
