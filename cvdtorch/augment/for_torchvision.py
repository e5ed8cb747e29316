"""torchvision v2 transforms."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from PIL import Image
from torch import Tensor, nn
from torchvision import tv_tensors
from torchvision.transforms import v2

from cvdtorch.augment.draws import check_ranges, draw
from cvdtorch.checks import check_flag, check_number
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.core.image import check_image
from cvdtorch.simulate.mixed import MixedSimulate
from cvdtorch.viewers import DEFICIENCIES

# PIL masks come in these modes.
_MASK_MODES = ("1", "L", "P", "I", "I;16", "F")


def _certain_image(item: Any) -> bool:
    if isinstance(item, Image.Image):
        return item.mode not in _MASK_MODES
    return isinstance(item, tv_tensors.Image | tv_tensors.Video)


def _possible_image(item: Any) -> bool:
    plain = isinstance(item, Tensor) and not isinstance(item, tv_tensors.TVTensor)
    return isinstance(item, Image.Image) or (plain and item.ndim >= 3)


class _ColorTransform(v2.Transform):
    """Transforms a sample's images and videos, and nothing else."""

    def _needs_transform_list(self, flat_inputs: list[Any]) -> list[bool]:
        certain = [_certain_image(item) for item in flat_inputs]
        if any(certain):
            return certain
        # As in torchvision, the first plain tensor is then the image. Labels have too few dimensions to be it.
        first = next((index for index, item in enumerate(flat_inputs) if _possible_image(item)), None)
        if first is None and len(flat_inputs) == 1 and not isinstance(flat_inputs[0], tv_tensors.TVTensor):
            check_image(flat_inputs[0])
        return [index == first for index in range(len(flat_inputs))]


def _keeping_type(function: Callable[[Tensor], Tensor], item: Any) -> Any:
    if isinstance(item, tv_tensors.TVTensor):
        return tv_tensors.wrap(function(item.as_subclass(Tensor)), like=item)
    if not isinstance(item, Image.Image):
        return function(item)
    if item.mode in ("I", "F"):
        raise ValueError(f"a PIL image of mode {item.mode!r} has no set range: convert it to 'L', 'I;16' or 'RGB'")
    mode = "RGBA" if item.has_transparency_data else item.mode if item.mode in ("L", "I;16") else "RGB"
    pixels = torch.from_numpy(np.atleast_3d(np.array(item if item.mode == mode else item.convert(mode))))
    result = function(pixels.permute(2, 0, 1)).permute(1, 2, 0).squeeze(2)
    return Image.fromarray(result.contiguous().numpy())


class ImageTransform(_ColorTransform):
    """Any cvdtorch module as a torchvision v2 transform.

    It takes tensors, ``tv_tensors.Image`` and ``Video``, PIL images and nested samples, and returns the same types.
    Masks, boxes and labels pass through. An adaptive method fits one map to each clip of a video.

    >>> from cvdtorch import Decolor
    >>> ImageTransform(Decolor())(Image.new("RGB", (8, 8), "red")).mode
    'L'
    """

    def __init__(self, module: nn.Module) -> None:
        super().__init__()
        if not isinstance(module, nn.Module):
            raise TypeError(f"expected a module such as Simulate('deutan'), got {module!r}")
        self.module = module

    def transform(self, inpt: Any, params: dict[str, Any]) -> Any:
        return _keeping_type(self._on_clips if isinstance(inpt, tv_tensors.Video) else self.module, inpt)

    def _on_clips(self, video: Tensor) -> Tensor:
        for step in self.module if isinstance(self.module, nn.Sequential) else [self.module]:
            if isinstance(step, AdaptiveMethod) and step.pointwise and video.numel():
                clips = torch.stack([step.fit(clip, joint=True)(clip) for clip in video.reshape(-1, *video.shape[-4:])])
                video = clips.reshape(*video.shape[:-3], *clips.shape[-3:])
            else:
                video = step(video)
        return video


class RandomCVD(_ColorTransform):
    """Simulate a randomly drawn deficiency. It takes and returns what ``ImageTransform`` does.

    Args:
        deficiencies: the ones to draw from, with equal chances.
        severity: a number, or ``(low, high)`` to draw uniformly.
        p: the chance that an image is changed.
        model: ``"brettel"``, ``"vienot"`` or ``"machado"``.
        per_image: draw for each image of a batch, and not once for the call. A clip always gets one draw.
    """

    def __init__(
        self,
        deficiencies: str | Sequence[str] = DEFICIENCIES,
        severity: float | Sequence[float] = (0.0, 1.0),
        p: float = 0.5,
        *,
        model: str = "brettel",
        per_image: bool = False,
    ) -> None:
        super().__init__()
        self.deficiencies, self.severity = check_ranges(deficiencies, severity, model)
        self.p, self.model, self.per_image = check_number("p", p, 0, 1), model, check_flag("per_image", per_image)

    def make_params(self, flat_inputs: list[Any]) -> dict[str, Any]:
        first, count = flat_inputs[0] if flat_inputs else None, 1
        if self.per_image and isinstance(first, Tensor):
            count = max(1, math.prod(first.shape[: -4 if isinstance(first, tv_tensors.Video) else -3]))
        return {**draw(self.deficiencies, self.severity, count), "applied": torch.rand(count, device="cpu") < self.p}

    def transform(self, inpt: Any, params: dict[str, Any]) -> Any:
        applied = params["applied"]

        def simulate(image: Tensor) -> Tensor:
            seen = MixedSimulate(params["kind"], params["severity"], self.model)(image)
            if applied.all():
                return seen
            chosen, rows = applied.to(image.device)[:, None], (len(applied), -1)
            return torch.where(chosen, seen.reshape(rows), image.reshape(rows)).view(seen.shape)

        return _keeping_type(simulate, inpt) if applied.any() else inpt
