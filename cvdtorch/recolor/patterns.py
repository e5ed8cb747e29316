"""``Patterns``."""

from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor, nn

from cvdtorch.core.adaptive import eager
from cvdtorch.core.image import as_batch, as_result, from_float, in_layout_of, to_float, with_alpha
from cvdtorch.core.module import Module
from cvdtorch.core.pictures import takes_pictures
from cvdtorch.core.precision import full_precision
from cvdtorch.core.tiles import tile_size
from cvdtorch.core.tracing import refuse_tracing
from cvdtorch.figure.fitting import collected, tell
from cvdtorch.figure.hatches import FULL, confused_fills, hatch
from cvdtorch.figure.images import apart, page_of, read_images, values_of
from cvdtorch.figure.verdict import judge
from cvdtorch.fit.views import Viewer
from cvdtorch.viewers import check_viewers, each_viewer


class Patterns(Module):
    """Give each confused fill of a figure its own hatch, and the same to its swatch in the legend.

    Colours stay, and so do lines, labels and a margin round those. A photograph is unchanged, as is a figure that
    passes ``check_figure``. A warning says when a figure is confused and has no fill to hatch. Each image is read on
    the CPU. The hatches are a constant for autograd. The result is no map of colours, so there is no ``fit``.

    There are eight hatches, black on light fills and white on dark ones. Up to twelve classes of a stepped scale count
    as fills. A swatch under five pixels a side has no room for a hatch, an overlap of translucent fills is plain or
    has its own, and a label across the edge of its fill gets a margin only if it is black.

    Args:
        deficiency: ``"protan"``, ``"deutan"``, ``"tritan"``, ``"achromat"`` for a gray print, or a list of them.
        severity: from 0 (normal vision) to 1 (dichromat).

    >>> import torch
    >>> bars = torch.full((3, 60, 100), 255, dtype=torch.uint8)
    >>> bars[:, 10:, 10:45], bars[:, 20:, 55:90] = torch.tensor([[214, 39, 40], [44, 160, 44]])[..., None, None]
    >>> torch.equal(Patterns("deutan")(bars), bars), torch.equal(Patterns("tritan")(bars), bars)
    (False, True)
    """

    pointwise = False

    def __init__(self, deficiency: str | Sequence[str], severity: float | str | None = None) -> None:
        super().__init__()
        names, self.severity = check_viewers(deficiency, severity)
        self.deficiency = names[0] if isinstance(deficiency, str) and len(names) == 1 else names

    @takes_pictures
    @eager
    def forward(self, image: Tensor) -> Tensor:
        result, notes = self._hatch(image, image)
        tell(notes)
        return result

    def _hatch(self, image: Tensor, canvas: Tensor) -> tuple[Tensor, list[list[str]]]:
        """The hatches of ``image``, drawn on a ``canvas`` of its shape; and the notes on each image."""
        refuse_tracing("finding confused fills")
        batch, notes = as_batch(canvas), list[list[str]]()
        viewers = each_viewer(self.deficiency, self.severity)
        cover = _Cover.apply(image.detach().reshape(len(batch), *image.shape[-3:]), viewers, notes.append)
        rows = max(1, tile_size(batch) // max(1, batch.shape[0] * batch.shape[3]))
        with full_precision(batch):
            result = torch.cat(list(map(_covered, batch.split(rows, 2), cover.split(rows, 2))), 2)
        return as_result(in_layout_of(result, batch), canvas.shape[:-3]), notes


class WithPatterns(Module):
    """A recolouring with the hatches that the original needs. Either step would hide that from the other."""

    pointwise = False

    def __init__(self, method: nn.Module, patterns: Patterns) -> None:
        super().__init__()
        self.method, self.patterns = method, patterns

    def forward(self, image: Tensor) -> Tensor:
        with collected() as left:
            canvas = self.method(image)
        result, notes = self.patterns._hatch(image, canvas)
        tell([[*left[index :: len(notes)], *own] for index, own in enumerate(notes)])
        return result


def _covered(images: Tensor, cover: Tensor) -> Tensor:
    colors = to_float(images[:, :3])
    share = cover.to(colors.dtype) / FULL
    return with_alpha(from_float(colors * (1 - share.abs()) + share.relu(), images.dtype), images)


class _Cover(torch.autograd.Function):
    """The hatches of a batch, as ``hatch`` gives them. Being a ``Function`` lets it read values under ``vmap``."""

    @staticmethod
    def forward(batch: Tensor, viewers: list[Viewer], note: Callable[[list[str]], None]) -> Tensor:
        cover = batch.new_zeros(len(batch), 1, *batch.shape[2:], dtype=torch.int8)
        plain = values_of(batch) if batch.numel() and batch.shape[1] > 1 else None
        for index in range(len(batch)):
            found, notes = (None, []) if plain is None else apart(_find, plain, index, viewers)
            if found is not None:
                cover[index] = found.to(batch.device)
            note(notes)
        return cover

    @staticmethod
    def setup_context(ctx: Any, inputs: Any, output: Tensor) -> None:
        ctx.mark_non_differentiable(output)

    @staticmethod
    def vmap(
        info: Any, dims: Any, batch: Tensor, viewers: list[Viewer], note: Callable[[list[str]], None]
    ) -> tuple[Tensor, int]:
        batches = batch.movedim(dims[0], 0)
        return _Cover.apply(batches.flatten(0, 1), viewers, note).unflatten(0, batches.shape[:2]), 0


def _find(batch: Tensor, index: int, viewers: list[Viewer]) -> tuple[Tensor | None, list[str]]:
    (reading,) = read_images(batch[index : index + 1])
    if judge(reading, viewers, advise=False):
        return None, []
    page = page_of(batch[index])
    if not (fills := confused_fills(reading, viewers, page)):
        return None, [
            "no pattern is drawn: what it confuses is no fill, but lines, dots, text, stains or a smooth scale"
        ]
    cover, notes = hatch(page, reading, fills, batch.shape[2:])
    return torch.from_numpy(cover), notes
