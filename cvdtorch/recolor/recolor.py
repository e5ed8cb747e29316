"""``Recolor``."""

from collections.abc import Sequence

from torch import Tensor

from cvdtorch.checks import check_choice, check_number
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.fit.search import fit_curves
from cvdtorch.fit.settings import FIGURE, PHOTO, cheaper
from cvdtorch.fit.views import NORMAL
from cvdtorch.maps import hue_curve
from cvdtorch.maps.lut import ColorLUT
from cvdtorch.sampling.scene import INTENTS, Scene, describe_images
from cvdtorch.viewers import check_viewers

_SLIGHT = 0.25  # below this severity, the change fades out


class Recolor(AdaptiveMethod):
    """Recolour an image so that a viewer with a deficiency can tell its colours apart.

    A smooth map is fitted to each image, and ``fit`` returns it as a ``ColorLUT``. Grays stay put, and an image with
    nothing confusable is unchanged. The colours of lines and symbols count however few pixels they cover. The fit is a
    constant for autograd: the gradient flows through the map.

    Args:
        deficiency: ``"protan"``, ``"deutan"`` or ``"tritan"``, or a list of them for one image that serves them all.
        severity: from 0 (normal vision) to 1 (dichromat).
        strength: from 0 (no change) to 4. More clears more confusion, and changes the colours more.
        intent: ``"photo"`` keeps skin and familiar things recognisable. ``"figure"`` moves colours as far as telling
            them apart needs, and keeps text readable. ``"auto"`` decides for each image, by its colours.

    >>> import torch
    >>> red_and_green = torch.tensor([[200, 110], [80, 135], [60, 50]], dtype=torch.uint8)[:, None]
    >>> Recolor("deutan")(red_and_green).shape
    torch.Size([3, 1, 2])
    """

    differentiable = False

    def __init__(
        self,
        deficiency: str | Sequence[str],
        severity: float | str | None = None,
        *,
        strength: float = 1.0,
        intent: str = "auto",
    ) -> None:
        super().__init__()
        names, self.severity = check_viewers(deficiency, severity)
        self.deficiency = names[0] if isinstance(deficiency, str) and len(names) == 1 else names
        self.strength = check_number("strength", strength, 0, 4)
        self.intent = check_choice("intent", intent, INTENTS)

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorLUT:
        return ColorLUT(hue_curve.table(self._curves(describe_images(batches, joint, self.intent))), channels=None)

    def _curves(self, scene: Scene) -> Tensor:
        viewers = [(name, self.severity) for name in check_viewers(self.deficiency)[0]]
        # A milder viewer loses less, so change is worth less to them.
        worth = max(self.severity, _SLIGHT)
        curves = fit_curves(
            scene, (NORMAL, *viewers), cheaper(PHOTO, worth), cheaper(FIGURE, worth), max(1.0, self.strength) ** 2
        )
        return curves * (min(1.0, self.strength) * min(1.0, self.severity / _SLIGHT))
