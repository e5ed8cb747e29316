"""A kornia augmentation."""

from collections.abc import Sequence
from typing import Any

from kornia.augmentation import IntensityAugmentationBase2D
from torch import Tensor

from cvdtorch.augment.draws import check_ranges, draw
from cvdtorch.augment.normalised import PerChannel, check_mean_and_std, unnormalised
from cvdtorch.checks import check_number
from cvdtorch.simulate.mixed import MixedSimulate
from cvdtorch.viewers import DEFICIENCIES


class RandomCVDKornia(IntensityAugmentationBase2D):
    """Simulate a randomly drawn deficiency for each image, in one pass over the batch.

    ``deficiencies``, ``severity``, ``model``, ``mean`` and ``std`` are as for ``RandomCVD``; ``p``, ``same_on_batch``
    and ``keepdim`` are kornia's. Its params are ``kind`` (0 protan, 1 deutan, 2 tritan, 3 achromat) and ``severity``.

    >>> import torch
    >>> from kornia.augmentation import AugmentationSequential
    >>> augment = AugmentationSequential(RandomCVDKornia(p=0.5), data_keys=["input", "mask"])
    >>> images, masks = augment(torch.rand(4, 3, 32, 32), torch.zeros(4, 1, 32, 32))
    """

    def __init__(
        self,
        deficiencies: str | Sequence[str] = DEFICIENCIES,
        severity: float | Sequence[float] = (0.0, 1.0),
        p: float = 0.5,
        *,
        model: str = "brettel",
        same_on_batch: bool = False,
        keepdim: bool = False,
        mean: PerChannel | None = None,
        std: PerChannel | None = None,
    ) -> None:
        super().__init__(p=check_number("p", p, 0, 1), same_on_batch=same_on_batch, keepdim=keepdim)
        names, bounds = check_ranges(deficiencies, severity, model)
        self.flags = {"deficiencies": names, "severity_range": bounds, "model": model}
        self.flags["mean"], self.flags["std"] = check_mean_and_std(mean, std)

    def generate_parameters(self, batch_shape: tuple[int, ...]) -> dict[str, Tensor]:
        drawn = draw(
            self.flags["deficiencies"], self.flags["severity_range"], 1 if self.same_on_batch else batch_shape[0]
        )
        return {name: values.expand(batch_shape[0]).clone() for name, values in drawn.items()}

    def apply_transform(
        self, input: Tensor, params: dict[str, Tensor], flags: dict[str, Any], transform: Tensor | None = None
    ) -> Tensor:
        simulate = MixedSimulate(params["kind"], params["severity"], flags["model"])
        return unnormalised(simulate, input, flags.get("mean"), flags.get("std"))
