"""An image file's content, apart from its format."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from cvdtorch.io.files import AnyPath, reason

MAX_PIXELS, MAX_PAGES = 250_000_000, 10_000


class TooLarge(ValueError):
    """A header promises more pixels or pages than the limit."""


class TiffExtras(NamedTuple):
    """What only another TIFF can keep of a page."""

    geo_tags: list[tuple[Any, ...]]
    samples: np.ndarray | None  #: ``(H, W, N)`` that are neither colour nor alpha
    scale: tuple[float, float] | None  #: pixels for each unit that ImageJ's header names


@dataclass
class Picture:
    """Upright sRGB frames, each ``(H, W, C)``: gray or RGB, then alpha if any; uint8, uint16 or float32."""

    frames: list[np.ndarray]
    #: Milliseconds for each frame of an animation. ``None`` for one image, and for the pages of a document.
    durations: list[float] | None = None
    #: How often an animation plays. 0 is for ever.
    plays: int = 0
    dpi: tuple[float, float] | None = None
    exif: bytes | None = None
    #: PNG chunks that still hold: the pixel aspect, and the mark of linear light.
    png_chunks: dict[bytes, bytes] = field(default_factory=dict)
    #: Whether the frames are slices or times of one specimen, and so need one map.
    stack: bool = False
    #: The shape and calibration of a stack, as the fields of an ImageJ header.
    imagej: dict[str, Any] = field(default_factory=dict)
    #: For each frame that came from a TIFF.
    tiff: list[TiffExtras] = field(default_factory=list)
    #: Of the format that it was read from.
    suffix: str = ".png"
    #: Warnings about what could not be kept.
    notes: list[str] = field(default_factory=list)
    #: Of a file that was compressed with loss, so that an output can have about its size.
    bytes_per_pixel: float | None = None


@contextmanager
def reading(path: AnyPath, kind: str) -> Iterator[None]:
    """Turn whatever a decoder raises into a ``ValueError`` that names the file and the reason."""
    try:
        yield
    except TooLarge as error:
        raise ValueError(f"{path}: {error}") from None
    except ImportError:
        raise
    except Exception as error:  # each decoder has its own errors for damaged data
        raise ValueError(f"{path}: cannot read this {kind} file: {reason(error)}") from error


def check_size(pixels: int, limit: int) -> None:
    if pixels > limit:
        raise TooLarge(
            f"{pixels / 1e6:,.6g} megapixels is past the limit of {limit / 1e6:,.6g}: "
            "raise it with --max-megapixels, or max_pixels in Python"
        )


def check_pages(count: int, max_pixels: int) -> None:
    """A higher limit on pixels raises the limit on pages in proportion."""
    limit = max(MAX_PAGES, MAX_PAGES * max_pixels // MAX_PIXELS)
    if count > limit:
        raise TooLarge(
            f"it has more than the limit of {limit:,} pages or frames: "
            "split it, or raise --max-megapixels, or max_pixels in Python, which raises this limit too"
        )


def peak(frame: np.ndarray) -> int:
    return int(np.iinfo(frame.dtype).max) if frame.dtype.kind == "u" else 1


def with_depth(frame: np.ndarray, dtype: type) -> np.ndarray:
    """The same values as uint8 or uint16, rounded."""
    if frame.dtype == dtype:
        return frame
    return np.rint(frame * np.float32(np.iinfo(dtype).max / peak(frame))).astype(dtype)


def has_alpha(frame: np.ndarray) -> bool:
    return frame.shape[2] in (2, 4)


def is_transparent(frame: np.ndarray) -> bool:
    return has_alpha(frame) and bool(frame[..., -1].min() < peak(frame))


def on_white(frame: np.ndarray) -> np.ndarray:
    """A frame without alpha, as it looks on a white page."""
    if not is_transparent(frame):
        return frame[..., :-1] if has_alpha(frame) else frame
    alpha = frame[..., -1:] / np.float32(peak(frame))
    flat = frame[..., :-1] * alpha + peak(frame) * (1 - alpha)
    return (np.rint(flat) if frame.dtype.kind == "u" else flat).astype(frame.dtype)


def as_rgb(frame: np.ndarray) -> np.ndarray:
    """RGB or RGBA."""
    return frame if frame.shape[2] > 2 else frame[..., [0, 0, 0, 1][: frame.shape[2] + 2]]


def to_tensor(frame: np.ndarray) -> Tensor:
    """A frame as ``(3 or 4, H, W)``."""
    return torch.from_numpy(np.array(as_rgb(frame).transpose(2, 0, 1), order="C"))


def to_frame(image: Tensor) -> np.ndarray:
    image = image.detach().cpu()
    if image.is_floating_point():
        image = image.float().nan_to_num().clamp(0, 1)
    frame = image.numpy().transpose(1, 2, 0)
    # A plane at a time is six times as fast as NumPy's copy, whose inner loop would run over the three channels.
    return frame if frame.flags.c_contiguous else np.stack(list(image.numpy()), 2, np.empty(frame.shape, frame.dtype))
