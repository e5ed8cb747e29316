"""``RecolorNet``."""

import math
import os
import warnings
from pathlib import Path

import torch
from torch import Tensor, nn
from torch.utils.data import get_worker_info

from cvdtorch.checks import check_choice
from cvdtorch.color.ops import is_differentiated, is_recorded
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.core.image import PEAKS, color_channels, opacity, to_float
from cvdtorch.core.precision import full_precision
from cvdtorch.core.recompute import recomputed
from cvdtorch.core.viewer_weights import ViewerWeights
from cvdtorch.fit import network
from cvdtorch.fit.weight_files import read_weights, shipped, write_weights
from cvdtorch.maps import hue_curve
from cvdtorch.maps.lut import ColorLUT
from cvdtorch.viewers import DEFICIENCIES, check_viewer

_FEWEST, _MOST = 48 * 48, 128 * 128  # between these, a histogram reads about a sixteenth of the pixels
_SAMPLE = 512 * 512  # a batch of images up to this size costs a GPU as many launches as one does
_AT_ONCE = 4  # images whose histograms a CPU takes together. The workspace of one is twice its size
_TABLE = 17  # nodes a side. A finer table would cost more than the network


class RecolorNet(AdaptiveMethod, ViewerWeights):
    """``Recolor`` for photographs in one pass: a small network maps a soft histogram to a hue curve.

    It has no search and no branch on data, so it compiles and exports whole, and the gradient flows through the fit.
    Grays stay put. Its weights are parameters: ``requires_grad_(False)`` freezes them. Integer images, and calls in a
    ``DataLoader`` worker, never record a gradient. On a GPU, a batch of images of up to 512×512 goes through at once,
    so its memory grows with the batch.

    Args:
        deficiency: ``"protan"``, ``"deutan"`` or ``"tritan"``.
        severity: from 0 (no change) to 1 (dichromat). It scales the change.
        weights: a file from ``save_weights`` or from the training script. By default, the weights that ship.

    >>> RecolorNet("deutan")(torch.zeros(8, 3, 32, 32, dtype=torch.uint8)).shape
    torch.Size([8, 3, 32, 32])
    """

    traceable = True
    _small_steps = True
    deficiency: str

    def __init__(
        self, deficiency: str, severity: float | str | None = None, *, weights: str | os.PathLike[str] | None = None
    ) -> None:
        super().__init__()
        self.deficiency, self.severity = check_viewer(deficiency, severity)
        check_choice("deficiency for RecolorNet", self.deficiency, DEFICIENCIES)
        self.weights = None if weights is None else os.fspath(weights)
        path = shipped(self.deficiency) if weights is None else Path(weights)
        self.layers = nn.ParameterDict(
            {name: nn.Parameter(x) for name, x in read_weights(path, self.deficiency).items()}
        )
        self._name_viewer()

    def save_weights(self, path: str | os.PathLike[str]) -> None:
        """Write the weights as safetensors, for ``weights=``."""
        write_weights(dict(self.layers.items()), self.deficiency, Path(path))

    def forward(self, image: Tensor) -> Tensor:
        # Integers carry no gradient, and a data loader cannot pass one between processes.
        if torch.compiler.is_compiling() or (getattr(image, "dtype", None) not in PEAKS and not get_worker_info()):
            return super().forward(image)
        if torch.is_grad_enabled() and any(weight.requires_grad for weight in self.parameters()):
            self._warn_if_awaited()
        with torch.no_grad():
            return super().forward(image)

    def _warn_if_awaited(self) -> None:
        wrapper = getattr(nn.parallel.DistributedDataParallel, "_active_ddp_module", None)
        if wrapper and not (wrapper.find_unused_parameters or wrapper.static_graph) and self in wrapper.modules():
            warnings.warn(
                "RecolorNet's weights get no gradient from integer images, and DistributedDataParallel will wait for "
                "one: freeze them with requires_grad_(False) before wrapping the model, or pass floats to train them",
                stacklevel=1,
            )

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorLUT:
        few_at_a_time = batches[0].is_cpu and not is_recorded()
        parts = [part for batch in batches for part in batch.split(_AT_ONCE)] if few_at_a_time else batches
        counts = torch.cat([_histogram(part) for part in parts])
        counts = counts.sum(0, keepdim=True) if joint else counts
        inputs = counts, *(self.layers[name].to(counts) for name in network.SHAPES)
        # The network's layers would keep more for a small image than the image takes.
        learning = not is_recorded() and any(map(is_differentiated, inputs))
        color_map = ColorLUT(recomputed(self._table, *inputs) if learning else self._table(*inputs), channels=None)
        color_map._untiled_pixels = _SAMPLE
        return color_map

    def _table(self, counts: Tensor, *weights: Tensor) -> Tensor:
        with full_precision(counts):  # a backward pass calls this too
            curves = network.predict(dict(zip(network.SHAPES, weights, strict=True)), counts)
            return hue_curve.table(hue_curve.ordered(curves.clamp(*hue_curve.bounds(curves))) * self.severity, _TABLE)


def _histogram(batch: Tensor) -> Tensor:
    pixels = batch.shape[2] * batch.shape[3]
    stride = math.ceil(math.sqrt(pixels / min(_MOST, max(_FEWEST, pixels // 16))))
    sample = batch[:, :, ::stride, ::stride].flatten(2)[:, :, None]
    return network.histogram(to_float(color_channels(sample))[:, :, 0], opacity(sample)[:, 0])
