"""Mapping the shadings of a PDF in place (ISO 32000-1, 8.7.4.5)."""

from itertools import pairwise
from typing import Any

import numpy as np
from pikepdf import Dictionary, Name

from cvdtorch.io.vector.paint import Paint, corners
from cvdtorch.io.vector.pdf_probe import Probe

_FIELD_SIDE = 33


def repaint_shading(shading: Any, alpha: float, paint: Paint, probe: Probe) -> None:
    kind = int(shading.ShadingType)
    if Name.Background in shading:
        background = probe.colors(shading.ColorSpace, np.array([list(shading.Background)], float))
        shading.Background = _numbers(paint.colors(background, alpha)[0])
    if kind == 1:
        samples = np.rint(255 * paint.colors(probe.field(shading, _FIELD_SIDE), alpha)).astype(np.uint8)
        shading.Function = probe.pdf.make_stream(
            samples.tobytes(),
            FunctionType=0,
            Domain=shading.get(Name.Domain, [0, 1, 0, 1]),
            Range=[0, 1] * 3,
            Size=[_FIELD_SIDE] * 2,
            BitsPerSample=8,
        )
    elif Name.Function in shading:
        domain = [float(end) for end in (shading.get(Name.Domain, (0, 1)) if kind < 4 else list(shading.Decode)[4:6])]
        shading.Function = _stitched(paint.colors(probe.ramp(shading, sorted(domain)), alpha), sorted(domain))
    else:
        _repaint_mesh(shading, alpha, paint, probe)
    shading.ColorSpace = Name.DeviceRGB


def _numbers(values: Any) -> list[float]:
    return [round(float(value), 4) for value in values]


def _stitched(ramp: np.ndarray, domain: list[float]) -> Dictionary:
    """A function of straight pieces that follows evenly spaced colours."""
    kept = corners(ramp)
    pieces = [
        Dictionary(FunctionType=2, Domain=[0, 1], N=1, C0=_numbers(ramp[start]), C1=_numbers(ramp[end]))
        for start, end in pairwise(kept)
    ]
    bounds = np.linspace(domain[0], domain[1], len(ramp))[kept[1:-1]].tolist()
    return Dictionary(FunctionType=3, Domain=domain, Functions=pieces, Bounds=bounds, Encode=[0, 1] * len(pieces))


def _repaint_mesh(mesh: Any, alpha: float, paint: Paint, probe: Probe) -> None:
    """Map the colours at the corners of triangles or patches, which are packed as bits between their points."""
    kind, depth, point = int(mesh.ShadingType), int(mesh.BitsPerComponent), 2 * int(mesh.BitsPerCoordinate)
    flag, ranges = 0 if kind == 5 else int(mesh.BitsPerFlag), np.array(list(mesh.Decode)[4:], float).reshape(-1, 2)
    if min(depth, point, len(ranges)) < 1 or flag < 0:
        raise ValueError("a shading in it is damaged")
    data, width = mesh.read_bytes(), depth * len(ranges)
    bits, position = f"{int.from_bytes(data):0{8 * len(data)}b}", 0
    records: list[tuple[str, list[str]]] = []
    while position + flag < len(bits):
        # A patch that shares an edge with the last leaves out four points and two colours.
        shares = kind > 5 and "1" in bits[position : position + flag][-2:]
        points, colors = (1, 1) if kind < 6 else (4 * (kind - 3 - shares), 4 - 2 * shares)
        start = position + flag + points * point
        if (end := start + colors * width) > len(bits):
            break
        records.append((bits[position:start], [bits[at : at + width] for at in range(start, end, width)]))
        position = end + -end % 8

    distinct = list({color: None for _, colors in records for color in colors})
    values = np.array([[int(color[at : at + depth], 2) for at in range(0, width, depth)] for color in distinct])
    values = ranges[:, 0] + values.reshape(-1, len(ranges)) / (2**depth - 1) * (ranges[:, 1] - ranges[:, 0])
    levels = np.rint(255 * paint.colors(probe.colors(mesh.ColorSpace, values), alpha)).astype(int) if distinct else []
    mapped = {color: "{:08b}{:08b}{:08b}".format(*rgb) for color, rgb in zip(distinct, levels, strict=True)}
    packed = "".join(
        head + "".join(map(mapped.__getitem__, colors)) + "0" * (-len(head) % 8) for head, colors in records
    )
    mesh.write(int(packed or "0", 2).to_bytes(len(packed) // 8))
    mesh.BitsPerComponent, mesh.Decode = 8, [*list(mesh.Decode)[:4], 0, 1, 0, 1, 0, 1]
