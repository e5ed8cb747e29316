"""A map as a 3D table for other programs: a ``.cube``, or a PNG strip."""

import torch
from torch import Tensor

from cvdtorch.core.color_map import ColorMap
from cvdtorch.core.image import from_float
from cvdtorch.io.files import AnyPath, atomic
from cvdtorch.io.images import write_image
from cvdtorch.maps.lut import ColorLUT, bake_lut


def write_cube(color_map: ColorMap, path: AnyPath, *, size: int | None = None) -> None:
    """Write one map as a ``.cube`` of ``size``³ nodes: by default a ``ColorLUT``'s own size, and otherwise 65."""
    if size is None:
        size = color_map.table.shape[-1] if isinstance(color_map, ColorLUT) else 65
    planes = _table(color_map, size).permute(3, 2, 1, 0)  # red changes fastest
    with atomic(path) as part, part.open("w", encoding="ascii", newline="\n") as file:
        file.write(f'TITLE "cvdtorch"\nLUT_3D_SIZE {size}\n')
        for plane in planes:
            file.write("%.6f %.6f %.6f\n" * size**2 % tuple(plane.flatten().tolist()))


def write_strip(color_map: ColorMap, path: AnyPath, *, size: int = 32) -> None:
    """Write one map as the image that ReShade and game engines take: ``size`` square tiles in a row.

    In each tile, red rises to the right and green downward. Blue rises from tile to tile.
    """
    write_image(from_float(_table(color_map, size).permute(0, 2, 3, 1).flatten(2), torch.uint8), path)


def _table(color_map: ColorMap, size: int) -> Tensor:
    """``(3, S, S, S)``, indexed by red, green, blue."""
    with torch.no_grad():
        tables = bake_lut(color_map, size).table.cpu()
    if len(tables) != 1:
        raise ValueError(f"a LUT file holds one map, got {len(tables)}: pick one with maps[i], or fit with joint=True")
    return tables[0].expand(3, -1, -1, -1)
