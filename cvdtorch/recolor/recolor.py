"""``Recolor``."""

from collections.abc import Sequence

import torch
from torch import Tensor

from cvdtorch.checks import check_number
from cvdtorch.color.lab import lab_to_linear_rgb, lab_to_rgb
from cvdtorch.color.ops import clip_unit, lattice
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.fit.contrast_cost import CLEARLY_DIFFERENT, Goal
from cvdtorch.fit.contrast_fit import fit_field
from cvdtorch.fit.field import TABLE_SIZE, Field
from cvdtorch.fit.scene import Scene, describe_images
from cvdtorch.maps.lut import ColorLUT
from cvdtorch.simulate import Simulate
from cvdtorch.viewers import check_viewers

# The price of moving the average pixel by 1 CIE76. They differ so that each viewer gets about the same shift.
_SHIFT_PRICES = {"protan": 0.027, "deutan": 0.022, "tritan": 0.037, "achromat": 0.037}
_EXAGGERATION, _GRADIENT_CAUTION = 1.5, 6.0


def _enough_for_inks(count: Tensor) -> Tensor:
    """20 is safe. A dichromat's colours are a surface, so many inks must settle for their share of its area."""
    return (7000 / count).sqrt().clamp(max=23)


class Recolor(AdaptiveMethod):
    """Recolour an image so that a viewer with a deficiency gets its contrast back, with as little change as will do.

    A smooth map is fitted to each image, and ``fit`` returns it as a ``ColorLUT``. Grays stay put, and an image with
    nothing confusable is unchanged. The colours of lines and symbols count however few pixels they cover. The fit is a
    constant for autograd: the gradient flows through the map.

    Args:
        deficiency: ``"protan"``, ``"deutan"`` or ``"tritan"``, or a list of them for one image that serves them all.
        severity: from 0 (normal vision) to 1 (dichromat).
        strength: from 0 (no change) to 4. More gives back more contrast, and changes the colours more.

    >>> red_and_green = torch.tensor([[200, 110], [80, 135], [60, 50]], dtype=torch.uint8)[:, None]
    >>> Recolor("deutan")(red_and_green).shape
    torch.Size([3, 1, 2])
    """

    def __init__(
        self, deficiency: str | Sequence[str], severity: float | str | None = None, *, strength: float = 1.0
    ) -> None:
        super().__init__()
        names, self.severity = check_viewers(deficiency, severity)
        self.deficiency = names[0] if isinstance(deficiency, str) else names
        self.strength = check_number("strength", strength, 0, 4)

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorLUT:
        nodes, offsets = self._field(describe_images(batches, joint)).on_lattice()
        unmoved = lab_to_rgb(nodes)
        # As a change to the nodes, so that a zero field gives the identity exactly.
        change = torch.cat([lab_to_rgb(nodes + part) - unmoved for part in offsets.split(4)])
        return ColorLUT(clip_unit(change.unflatten(3, (TABLE_SIZE, -1)) + lattice(TABLE_SIZE, nodes)), channels=None)

    def _field(self, scene: Scene) -> Field:
        names, _ = check_viewers(self.deficiency)
        viewers = [Simulate(name, self.severity) for name in names]

        def view(lab: Tensor) -> Tensor:
            linear = lab_to_linear_rgb(lab).clamp_(0, 1)
            return torch.stack([viewer.seen_lab(linear) for viewer in viewers], -4)

        def guess(a: Tensor, b: Tensor, angle: Tensor) -> list[Tensor]:
            # The axis that the viewer loses is turned into lightness and into the axis that they keep.
            if names == ("tritan",):
                return [b * angle.cos(), b * angle.sin(), 0 * b * angle]
            return [a * angle.cos(), 0 * a * angle, a * angle.sin()]

        price = sum(_SHIFT_PRICES[name] for name in names) / len(names) / max(1.0, self.strength) ** 2
        field = fit_field(
            scene, Goal(view, guess, CLEARLY_DIFFERENT, _enough_for_inks, _EXAGGERATION, price, _GRADIENT_CAUTION)
        )
        return field._replace(weights=field.weights * min(1.0, self.strength))
