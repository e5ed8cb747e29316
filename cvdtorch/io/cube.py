"""3D LUTs in the ``.cube`` text format, as ffmpeg, OBS and game engines read them."""

import math

import torch

from cvdtorch.color.ops import lattice
from cvdtorch.core.color_map import ColorMap
from cvdtorch.io.files import AnyPath, read_text, write_bytes
from cvdtorch.maps.lut import ColorLUT, bake_lut


def write_cube(color_map: ColorMap, path: AnyPath, *, size: int | None = None) -> None:
    """Write one map as a ``.cube`` of ``size``³ nodes: by default a ``ColorLUT``'s own size, and otherwise 65."""
    if size is None:
        size = color_map.table.shape[-1] if isinstance(color_map, ColorLUT) else 65
    table = bake_lut(color_map, size).table.detach().cpu()
    if len(table) != 1:
        raise ValueError(f"a .cube holds one map, got {len(table)}: pick one with maps[i], or fit with joint=True")
    rows = table[0].expand(3, -1, -1, -1).permute(3, 2, 1, 0).reshape(-1, 3)  # red changes fastest
    lines = ['TITLE "cvdtorch"', f"LUT_3D_SIZE {size}", *(f"{r:.6f} {g:.6f} {b:.6f}" for r, g, b in rows.tolist())]
    write_bytes("\n".join([*lines, ""]).encode(), path)


def read_cube(path: AnyPath) -> ColorLUT:
    """Read a 3D ``.cube``. One with a domain other than [0, 1] is resampled onto that range."""
    fields: dict[str, list[float]] = {}
    rows: list[list[float]] = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        words = line.split("#")[0].split()
        if not words or words[0].upper() == "TITLE":
            continue
        key = words[0].upper() if words[0][0].isalpha() else ""
        if key.startswith("LUT_1D"):
            raise ValueError(f"{path}, line {number}: 1D tables are not supported: export a plain 3D LUT")
        wanted = {"": 3, "LUT_3D_SIZE": 1, "DOMAIN_MIN": 3, "DOMAIN_MAX": 3, "LUT_3D_INPUT_RANGE": 2}.get(key)
        try:
            values = [float(word) for word in words[bool(key) :]]
        except ValueError:
            values = []
        if len(values) != wanted or not all(map(math.isfinite, values)):
            raise ValueError(
                f"{path}, line {number}: expected a .cube keyword or three numbers, got {line.strip()[:60]!r}"
            )
        if key:
            fields[key] = values
        else:
            rows.append(values)

    size = int(fields.get("LUT_3D_SIZE", [0])[0])
    if size < 2 or len(rows) != size**3:
        expected = f"LUT_3D_SIZE {size} needs {size**3} rows" if size >= 2 else "needs a LUT_3D_SIZE of at least 2"
        raise ValueError(f"{path}: {expected}, and the file has {len(rows)} rows")
    table = torch.tensor(rows, dtype=torch.float32).view(size, size, size, 3).permute(3, 2, 1, 0).contiguous()[None]
    start, stop = fields.get("LUT_3D_INPUT_RANGE", [0.0, 1.0])
    low, high = fields.get("DOMAIN_MIN", [start] * 3), fields.get("DOMAIN_MAX", [stop] * 3)
    if (low, high) == ([0.0] * 3, [1.0] * 3):
        return ColorLUT(table)
    if any(a >= b for a, b in zip(low, high, strict=True)):
        raise ValueError(f"{path}: the domain's minimum {low} must be below its maximum {high}")
    origin, top = (torch.tensor(bound).view(3, 1, 1) for bound in (low, high))
    nodes = (lattice(size, table).flatten(1, 2) - origin) / (top - origin)
    return ColorLUT(ColorLUT(table)(nodes).reshape(table.shape))
