"""Distances between colours, and groups of them."""

import numpy as np
import torch
from numpy.typing import NDArray

from cvdtorch.color.rgb import rgb_to_xyz
from cvdtorch.fit.views import NORMAL, Viewer, appearance

Array = NDArray
GRAY = 14  #: in levels: a colour whose channels differ by no more is a gray, perhaps tinted by JPEG
LUMA = np.array([0.299, 0.587, 0.114], np.float32)  #: JPEG's, which it keeps sharp


def ucs(levels: Array, viewer: Viewer = NORMAL) -> Array:
    """The CAM02-UCS that a viewer sees."""
    rgb = torch.from_numpy(np.array(levels, np.float32).reshape(-1, 3).T[:, None] / 255)
    return appearance(rgb, viewer)[:3, 0].numpy().T.reshape(np.shape(levels))


def length(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def distances(first: Array, second: Array | None = None) -> Array:
    """Between each row of one and each row of the other, or of itself."""
    return length(first[:, None] - (first if second is None else second))


def chroma(levels: Array) -> Array:
    red, green, blue = np.moveaxis(levels, -1, 0)
    return np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)


def luminance(levels: Array) -> Array:
    """From 0 to 1."""
    rgb = torch.from_numpy(np.array(levels, np.float32).reshape(-1, 3).T[:, None] / 255)
    return rgb_to_xyz(rgb)[1].numpy().reshape(np.shape(levels)[:-1])


def hue(levels: Array) -> Array:
    """In degrees: 0 is red, 120 green and 240 blue."""
    red, green, blue = np.moveaxis(np.asarray(levels, np.float32), -1, 0)
    return np.degrees(np.arctan2(3**0.5 * (green - blue), 2 * red - green - blue)) % 360


def hue_gap(first: Array, second: Array) -> Array:
    return np.abs((first - second + 180) % 360 - 180)


def to_hex(levels: Array) -> str:
    return "#" + bytes(np.round(levels).astype(np.uint8)).hex()


def means(values: Array, weights: Array, groups: Array) -> tuple[Array, Array]:
    """The mean of the rows of each group, numbered from 0, and its weight."""
    total = np.bincount(groups, weights)
    sums = np.stack([np.bincount(groups, weights * column) for column in values.T], 1)
    return (sums / np.maximum(total, 1e-9)[:, None]).astype(np.float32), total


def medoid(colors: Array, among: Array) -> Array:
    """The index, of those ``among``, of the colour that is nearest to their median."""
    return np.asarray(among[length(colors[among] - np.median(colors[among], 0)).argmin()])


def cubes(levels: Array, width: int) -> Array:
    """Colours numbered from 0, by the cube of ``width`` levels that holds them."""
    return np.unique((levels // width).astype(np.int32) @ np.array([1 << 16, 1 << 8, 1]), return_inverse=True)[1]


def binned(levels: Array, weights: Array, width: int) -> tuple[Array, Array]:
    """The mean colour and the weight of each cube of ``width`` levels that holds any, heaviest first."""
    colors, total = means(levels, weights, cubes(levels, width))
    order = np.argsort(-total, kind="stable")
    return colors[order], total[order]


def gather(points: Array, radius: float, most: int) -> Array:
    """Number the points by group: the first that is left gathers all within ``radius``. Leftovers get ``most``."""
    groups, left = np.full(len(points), most), np.arange(len(points))
    for group in range(most):
        if not len(left):
            break
        near = length(points[left] - points[left[0]]) <= radius
        groups[left[near]], left = group, left[~near]
    return groups


def along(points: Array, start: Array, end: Array) -> tuple[Array, Array]:
    """How far along the line from ``start`` to ``end`` points lie, from 0 to 1 and beyond, and how far off it."""
    ray, offset = end - start, points - start
    share = np.einsum("...i,...i", offset, ray) / np.maximum(np.einsum("...i,...i", ray, ray), 1e-6)
    return share, length(offset - share[..., None] * ray)


def off_path(points: Array, path: Array) -> Array:
    """How far each point lies from the nearest segment of a path."""
    share = along(points[:, None], path[:-1], path[1:])[0].clip(0, 1)
    return length(points[:, None] - path[:-1] - share[..., None] * np.diff(path, axis=0)).min(1)


def spaced(path: Array, step: float, most: int) -> Array:
    """The indices of both ends of a path, and of points about ``step`` apart between them, or of ``most`` in all."""
    way = np.concatenate([[0], length(np.diff(path, axis=0)).cumsum()])
    marks = np.linspace(0, way[-1], min(most, int(way[-1] / step) + 2))
    return np.union1d(np.searchsorted(way, marks[:-1]), [len(path) - 1])


def evenly(count: int, most: int) -> Array:
    """At most ``most`` indices below ``count``, one from each of equal runs, in no rhythm that a grid could share."""
    if count <= most:
        return np.arange(count)
    steps = np.arange(most)
    return ((steps + steps * 0.6180339887 % 1) * (count / most)).astype(np.intp)
