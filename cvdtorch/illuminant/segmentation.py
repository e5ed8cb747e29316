"""Limited-colour segmentation, after Tajima, "A Study on the Automatic Realization of Corresponding Color Reproduction
between a Scene and Various Media"."""

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.checks import check_flag, check_number
from cvdtorch.color.lab import lab_to_linear_rgb, lab_to_rgb, linear_rgb_to_lab, rgb_to_lab
from cvdtorch.color.ops import clip_unit, is_transformed, length
from cvdtorch.core.adaptive import eager
from cvdtorch.core.image import as_batch, color_channels, from_float, full_precision, opacity, to_float, with_alpha
from cvdtorch.core.module import Module
from cvdtorch.core.pictures import as_tensor, takes_pictures
from cvdtorch.core.tracing import refuse_tracing
from cvdtorch.sampling.histogram import sums_by

_MOST_SPLITS = 12
_CLUSTERS = 1 << _MOST_SPLITS
_OTSU_BINS = 64


class LimitedColorSegmentation(Module):
    """Divide an image into connected regions of like colour (Tajima).

    Colour clusters are split along their principal axis at Otsu's threshold, for as long as the two halves' means are
    more than ``threshold`` apart. A region is a 4-connected set of pixels of one cluster.

    The input is an image ``(..., C, H, W)`` (float in [0, 1], uint8 or uint16), a PIL image or an ``(H, W, C)`` array.
    The output is a tensor of int64 labels, ``(..., H, W)``. Each image's regions are numbered from 0, and transparent
    pixels are −1.

    Args:
        threshold: in CIE76. A larger one gives fewer clusters.
        linear: the image's values are linear light, and not sRGB.

    Note:
        The image is held whole, at about 200 bytes a pixel. Shapes depend on its values, so it cannot run under
        ``vmap``, and refuses ``torch.jit.trace``.

    Example:
        >>> import torch
        >>> from cvdtorch import LimitedColorSegmentation
        >>> row = torch.tensor([[250, 245, 0, 250], [0, 5, 0, 0], [0, 0, 250, 0]], dtype=torch.uint8)[:, None]
        >>> LimitedColorSegmentation()(row).tolist()  # two reds, a blue, and a red that does not touch the others
        [[0, 0, 1, 2]]
    """

    def __init__(self, threshold: float = 10.0, *, linear: bool = False) -> None:
        super().__init__()
        self.threshold = check_number("threshold", threshold, 0.1)
        self.linear = check_flag("linear", linear)

    @eager
    def forward(self, image: Tensor) -> Tensor:
        """The int64 region labels ``(..., H, W)`` of ``image``, ``(..., C, H, W)``."""
        image = as_tensor(image)
        batch = as_batch(image).detach()
        with full_precision(batch):
            labels = segment(self._lab(batch), opacity(batch) > 0, self.threshold)
        return labels.view(*image.shape[:-3], *image.shape[-2:])

    @takes_pictures
    @eager
    def quantize(self, image: Tensor) -> Tensor:
        """The limited-colour image of the report's Fig. 2: each pixel takes the mean Lab of its colour cluster.

        The clusters are constants for autograd, and their means are differentiable.

        Args:
            image: a tensor ``(..., C, H, W)``, a PIL image or an ``(H, W, C)`` array.

        Returns:
            An image of the same kind, shape and dtype. Transparent pixels stay as they are.
        """
        batch = as_batch(image)
        lab, valid = self._lab(batch), opacity(batch) > 0
        with full_precision(batch):
            clusters = _clusters(lab.detach(), valid, self.threshold).flatten(1)[:, None]
        # Each image's clusters are numbered within its own block, and the transparent pixels get a number after them.
        labels = torch.where(clusters < 0, _CLUSTERS, clusters % _CLUSTERS)
        sizes = sums_by(torch.ones_like(lab.flatten(2)[:, :1]), labels, _CLUSTERS + 1).clamp_min(1)
        means = (sums_by(lab.flatten(2), labels, _CLUSTERS + 1) / sizes)[..., None]
        palette = clip_unit((lab_to_linear_rgb if self.linear else lab_to_rgb)(means))[..., 0]
        colors = palette.take_along_dim(labels, 2).view(lab.shape).where(valid[:, None], to_float(batch[:, :3]))
        return with_alpha(from_float(colors[:, : batch.shape[1]], batch.dtype), batch).reshape(image.shape)

    def _lab(self, batch: Tensor) -> Tensor:
        return (linear_rgb_to_lab if self.linear else rgb_to_lab)(to_float(color_channels(batch)))


def _clusters(lab: Tensor, valid: Tensor, threshold: float) -> Tensor:
    """Cluster numbers ``(B, H, W)`` for the ``valid`` pixels of Lab ``(B, 3, H, W)``, and −1 for the others."""
    refuse_tracing("the segmentation")
    try:
        places = valid.flatten().nonzero()[:, 0]
        colors = lab.movedim(1, 0).flatten(1).index_select(1, places)
        found = _split(colors, places // max(1, valid.shape[1] * valid.shape[2]), threshold)
    except RuntimeError as error:
        if not (is_transformed(valid) or is_transformed(lab)):
            raise
        raise ValueError(
            "the segmentation cannot run under vmap: pass the whole batch, which treats each image alone, "
            "or for WhiteBalance call fit(images) outside and transform that map"
        ) from error
    return places.new_full((valid.numel(),), -1).index_copy(0, places, found).view(valid.shape)


def segment(lab: Tensor, valid: Tensor, threshold: float) -> Tensor:
    """Region labels ``(B, H, W)`` for the ``valid`` pixels of Lab ``(B, 3, H, W)``, and −1 for the others."""
    clusters = _clusters(lab, valid, threshold)
    first = torch.arange(clusters.numel(), device=lab.device).view_as(clusters)
    roots = _connect(clusters, first)
    numbers = ((roots == first) & valid).flatten(1).cumsum(1) - 1
    return torch.where(valid, numbers.flatten()[roots], -1)


def _split(colors: Tensor, labels: Tensor, threshold: float) -> Tensor:
    """Split the clusters of colours ``(3, n)``, all those of one depth at once."""
    result, active = labels << _MOST_SPLITS, torch.arange(len(labels), device=labels.device)
    for depth in range(_MOST_SPLITS):
        if not len(active):
            break
        ids, labels = labels.unique(return_inverse=True)
        count, size = len(ids), sums_by(torch.ones_like(colors[0]), labels, len(ids))
        centred = colors - (sums_by(colors, labels, count) / size).index_select(1, labels)
        scatter = sums_by(centred[:, None] * centred, labels, count).movedim(2, 0)
        upper = _above_otsu((centred * _principal_axis(scatter).T.index_select(1, labels)).sum(0), labels, count)

        above = sums_by(upper.to(colors.dtype), labels, count)
        gap = length(sums_by(centred * upper, labels, count), 0) * size / (above * (size - above)).clamp_min(1)
        splits = (gap > threshold)[labels].nonzero()[:, 0]
        colors, active, upper = colors.index_select(1, splits), active[splits], upper[splits].long()
        labels = labels[splits] * 2 + upper
        result[active] += upper << depth
    return result


def _principal_axis(scatter: Tensor) -> Tensor:
    """The leading eigenvector of each ``(count, 3, 3)``, by repeated squaring."""
    for _ in range(8):
        scatter = scatter / scatter.abs().amax((1, 2), keepdim=True).clamp_min(1e-20)
        scatter = scatter @ scatter
    strongest = scatter.diagonal(dim1=1, dim2=2).argmax(1)
    return F.normalize(scatter.take_along_dim(strongest[:, None, None], 1)[:, 0], dim=1)


def _above_otsu(values: Tensor, labels: Tensor, count: int) -> Tensor:
    """Whether each value, centred on its cluster's mean, lies above the cut that best separates the cluster."""
    reach = values.new_zeros(count).scatter_reduce(0, labels, values.abs(), "amax").clamp_min(1e-6)
    bins = ((values / reach[labels] + 1) * (_OTSU_BINS / 2)).long().clamp_(0, _OTSU_BINS - 1)
    cells = sums_by(torch.stack([torch.ones_like(values), values]), labels * _OTSU_BINS + bins, count * _OTSU_BINS)
    below, moment = cells.view(2, count, _OTSU_BINS).cumsum(2)
    pairs = below * (below[:, -1:] - below)
    return bins > torch.where(pairs > 0, moment * moment / pairs, 0.0).argmax(1)[labels]


def _connect(clusters: Tensor, index: Tensor) -> Tensor:
    """For each pixel, the flat index of the first pixel of its region. Trees of pixels are joined in rounds."""
    valid = clusters >= 0
    across = (clusters[..., 1:] == clusters[..., :-1]) & valid[..., 1:]
    down = (clusters[:, 1:] == clusters[:, :-1]) & valid[:, 1:]
    # Each horizontal run starts as one tree.
    roots = (index * ~F.pad(across, (1, 0))[..., : index.shape[2]]).flatten().cummax(0).values
    below = index[:, 1:][down]
    a, b = roots[below], roots[below - index.shape[2]]
    while len(a):
        # By way of int32, as MPS takes no minimum of int64.
        roots = roots.int().scatter_reduce_(0, torch.maximum(a, b), torch.minimum(a, b).int(), "amin").long()
        while len((roots != (parents := roots[roots])).nonzero()):
            roots = parents
        a, b = roots[a], roots[b]
        apart = (a != b).nonzero()[:, 0]
        a, b = a[apart], b[apart]
    return roots.view_as(index)
