"""What each of several viewers sees of a colour, and how that changes with the colour, read from one table."""

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color.cam02 import xyz_to_cam02_ucs
from cvdtorch.color.ops import kept, lattice
from cvdtorch.color.rgb import rgb_to_xyz
from cvdtorch.simulate import Simulate

#: A deficiency and its severity.
Viewer = tuple[str, float]
NORMAL: Viewer = ("deutan", 0.0)
_SIZE = 33


def appearance(rgb: Tensor, viewer: Viewer) -> Tensor:
    """``(..., 4, H, W)``: the J′, a′ and b′ that a viewer sees, then a level whose differences are log WCAG ratios."""
    xyz = rgb_to_xyz(Simulate(*viewer)(rgb) if viewer[1] else rgb).clamp_min(1e-4)  # J′ is steep in the last level
    return torch.cat([xyz_to_cam02_ucs(xyz), (xyz[..., 1:2, :, :] + 0.05).log()], -3)


@kept(8)
def _table(viewers: tuple[Viewer, ...], dtype: torch.dtype, device: torch.device) -> Tensor:
    nodes = lattice(_SIZE, torch.empty(0, dtype=dtype, device=device)).flatten(1, 2)
    values = torch.cat([appearance(nodes, viewer) for viewer in viewers]).view(-1, _SIZE, _SIZE, _SIZE)
    slopes = torch.gradient(values, spacing=1 / (_SIZE - 1), dim=(1, 2, 3))
    # grid_sample takes the last axis first, and reads all the channels of a node together.
    return torch.cat([values, *slopes]).transpose(1, 3)[None].contiguous(memory_format=torch.channels_last_3d)


def look(rgb: Tensor, viewers: tuple[Viewer, ...]) -> tuple[Tensor, Tensor]:
    """For colours ``(B, 3, H, W)``: each ``appearance``, ``(B, viewers, 4, H, W)``, and its slopes along red, green and
    blue, ``(B, 3, viewers, 4, H, W)``. One lookup takes the place of some 300 kernels."""
    table = _table(viewers, rgb.dtype, rgb.device).expand(len(rgb), -1, -1, -1, -1)
    found = F.grid_sample(table, (2 * rgb - 1).movedim(1, -1)[:, None], padding_mode="border", align_corners=True)
    found = found.view(len(rgb), 4, len(viewers), 4, *rgb.shape[2:])
    return found[:, 0], found[:, 1:]


def glance(rgb: Tensor, viewers: tuple[Viewer, ...]) -> Tensor:
    """For colours ``(m, 3, n)``: each ``appearance`` as ``(n, viewers, 4, m)``, with a slope for autograd."""
    table = _table(viewers, rgb.dtype, rgb.device)[:, : 4 * len(viewers)]
    grid = (2 * rgb - 1).permute(2, 0, 1)[None, None]
    # On a face of the cube itself, where pure colours lie, there would be no slope.
    found = F.grid_sample(table, grid * (1 - 1e-5), padding_mode="border", align_corners=True)
    return found.view(len(viewers), 4, *grid.shape[2:4]).permute(2, 0, 1, 3).contiguous()
