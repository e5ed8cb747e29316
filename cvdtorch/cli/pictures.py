"""Reading and writing single pictures, for the commands that do not mirror a folder."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image
from torch import Tensor

from cvdtorch.cli.finding import is_video
from cvdtorch.cli.messages import say
from cvdtorch.io import read_image, write_image
from cvdtorch.io.images import read_picture
from cvdtorch.io.picture import to_tensor, with_depth

_MOST_IMAGES, _MOST_PIXELS = 64, 1 << 21


def read_frames(path: Path, max_pixels: int) -> Iterator[tuple[str, Tensor]]:
    """Every page or frame of a file as ``(3 or 4, H, W)``, uint8 or uint16, with a label such as ``"page 2"``.

    A file of one image has the label ``""``. Warnings are printed. A bad file raises ``ValueError``, ``OSError``,
    ``MemoryError``, or ``ImportError`` for a missing extra, perhaps after some of its frames.
    """
    picture = read_picture(path, max_pixels)
    for note in dict.fromkeys(picture.notes):
        say(f"warning: {path}: {note}")
    for number, frame in enumerate(picture.frames, 1):
        label = f"{'frame' if picture.durations else 'page'} {number}" if len(picture.frames) > 1 else ""
        yield label, to_tensor(with_depth(frame, np.uint16) if frame.dtype.kind == "f" else frame)


def sample_for_joint_fit(paths: list[Path], max_pixels: int) -> list[Tensor]:
    """Up to 64 of the images, evenly spaced and thinned to 2 MP, so that any number of files fits in memory."""
    stills, images, problem = [path for path in paths if not is_video(path)], [], None
    for path in stills[:: math.ceil(len(stills) / _MOST_IMAGES) or 1]:
        try:
            image = read_image(path, max_pixels=max_pixels)
        except (ValueError, OSError) as error:
            problem = error
            if len(stills) > 1:
                say(f"warning: {path} cannot be read, and has no say in the fit")
            continue
        step = math.ceil(math.sqrt(image[0].numel() / _MOST_PIXELS))
        images.append(image[:, ::step, ::step].contiguous())
    if not images:
        raise problem or ValueError("one map is fitted to still images, and the inputs have none: export some frames")
    return images


def write_sheet(page: Image.Image, output: Path) -> None:
    write_image(to_tensor(np.asarray(page)), output)
    say(f"wrote {output}", error=False)
