"""The rigid motion of the Lab cloud that ``AffineRecolor`` fits."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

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
_DIRECTIONS = tuple(product((-3, -1, 1, 3), repeat=3))
_SLACK = 1e-4  # in linear light, a third of a level at black: colours on the gamut's surface are inside it


class Motion(NamedTuple):
    """The settings of ``RigidTransform``, each ``(..., 3)`` but for the scale, ``(..., 1)``."""

    rotation: Tensor
    translation: Tensor
    scale: Tensor
    centre: Tensor

    def move(self, lab: Tensor, space: str) -> Tensor:
        """Move Lab ``(..., 3, H, W)``. The result is linear RGB, and may lie outside the gamut."""
        return self._placed(
            apply_matrix(self._turn() * self.scale[..., None], lab - self.centre[..., None, None]), space
        )

    def _turn(self) -> Tensor:
        angles, along = self.rotation[..., None, None], constant(_AXES, self.rotation)
        turns = along + angles.cos() * (along.sum(0) - along) + angles.sin() * constant(_CROSS, angles)
        about_l, about_a, about_b = turns.unbind(-3)
        return apply_matrix(about_b, apply_matrix(about_a, about_l[..., None]))[..., 0]

    def _placed(self, offsets: Tensor, space: str) -> Tensor:
        return lab_to_linear_rgb(offsets + (self.centre + self.translation)[..., None, None], space)

    def shrunk_to_fit(self, lab: Tensor, space: str) -> "Motion":
        """This motion, with its scale lowered as far as keeping the colours ``(..., 3, 1, n)`` in gamut needs."""
        offsets = apply_matrix(self._turn(), lab - self.centre[..., None, None])

        def excess(scale: Tensor) -> Tensor:
            linear = self._placed(offsets * scale[..., None, None], space)
            return (linear - 0.5).abs().flatten(-3).amax(-1, keepdim=True) - (0.5 + _SLACK)

        low, step = torch.zeros_like(self.scale), self.scale
        for _ in range(6):
            step = step / 2
            low = low + step * (excess(low + step) <= 0)
        # The last step is a secant's, which makes the result continuous.
        inside, outside = excess(low), excess(low + step)
        share = (-inside / (outside - inside).clamp_min(1e-9)).clamp(0, 1)
        return self._replace(scale=torch.where(excess(self.scale) <= 0, self.scale, low + step * share))


def outermost(levels: Tensor) -> Tensor:
    """Of integer colours ``(B, 3, n)``, those that lie furthest out in each of 64 directions."""
    reach = apply_matrix(_DIRECTIONS, levels[:, :, None].short())
    return levels.take_along_dim(reach.argmax(3).mT, 2)


class RigidTransform(ColorMap):
    """Rotate, scale and translate colours in Lab, then bring them into gamut toward gray.

    This is the motion that ``AffineRecolor`` fits. ``rotation``, ``translation`` and ``scale`` are learnable parameters
    unless given as plain tensors, which stay fixed. Each may have a leading dimension, with one row for each image, and
    so may ``centre``.

    The input is ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. The output has its dtype and size, and is in
    colour even for a gray image. A PIL image or an ``(H, W, C)`` array comes back as one.

    Args:
        rotation: angles in radians about the L*, a* and b* axes, applied in that order.
        translation: the shift in L*, a* and b*.
        scale: one factor.
        centre: the Lab point that the rotation and the scaling leave in place.
        space: the RGB space in which the stored values are read.

    Example:
        >>> import torch
        >>> from cvdtorch import RigidTransform
        >>> turn = RigidTransform(rotation=(0.5, 0, 0))  # turns each hue by half a radian
        >>> turn(torch.rand(2, 3, 8, 8)).mean().backward()
        >>> turn.rotation.grad.shape
        torch.Size([1, 3])
    """

    per_image: tuple[str, ...] = ("rotation", "translation", "scale", "centre")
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
        """Move ``rgb``, floats ``(B, 3, H, W)`` in [0, 1]. They are linear for sRGB, and encoded for another space."""
        curve = SPACES[self.space].curve
        lab = linear_rgb_to_lab(rgb if self.linear_light else curve.decode(rgb), self.space)
        motion = Motion(*(getattr(self, name).to(rgb) for name in Motion._fields))
        moved = map_to_gamut(motion.move(lab, self.space), self.space)
        return moved if self.linear_light else curve.encode(moved)


class FittedRigidTransform(RigidTransform):
    """A fitted ``RigidTransform``, with one value of each of these for each image.

    Attributes:
        cost_before, cost_after: the cost that was minimised.
        gain: the paper's figure, the share by which eq. 2 falls over the image's distinct colours. It can be negative
            where another cost was minimised. It is ``None`` in a map that release 0.1.0 saved.
    """

    per_image = (*RigidTransform.per_image, "cost_before", "cost_after", "gain")
    cost_before: Tensor
    cost_after: Tensor
    gain: Tensor | None

    def __init__(
        self,
        rotation: Tensor,
        translation: Tensor,
        scale: Tensor,
        centre: Tensor,
        space: str,
        cost_before: Tensor,
        cost_after: Tensor,
        gain: Tensor | None = None,
    ) -> None:
        super().__init__(rotation, translation, scale, centre=centre, space=space)
        self.store("cost_before", cost_before)
        self.store("cost_after", cost_after)
        self.store("gain", gain)
