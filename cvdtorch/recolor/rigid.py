"""The rigid motion of the Lab cloud that ``AffineRecolor`` fits."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from cvdtorch.checks import check_choice
from cvdtorch.color.gamut import map_to_gamut
from cvdtorch.color.lab import lab_to_linear_rgb, linear_rgb_to_lab
from cvdtorch.color.ops import apply_matrix, constant, working_dtype
from cvdtorch.color.spaces import SPACES
from cvdtorch.core.color_map import ColorMap

# For each axis: the projection onto it, and the cross product with it (Rodrigues' formula).
_AXES = tuple(tuple(tuple(float(i == j == k) for j in range(3)) for i in range(3)) for k in range(3))
_CROSS = tuple(tuple(tuple((i - j) * (j - k) * (i - k) / 2 for j in range(3)) for i in range(3)) for k in range(3))


def move(lab: Tensor, rotation: Tensor, translation: Tensor, scale: Tensor, centre: Tensor, space: str) -> Tensor:
    """Move Lab ``(..., 3, H, W)``, and bring it into gamut as linear RGB. The other tensors are ``(..., 3 or 1)``."""
    angles, along = rotation[..., None, None], constant(_AXES, lab)
    turns = along + angles.cos() * (along.sum(0) - along) + angles.sin() * constant(_CROSS, lab)
    about_l, about_a, about_b = turns.unbind(-3)
    turn = apply_matrix(about_b, apply_matrix(about_a, about_l[..., None]))[..., 0] * scale[..., None]
    moved = apply_matrix(turn, lab - centre[..., None, None]) + (centre + translation)[..., None, None]
    return map_to_gamut(lab_to_linear_rgb(moved, space), space)


class RigidTransform(ColorMap):
    """Rotate, scale and translate colours in Lab, then bring them into gamut toward gray.

    ``rotation``, ``translation`` and ``scale`` are learnable parameters unless given as plain tensors, which stay
    fixed. Each argument may have a leading dimension, with one row for each image.

    Args:
        rotation: angles in radians about the L*, a* and b* axes, applied in that order.
        translation: the shift in L*, a* and b*.
        scale: one factor.
        centre: the Lab point that the rotation and the scaling leave in place.
        space: the RGB space in which the stored values are read.
    """

    per_image: tuple[str, ...] = ("rotation", "translation", "scale", "centre")
    cacheable = True
    rotation: Tensor
    translation: Tensor
    scale: Tensor
    centre: Tensor

    def __init__(
        self,
        rotation: Sequence[float] | Tensor = (0.0, 0.0, 0.0),
        translation: Sequence[float] | Tensor = (0.0, 0.0, 0.0),
        scale: float | Tensor = 1.0,
        *,
        centre: Sequence[float] | Tensor = (50.0, 0.0, 0.0),
        space: str = "srgb",
    ) -> None:
        super().__init__()
        self.space = check_choice("space", space, SPACES)
        self.linear_light = space == "srgb"
        for name, value in zip(RigidTransform.per_image, (rotation, translation, scale, centre), strict=True):
            tensor = value if isinstance(value, Tensor) else torch.tensor(value)
            size = 1 if name == "scale" else 3
            if size == 3 and (tensor.ndim not in (1, 2) or tensor.shape[-1] != 3):
                raise ValueError(f"{name} is three numbers, or three for each image, got shape {tuple(tensor.shape)}")
            if isinstance(value, nn.Parameter) and value.shape[1:] != (size,):
                raise ValueError(f"as a parameter, {name} has shape (count, {size}), got {tuple(value.shape)}")
            if not isinstance(value, nn.Parameter):
                tensor = tensor.to(working_dtype(tensor)).reshape(-1, size)
            self.store(name, tensor if isinstance(value, Tensor) or name == "centre" else nn.Parameter(tensor))

    def transform(self, rgb: Tensor) -> Tensor:
        curve = SPACES[self.space].curve
        lab = linear_rgb_to_lab(rgb if self.linear_light else curve.decode(rgb), self.space)
        rotation, translation, scale, centre = (getattr(self, name).to(rgb) for name in RigidTransform.per_image)
        moved = move(lab, rotation, translation, scale, centre, self.space)
        return moved if self.linear_light else curve.encode(moved)


class FittedRigidTransform(RigidTransform):
    """A fitted ``RigidTransform``, with the paper's cost before and after it: one value for each image."""

    per_image = (*RigidTransform.per_image, "cost_before", "cost_after")
    cost_before: Tensor
    cost_after: Tensor

    def __init__(
        self,
        rotation: Tensor,
        translation: Tensor,
        scale: Tensor,
        centre: Tensor,
        space: str,
        cost_before: Tensor,
        cost_after: Tensor,
    ) -> None:
        super().__init__(rotation, translation, scale, centre=centre, space=space)
        self.store("cost_before", cost_before)
        self.store("cost_after", cost_after)
