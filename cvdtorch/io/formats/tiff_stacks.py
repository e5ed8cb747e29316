"""Microscopy TIFF: ImageJ and OME stacks, with their channels merged as Fiji shows them."""

import math
from collections.abc import Sequence
from typing import Any
from xml.etree import ElementTree

import numpy as np
from tifffile import PHOTOMETRIC, TiffFile

from cvdtorch.io.formats.tiff_samples import colors_of, palette_of
from cvdtorch.io.picture import Picture, check_pages, check_size

# ImageJ's colours for channels that name none: red, green, blue, gray, cyan, magenta, yellow.
_DEFAULT_COLORS = 255 * np.array([(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1), (0, 1, 1), (1, 0, 1), (1, 1, 0)])
_CALIBRATION = ("unit", "yunit", "zunit", "spacing", "finterval", "tunit", "fps", "loop", "xorigin", "yorigin")
Table = np.ndarray  # 256 colours, as (256, 3) levels


def read_stack(tiff: TiffFile, max_pixels: int, notes: list[str]) -> Picture | None:
    """The frames of a file whose description, and not its list of pages, says what it holds. Otherwise ``None``."""
    page = tiff.pages.first
    if tiff.is_ome:
        return _ome(tiff, max_pixels, notes)
    if tiff.is_imagej:
        return _imagej(tiff, max_pixels, notes)
    # MetaMorph and tifffile can also keep a whole stack behind one page.
    if len(tiff.pages) == 1 and (tiff.is_stk or '"truncated": true' in page.description):
        return Picture(_frames(_planes(tiff.series[0], max_pixels), page, notes), stack=True)
    return None


def _planes(series: Any, max_pixels: int) -> np.ndarray:
    """``(frames, channels, H, W, samples)``."""
    sizes = dict(zip(series.axes, series.shape, strict=True))
    height, width, samples = series.keyframe.imagelength, series.keyframe.imagewidth, series.keyframe.samplesperpixel
    _check(math.prod(series.shape) // (height * width * samples), series.keyframe, max_pixels)
    last = [series.axes.index(axis) for axis in "CYXS" if axis in sizes]
    data = np.moveaxis(series.asarray(), last, range(-len(last), 0))
    # The samples of an RGB page can be listed as channels.
    if samples > 1 and "S" not in sizes and sizes.get("C") == samples:
        return np.moveaxis(data, -3, -1).reshape(-1, 1, height, width, samples)
    return data.reshape(-1, sizes.get("C", 1), height, width, samples)


def _check(planes: int, page: Any, max_pixels: int) -> None:
    check_pages(planes, max_pixels)
    check_size(planes * page.imagelength * page.imagewidth, max_pixels)


def _frames(planes: np.ndarray, page: Any, notes: list[str]) -> list[np.ndarray]:
    return [colors_of(page, plane, notes)[0] for channels in planes for plane in channels]


def _imagej(tiff: TiffFile, max_pixels: int, notes: list[str]) -> Picture | None:
    page, header = tiff.pages.first, tiff.imagej_metadata or {}
    shape = {name: int(header.get(name, 1)) for name in ("frames", "slices", "channels")}
    count = max(int(header.get("images", 1)), math.prod(shape.values()))
    _check(count, page, max_pixels)
    series = tiff.series[0]
    if series.kind != "imagej" or len(tiff.pages) not in (1, count):
        notes.append(f"its ImageJ header is for {count} images, but it holds {len(tiff.pages)}, read as plain pages")
        return None
    planes = _planes(series, max_pixels)
    channels, mode = planes.shape[1], header.get("mode", "color")
    tables = [table.T for table in np.reshape(header.get("LUTs", ()), (-1, 3, 256))]
    ranges = np.reshape(header.get("Ranges", ()), (-1, 2)).tolist()
    kept = {name: header[name] for name in _CALIBRATION if name in header}
    if channels == 1 and page.colormap is not None and len(palette := palette_of(page)) == 256:
        tables = tables or [palette]
    if not ranges and "min" in header and "max" in header:
        ranges = [(header["min"], header["max"])] * (channels == 1)

    colored = mode != "grayscale" if channels > 1 else bool(tables) and np.ptp(tables[0], axis=1).any()
    if planes.shape[4] == 1 and colored:
        if channels > 1 and len(tables) < channels:
            tables += _default_tables(channels, notes)[len(tables) :]
        projection = header.get("Properties", {}).get("CompositeProjection", "sum").lower()
        frames, shape["channels"] = _merged(planes[..., 0], tables, ranges, projection, notes), 1
    else:
        if channels > 1:
            notes.append(f"its {channels} channels are set to be shown one at a time, so they are read as pages")
        frames = _frames(planes, page, notes)
        if page.photometric == PHOTOMETRIC.MINISBLACK and frames[0].dtype == planes.dtype:
            kept |= {name: header[name] for name in ("min", "max", "mode") if name in header}
    if math.prod(shape.values()) != len(frames):
        shape = {"slices": len(frames)}
    return Picture(frames, stack=True, imagej={name: size for name, size in shape.items() if size > 1} | kept)


def _ome(tiff: TiffFile, max_pixels: int, notes: list[str]) -> Picture | None:
    try:
        root = ElementTree.fromstring(tiff.ome_metadata or "")
    except ElementTree.ParseError:
        root = ElementTree.Element("damaged")
    images = root.findall("{*}Image/{*}Pixels")
    if not images or any(file.text != root.get("UUID") for file in root.iterfind(".//{*}TiffData/{*}UUID")):
        notes.append("its OME data is damaged or spread over several files, so it is read as plain pages")
        return None
    sizes = [[int(image.get(f"Size{axis}", 1)) for axis in "TZCYX"] for image in images]
    check_pages(sum(math.prod(size[:2]) * max(1, size[2] // 4) for size in sizes), max_pixels)
    check_size(sum(map(math.prod, sizes)) // tiff.pages.first.samplesperpixel, max_pixels)
    if [series.kind for series in tiff.series] != ["ome"] * len(images) or any(
        page is None for series in tiff.series for page in series
    ):
        notes.append("its OME data does not match its pages, so they are read as plain pages")
        return None
    picture = Picture([], stack=True)
    for image, series in zip(images, tiff.series, strict=True):
        planes = _planes(series, max_pixels)
        colors = [channel.get("Color") for channel in image.iterfind("{*}Channel")]
        colors = (colors + [None] * planes.shape[1])[: planes.shape[1]]
        if planes.shape[4] > 1 or colors in ([None], ["-1"]):
            picture.frames += _frames(planes, series.keyframe, notes)
            continue
        tables = _default_tables(len(colors), notes if None in colors else [])
        for place, color in enumerate(colors):
            if color is not None:  # red, green, blue and alpha, as one signed number
                tables[place] = _ramp(list((int(color) % 2**32).to_bytes(4)[:3]))
        picture.frames += _merged(planes[..., 0], tables, [], "sum", notes)
    if len(images) == 1 and math.prod(sizes[0][:2]) == len(picture.frames) > 1:
        picture.imagej = {"frames": sizes[0][0], "slices": sizes[0][1]}
    notes.append("its OME metadata is not kept")
    return picture


def _ramp(color: Any) -> Table:
    return np.linspace(0, 1, 256)[:, None] * color


def _default_tables(count: int, notes: list[str]) -> list[Table]:
    notes.append("channels that name no colour are shown in ImageJ's order: red, green, blue, gray, cyan, magenta")
    return [_ramp(_DEFAULT_COLORS[place % len(_DEFAULT_COLORS)]) for place in range(count)]


def _merged(
    planes: np.ndarray, tables: list[Table], ranges: Sequence[Any], projection: str, notes: list[str]
) -> list[np.ndarray]:
    """``(frames, channels, H, W)`` as 8-bit RGB: each channel through its display range and its table."""
    spans = []
    for place, channel in enumerate(planes.swapaxes(0, 1)):
        if place < len(ranges) and ranges[place][0] < ranges[place][1]:
            spans.append(ranges[place])
        elif planes.dtype == np.uint8:
            spans.append((0, 255))
        else:
            notes.append("a channel without a display range is stretched from its least value to its greatest")
            finite = channel[np.isfinite(channel)] if planes.dtype.kind == "f" else channel
            spans.append((float(finite.min()), float(finite.max())) if finite.size else (0, 1))
    if planes.shape[1] > 1:
        notes.append(f"its {planes.shape[1]} channels were merged into 8-bit RGB through their colours")
    inverted, combine = projection == "invert", {"max": np.maximum, "min": np.minimum}.get(projection, np.add)
    frames = []
    for channels in planes:
        total = None
        for plane, table, (low, high) in zip(channels, tables, spans, strict=False):
            share = np.nan_to_num((plane.astype(np.float32) - low) / ((high - low) or 1)).clip(0, 1)
            shown = (255 - table if inverted else table).astype(np.float32)[np.rint(255 * share).astype(np.uint8)]
            total = shown if total is None else combine(total, shown)
        levels = np.rint(np.asarray(total)).clip(0, 255).astype(np.uint8)
        frames.append(255 - levels if inverted else levels)
    return frames
