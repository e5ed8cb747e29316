"""The pictures that commands read and write."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from torch import Tensor

from cvdtorch.cli.compute import FIT_PIXELS, evenly, thinned
from cvdtorch.cli.finding import is_video
from cvdtorch.cli.messages import say, warn
from cvdtorch.cli.pipes import PIPE, open_input, write_output
from cvdtorch.cli.progress import tracked
from cvdtorch.figure.layout import has_color
from cvdtorch.io.images import decode_picture, encode_picture, format_of
from cvdtorch.io.picture import Picture, to_tensor, with_depth
from cvdtorch.io.vector import Vector, as_vector
from cvdtorch.io.video import sample_frames

if TYPE_CHECKING:
    from PIL import Image

_MOST_IMAGES, _VIDEO_FRAMES = 64, 12


class DocumentPage(str):
    """The label of a page of an SVG or PDF, which is read figure by figure. An image is read as one figure."""


def load(path: Path, max_pixels: int) -> Picture | Vector:
    """An image decoded, or an SVG or PDF as it is."""
    with open_input(path) as file:
        if not format_of(file) and (vector := as_vector(file, path, max_pixels)):
            return replace(vector, track=tracked)
        return decode_picture(file, path, max_pixels)


def save(picture: Picture, path: Path, suffix: str | None = None) -> list[str]:
    """Returns warnings. Standard output gets the format of ``suffix``, or else the one that was read."""
    data, notes = encode_picture(picture, (suffix or picture.suffix) if path == PIPE else path.suffix)
    write_output(data, path)
    return notes


def read_frames(path: Path, max_pixels: int, sharp: bool = False) -> Iterator[tuple[str, Tensor]]:
    """Every page or frame of a file as ``(3 or 4, H, W)``, uint8 or uint16, with a label such as ``"page 2"``.

    A file of one image has the label ``""``. Of a video, 12 frames are read. Warnings are printed. A bad file raises
    ``ValueError``, ``OSError``, ``MemoryError``, or ``ImportError`` for a missing extra, perhaps after some frames.
    ``sharp`` renders the large pages of an SVG or PDF more finely.
    """
    if is_video(path):
        sample = sample_frames(path, _VIDEO_FRAMES, max_pixels)
        warn(path, sample.notes)
        yield from zip((f"frame at {time:.2f} s" for time in sample.seconds), sample.frames, strict=True)
        return
    picture = load(path, max_pixels)
    if isinstance(picture, Vector):
        for label, frame in picture.pages(sharp=sharp):
            warn(path, picture.notes)
            picture.notes.clear()
            yield DocumentPage(label), to_tensor(frame)
        return
    warn(path, picture.notes)
    for number, frame in enumerate(picture.frames, 1):
        label = f"{'frame' if picture.durations else 'page'} {number}" if len(picture.frames) > 1 else ""
        yield label, to_tensor(with_depth(frame, np.uint16) if frame.dtype.kind == "f" else frame)


def sample_for_joint_fit(paths: list[Path], max_pixels: int) -> list[Tensor]:
    """Up to 64 images, evenly spaced over files and their frames and thinned to 2 MP, so that any number fits."""
    chosen, images, problems = evenly(paths, _MOST_IMAGES), [], []
    for path in chosen:
        try:
            images += _sample_of(path, max_pixels, _MOST_IMAGES // len(chosen))
        except (ValueError, OSError, ImportError) as error:
            problems.append(error)
            if len(paths) > 1:
                say(f"warning: {path} cannot be read, and has no say in the fit")
    if not images:
        raise problems[-1]
    return images


def _sample_of(path: Path, max_pixels: int, most: int) -> list[Tensor]:
    """A page of a document counts only if it has colour, or else the text would take the place of the figures."""
    colored = 0

    def frames() -> Iterator[Tensor]:
        nonlocal colored
        for label, image in read_frames(path, max_pixels, sharp=True):
            paged = isinstance(label, DocumentPage) and bool(label)
            if not paged or has_color(image[:3].numpy()):
                colored += paged
                yield thinned(image, FIT_PIXELS)

    sample = evenly(frames(), most)
    warn(path, [f"only {most} of its {colored} pages with colour have a say in the joint fit"] * (colored > most))
    return sample or [thinned(next(read_frames(path, max_pixels))[1], FIT_PIXELS)]


def write_sheet(page: "Image.Image", output: Path) -> None:
    warn(output, save(Picture([np.asarray(page)]), output))
    if output != PIPE:
        say(f"wrote {output}", error=False)
