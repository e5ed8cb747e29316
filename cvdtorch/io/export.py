"""A map as a 3D table for other programs: a ``.cube``, or a PNG strip."""

import torch
from torch import Tensor

from cvdtorch.core.color_map import ColorMap
from cvdtorch.core.image import from_float
from cvdtorch.io.files import AnyPath, atomic
from cvdtorch.io.images import write_image
from cvdtorch.maps.lut import ColorLUT, bake_lut


def write_cube(color_map: ColorMap, path: AnyPath, *, size: int | None = None) -> None:
    """Write one map as a ``.cube``, for ffmpeg, OBS, and video and photo editors. It is a 3D table over encoded sRGB.

    Args:
        color_map: one fixed map, such as ``Simulate`` or the result of ``fit``. Pick one of a batch with ``maps[i]``.
        path: the file to write.
        size: the nodes on each axis, from 2 to 256. By default a ``ColorLUT``'s own, and otherwise 65.

    Example:
        >>> from tempfile import TemporaryDirectory
        >>> from cvdtorch import Simulate, io
        >>> with TemporaryDirectory() as folder:
        ...     io.write_cube(Simulate("deutan"), f"{folder}/deutan.cube", size=9)
        ...     io.read_cube(f"{folder}/deutan.cube").table.shape
        torch.Size([1, 3, 9, 9, 9])
    """
    if size is None:
        size = color_map.table.shape[-1] if isinstance(color_map, ColorLUT) else 65
    planes = _table(color_map, size).permute(3, 2, 1, 0)  # red changes fastest
    with atomic(path) as part, part.open("w", encoding="ascii", newline="\n") as file:
        file.write(f'TITLE "cvdtorch"\nLUT_3D_SIZE {size}\n')
        for plane in planes:
            file.write("%.6f %.6f %.6f\n" * size**2 % tuple(plane.flatten().tolist()))


def write_strip(color_map: ColorMap, path: AnyPath, *, size: int = 32) -> None:
    """Write one map as the 8-bit image that ReShade's ``LUT.fx`` and game engines take: a row of square tiles.

    In each tile, red rises to the right and green downward. Blue rises from tile to tile. Flip it vertically for an
    engine that counts rows from the bottom.

    Args:
        color_map: one fixed map, such as ``Simulate`` or the result of ``fit``. Pick one of a batch with ``maps[i]``.
        path: the ``.png`` to write.
        size: the number of tiles, and the side of each. 32 gives 1024×32 pixels. Unreal takes 16.
    """
    write_image(from_float(_table(color_map, size).permute(0, 2, 3, 1).flatten(2), torch.uint8), path)


def _table(color_map: ColorMap, size: int) -> Tensor:
    """``(3, S, S, S)``, indexed by red, green, blue."""
    with torch.no_grad():
        tables = bake_lut(color_map, size).table.cpu()
    if len(tables) != 1:
        raise ValueError(f"a LUT file holds one map, got {len(tables)}: pick one with maps[i], or fit with joint=True")
    return tables[0].expand(3, -1, -1, -1)
