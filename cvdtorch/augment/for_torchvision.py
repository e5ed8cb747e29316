"""torchvision v2 transforms."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate, compress, cycle, pairwise
from typing import Any

import torch
from PIL import Image
from torch import Tensor, nn
from torchvision import tv_tensors
from torchvision.transforms import v2

from cvdtorch.augment.draws import check_ranges, draw
from cvdtorch.augment.normalised import Checked, PerChannel, check_mean_and_std, unnormalised
from cvdtorch.augment.samples import leaves, rebuilt, which_are_images
from cvdtorch.checks import check_flag, check_number
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.core.pictures import as_tensor, in_kind_of
from cvdtorch.simulate.mixed import MixedSimulate
from cvdtorch.viewers import DEFICIENCIES


class _ColorTransform(v2.Transform):
    """Transforms a sample's images and videos, and nothing else."""

    mean: Checked = None
    std: Checked = None

    def forward(self, *inputs: Any) -> Any:
        # torchvision's own would take a label that comes first for the image, and would skip the real one.
        sample = inputs if len(inputs) > 1 else inputs[0]
        items = list(leaves(sample))
        self.check_inputs(items)
        chosen = which_are_images(items)
        params, turns = self.make_params(list(compress(items, chosen))), iter(chosen)
        return rebuilt(sample, lambda item: self.transform(item, params) if next(turns) else item)


def _keeping_type(function: Callable[[Tensor], Tensor], item: Any) -> Any:
    if isinstance(item, tv_tensors.TVTensor):
        return tv_tensors.wrap(function(item.as_subclass(Tensor)), like=item)
    if isinstance(item, Tensor):
        return function(item)
    return in_kind_of(function(as_tensor(item)), item)


class ImageTransform(_ColorTransform):
    """Any cvdtorch module as a torchvision v2 transform.

    It changes every ``tv_tensors.Image``, ``Video`` and colour PIL image of a nested sample, and returns the same
    types. If there is none, it changes the first plain tensor of three or more dimensions, or the first gray or palette
    PIL image. Masks, boxes and labels pass through. A NumPy image is taken alone, and refused in a sample: put
    ``v2.ToImage()`` first. A method that fits a map fits one to each clip of a video.

    Args:
        module: a module of this package, or an ``nn.Sequential`` of them.
        mean: with ``std``, the values of a ``Normalize`` that the images have been through. It is undone and redone.
        std: see ``mean``. For images in [-1, 1], both are 0.5.

    >>> from cvdtorch import Decolor
    >>> ImageTransform(Decolor())(Image.new("RGB", (8, 8), "red")).mode
    'L'
    """

    def __init__(self, module: nn.Module, *, mean: PerChannel | None = None, std: PerChannel | None = None) -> None:
        super().__init__()
        if not isinstance(module, nn.Module):
            raise TypeError(f"expected a module such as Simulate('deutan'), got {module!r}")
        self.module = module
        self.mean, self.std = check_mean_and_std(mean, std)

    def transform(self, inpt: Any, params: dict[str, Any]) -> Any:
        function = self._on_clips if isinstance(inpt, tv_tensors.Video) else self.module
        return _keeping_type(partial(unnormalised, function, mean=self.mean, std=self.std), inpt)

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

    Draws come from torch's global generator, which a ``DataLoader`` seeds. A batch of mixed viewers is one pass.

    Args:
        deficiencies: the ones to draw from, with equal chances.
        severity: a number, or ``(low, high)`` to draw uniformly.
        p: the chance that an image is changed.
        model: ``"brettel"``, ``"vienot"`` or ``"machado"``.
        per_image: draw for each image of a batch or a list, and not once for the call. A clip gets one draw.
        mean: with ``std``, the values of a ``Normalize`` that the images have been through. It is undone and redone.
        std: see ``mean``.

    >>> RandomCVD(severity=(0.3, 1.0), per_image=True)(torch.rand(8, 3, 32, 32)).shape
    torch.Size([8, 3, 32, 32])
    """

    def __init__(
        self,
        deficiencies: str | Sequence[str] = DEFICIENCIES,
        severity: float | Sequence[float] = (0.0, 1.0),
        p: float = 0.5,
        *,
        model: str = "brettel",
        per_image: bool = False,
        mean: PerChannel | None = None,
        std: PerChannel | None = None,
    ) -> None:
        super().__init__()
        self.deficiencies, self.severity = check_ranges(deficiencies, severity, model)
        self.p, self.model, self.per_image = check_number("p", p, 0, 1), model, check_flag("per_image", per_image)
        self.mean, self.std = check_mean_and_std(mean, std)

    def make_params(self, flat_inputs: list[Any]) -> dict[str, Any]:
        """With ``per_image``, the draws of each item in turn. Otherwise one draw, which they all take."""
        counts = [_count(item) for item in flat_inputs] if self.per_image and flat_inputs else [1]
        drawn = draw(self.deficiencies, self.severity, sum(counts))
        turns = cycle(slice(*ends) for ends in pairwise(accumulate(counts, initial=0)))
        return {**drawn, "applied": torch.rand(sum(counts), device="cpu") < self.p, "turns": turns}

    def transform(self, inpt: Any, params: dict[str, Any]) -> Any:
        own = next(params["turns"]) if "turns" in params else slice(None)
        applied = params["applied"][own]
        if not applied.any():
            return inpt
        viewers = MixedSimulate(params["kind"][own], params["severity"][own], self.model)

        def simulate(image: Tensor) -> Tensor:
            seen = unnormalised(viewers, image, self.mean, self.std)
            if applied.all():
                return seen
            chosen = applied.repeat_interleave(math.prod(image.shape[:-3]) // len(applied))
            return _where(chosen.view(*image.shape[:-3], 1, 1, 1).to(image.device), seen, image)

        return _keeping_type(simulate, inpt)


def _count(item: Any) -> int:
    """How many images or clips it holds."""
    if isinstance(item, Image.Image):
        return 1
    return max(1, math.prod(item.shape[: -4 if isinstance(item, tv_tensors.Video) else -3]))


def _where(condition: Tensor, a: Tensor, b: Tensor) -> Tensor:
    """Older versions of torch have no kernel for uint16, so those bits travel as int16."""
    if a.dtype != torch.uint16:
        return torch.where(condition, a, b)
    return torch.where(condition, a.view(torch.int16), b.view(torch.int16)).view(torch.uint16)
