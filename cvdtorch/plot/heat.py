"""The heat map of ``cvdtorch check``."""

import numpy as np
import torch
from torch import Tensor

from cvdtorch.core.image import color_channels, to_float, with_alpha
from cvdtorch.metrics import confusion_map
from cvdtorch.metrics.contrast import CLEARLY_DIFFERENT
from cvdtorch.plot.sheets import sheet
from cvdtorch.simulate import Simulate

_WIDTH = 480


def heat_sheet(image: Tensor, deficiencies: tuple[str, ...], severity: float) -> np.ndarray:
    """Each viewer's view above their losses. The scale rises in lightness, so that anyone can read it."""
    step = max(1, max(image.shape[1:]) // (2 * _WIDTH))
    image = to_float(image[:, ::step, ::step])
    dimmed = color_channels(image).mean(0, keepdim=True) * 0.2
    views, heats = {"original": image}, {f"lost: 0 to {CLEARLY_DIFFERENT:g} CIE76": _scale(image)}
    for name in deficiencies:
        views[f"{name} view"] = Simulate(name, severity)(image)
        heats[f"{name} loss"] = with_alpha(torch.maximum(_heat(confusion_map(image, name, severity)), dimmed), image)
    return np.asarray(sheet(views, heats, width=_WIDTH))


def _heat(lost: Tensor) -> Tensor:
    level = lost / CLEARLY_DIFFERENT
    return torch.cat([2 * level, 1.6 * level - 0.5, 3 * level - 2]).clamp(0, 1)


def _scale(like: Tensor) -> Tensor:
    return _heat(torch.linspace(0, CLEARLY_DIFFERENT, _WIDTH, device=like.device).expand(1, 24, -1))
