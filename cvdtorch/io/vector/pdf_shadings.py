"""Mapping the shadings of a PDF in place (ISO 32000-1, 8.7.4.5)."""

from itertools import pairwise
from typing import Any

import numpy as np
from pikepdf import Dictionary, Name

from cvdtorch.io.vector.paint import corners
from cvdtorch.io.vector.pdf_brush import Brush

_FIELD_SIDE = 33


def repaint_shading(shading: Any, alpha: float, brush: Brush) -> None:
    kind, space, probe = int(shading.ShadingType), shading.ColorSpace, brush.probe
    behind = probe.colors(space, np.array([list(shading.Background)], float)) if Name.Background in shading else None
    if kind == 1:
        changed = _repaint_field(shading, alpha, brush)
    elif Name.Function in shading:
        ends = shading.get(Name.Domain, (0, 1)) if kind < 4 else list(shading.Decode)[4:6]
        domain = sorted(map(float, ends))
        ramp = brush.colors(space, probe.ramp(shading, domain), alpha, force=behind is not None)
        changed = ramp is not None
        if ramp is not None:
            shading.Function = _stitched(ramp, domain)
    else:
        changed = _repaint_mesh(shading, alpha, brush)
    if changed:
        shading.ColorSpace = brush.space()
    if changed and behind is not None:
        shading.Background = _numbers(brush.paint.colors(behind, alpha)[0, : brush.channels])


def _repaint_field(shading: Any, alpha: float, brush: Brush) -> bool:
    field = brush.probe.field(shading, _FIELD_SIDE)
    if (samples := brush.colors(shading.ColorSpace, field, alpha, force=Name.Background in shading)) is None:
        return False
    shading.Function = brush.probe.pdf.make_stream(
        np.rint(255 * samples).astype(np.uint8).tobytes(),
        FunctionType=0,
        Domain=shading.get(Name.Domain, [0, 1, 0, 1]),
        Range=[0, 1] * brush.channels,
        Size=[_FIELD_SIDE] * 2,
        BitsPerSample=8,
    )
    return True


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


def _repaint_mesh(mesh: Any, alpha: float, brush: Brush) -> bool:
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
    space, force = mesh.ColorSpace, Name.Background in mesh
    if not distinct or (new := brush.colors(space, brush.probe.colors(space, values), alpha, force)) is None:
        return False
    levels = ("".join(f"{level:08b}" for level in color) for color in np.rint(255 * new).astype(int))
    mapped = dict(zip(distinct, levels, strict=True))
    packed = "".join(
        head + "".join(map(mapped.__getitem__, colors)) + "0" * (-len(head) % 8) for head, colors in records
    )
    mesh.write(int(packed or "0", 2).to_bytes(len(packed) // 8))
    mesh.BitsPerComponent, mesh.Decode = 8, [*list(mesh.Decode)[:4], *[0, 1] * brush.channels]
    return True
