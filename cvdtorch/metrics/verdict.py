"""Whether a viewer can read a figure: which of its colours they confuse, where, and what would part them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from cvdtorch.color.ops import lattice, squared_distances
from cvdtorch.core.image import color_channels, opacity, to_float
from cvdtorch.fit.scales import drawn, on_a_scale
from cvdtorch.fit.views import NORMAL, Viewer, appearance
from cvdtorch.metrics.strokes import sort_marks
from cvdtorch.sampling.marks import Marks, find_marks

# In CAM02-UCS. Two flat colours are confused if they look closer than this, and have lost half of their distance.
_FLAT_LIMIT, _FLAT_KEPT = 11.5, 0.5
_VISIBLE = 3.5  # closer than this, nobody is meant to tell them apart
_FAINT, _LARGE = 10.0, 150  # closer than this, both must be fills of this many sampled pixels, and not JPEG's blocks
# A scale is ambiguous if two of its colours that are this far apart look this close.
_SCALE_APART, _SCALE_LIMIT = 22.0, 8.0
_SCALE_FIX = "Use a scale that rises in lightness, such as viridis, or recolour the figure"
_ORDERED = 0.2  # steps of a scale can be read in order if this share of their distance is seen as lightness
_MOST_CATEGORIES = 20
_SMEAR = 16  # in levels: how far compression scatters a flat colour
_SAFE = 16.0  # the distance that a suggested colour keeps from the others, if any colour can
# A palette or a scale is often stored with one pixel to a colour. Such a strip is enlarged, so that each is an area.
_THIN, _LONGEST_STRIP, _ZOOM = 8, 1024, 16
Place = Callable[[int], tuple[int, int]]  # from a flat position to x and y


@dataclass(frozen=True)
class Confusion:
    """Two colours that a viewer cannot tell apart. Distances are in CAM02-UCS."""

    viewer: str
    kind: str  #: ``"flat"`` for the colours of lines and fills, ``"scale"`` for two parts of a colour scale
    colors: tuple[str, str]
    places: tuple[tuple[int, int], ...]  #: the x and y of a pixel of each colour, if they come from an image
    normal: float
    seen: float
    fix: str

    @property
    def finding(self) -> str:
        first, second = (
            f"{color} at {self.places[i]}" if self.places else color for i, color in enumerate(self.colors)
        )
        what = f"{first} and {second}" + (" on a colour scale" if self.kind == "scale" else "")
        return f"{self.viewer} confuses {what}: {self.seen:.1f} apart, not {self.normal:.0f}"

    def __str__(self) -> str:
        return f"{self.finding}. {self.fix}"


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if no viewer confuses anything. It prints as its confusions, so a failed ``assert`` explains itself."""

    confusions: tuple[Confusion, ...]

    def __bool__(self) -> bool:
        return not self.confusions

    def __repr__(self) -> str:
        return "\n".join(map(str, self.confusions)) or "no colours are confused"


def to_hex(levels: Tensor) -> list[str]:
    """Whole levels ``(3, n)`` as hex colours."""
    return ["#" + bytes(rgb).hex() for rgb in levels.T.int().tolist()]


@torch.no_grad()
def judge_image(image: Tensor, viewers: Sequence[Viewer]) -> Verdict:
    """Of one image ``(C, H, W)``, on a white page."""
    if len(image) == 4:
        image = torch.lerp(
            image.new_ones((), dtype=torch.float32), to_float(color_channels(image)).float(), opacity(image).float()
        )
    height, width = image.shape[1:]
    zoom = _ZOOM if min(height, width) < _THIN and max(height, width) <= _LONGEST_STRIP else 1
    colors = color_channels(image)
    if zoom > 1:
        colors = to_float(colors).repeat_interleave(zoom, 1).repeat_interleave(zoom, 2)
    flat, smooth, spots = find_marks(colors)
    broad, idle = sort_marks(colors, flat)
    smooth = smooth.where(~_beside(smooth, flat.levels[:, idle]))

    def place(at: int) -> tuple[int, int]:
        return at % (zoom * width) // zoom, at // (zoom * width) // zoom

    return _judge(flat.where(~idle), smooth, spots, broad[~idle], viewers, place)


@torch.no_grad()
def judge_colors(levels: Tensor, page: Tensor | None, viewers: Sequence[Viewer]) -> Verdict:
    """Of the colours ``(3, n)`` of a palette on a page ``(3, 1)``, or without a page those of a smooth scale."""
    levels = levels if page is None else torch.cat([page, levels], 1)
    marks = Marks(levels, *torch.full((2, levels.shape[1]), _LARGE))
    nothing = marks.where(marks.inside == 0)
    flat, smooth = (nothing, marks) if page is None else (marks, nothing)
    return _judge(flat, smooth, levels[:, :1] / 255, flat.inside > 0, viewers, None)


def _judge(
    flat: Marks, smooth: Marks, spots: Tensor, broad: Tensor, viewers: Sequence[Viewer], place: Place | None
) -> Verdict:
    """The first three are as ``find_marks`` gives them. Colours that come from no image have no ``place``."""
    in_line, steps = _steps_of_scales(flat, spots, broad)
    beside_one = _beside(smooth, flat.levels[:, ~steps])
    scale = Marks(*(torch.cat(parts, -1) for parts in zip(flat.where(steps), smooth.where(~beside_one), strict=True)))
    scale = scale.where(drawn(_ucs(scale.levels, NORMAL)).flatten() > 0.5)

    found, repaired, fixes = [], flat.levels.clone(), {}
    for viewer in viewers:
        for pair in _confused_flats(flat, in_line, steps, viewer):
            # The smaller area changes. One replacement serves every pair that its colour is in.
            index = next((i for i in pair if i in fixes), pair[1])
            if index not in fixes:
                repaired[:, index] = _replacement(repaired, index, viewers)
                fixes[index] = "Change {} to {}".format(*to_hex(torch.stack([flat.levels, repaired], 2)[:, index]))
            found.append(_confusion(flat, pair, viewer, "flat", fixes[index], place))
        seen = _apart(scale.levels, viewer)
        for pair in _closest_first(seen, (seen < _SCALE_LIMIT) & (_apart(scale.levels, NORMAL) > _SCALE_APART))[:1]:
            found.append(_confusion(scale, pair, viewer, "scale", _SCALE_FIX, place))
    return Verdict(tuple(found))


def _beside(marks: Marks, levels: Tensor) -> Tensor:
    return ((marks.levels[..., None] - levels[:, None]).abs().amax(0) <= _SMEAR).any(1)


def _steps_of_scales(flat: Marks, spots: Tensor, broad: Tensor) -> tuple[Tensor, Tensor]:
    """Which flat colours lie in line with others; and the same if nearly all do, and they are large areas or many."""
    inks = _ucs(flat.levels, NORMAL)
    if not len(flat.inside):
        return flat.inside > 0, flat.inside > 0
    in_line = on_a_scale(inks, torch.ones_like(inks[:, :, 0]), _ucs(spots * 255, NORMAL)).flatten() > 0.5
    colored = flat.levels.amax(0) - flat.levels.amin(0) > _SMEAR
    heat_map = (flat.inside[colored & broad] > _LARGE).any() | (colored.sum() > _MOST_CATEGORIES)
    return in_line, in_line & (in_line[colored].sum() >= 0.9 * colored.sum()) & heat_map


def _confused_flats(flat: Marks, in_line: Tensor, steps: Tensor, viewer: Viewer) -> list[list[int]]:
    apart, seen, large = _apart(flat.levels, NORMAL), _apart(flat.levels, viewer), flat.inside >= _LARGE
    lightness = _ucs(flat.levels, viewer)[0, 0, 0]
    ordered = in_line & in_line[:, None] & ((lightness - lightness.T).abs() > _ORDERED * apart)
    of_scale = steps | steps.any() & (
        drawn(_ucs(flat.levels, NORMAL)).flatten() < 0.5
    )  # a scale may pass through white
    compared = (
        (apart > _VISIBLE) & ((apart > _FAINT) | large & large[:, None]) & ~ordered & ~(of_scale & of_scale[:, None])
    )
    return _closest_first(seen, compared & (seen < _FLAT_LIMIT) & (seen < _FLAT_KEPT * apart))


def _confusion(marks: Marks, pair: list[int], viewer: Viewer, kind: str, fix: str, place: Place | None) -> Confusion:
    levels = marks.levels[:, pair]
    first, second = to_hex(levels)
    places = tuple(map(place, marks.positions[pair].tolist())) if place else ()
    normal, seen = (round(float(_apart(levels, who)[0, 1]), 1) for who in (NORMAL, viewer))
    return Confusion(viewer[0], kind, (first, second), places, normal, seen, fix)


def _ucs(levels: Tensor, viewer: Viewer) -> Tensor:
    """Colours ``(3, n)`` as one view of one image, ``(1, 1, 3, 1, n)``."""
    return appearance(levels[None, :, None] / 255, viewer)[:, None, :3]


def _apart(levels: Tensor, viewer: Viewer, others: Tensor | None = None) -> Tensor:
    first, second = (_ucs(colors, viewer)[0, 0, :, 0] for colors in (levels, levels if others is None else others))
    return squared_distances(first, second).sqrt()


def _closest_first(distances: Tensor, chosen: Tensor) -> list[list[int]]:
    pairs = chosen.triu(1).nonzero()
    return pairs[distances[pairs[:, 0], pairs[:, 1]].argsort(stable=True)].tolist()


def _replacement(levels: Tensor, index: int, viewers: Sequence[Viewer]) -> Tensor:
    """The nearest colour to one of ``levels`` that everyone sees well apart from the rest."""
    candidates = (lattice(24, levels).flatten(1) * 255).round()
    rest = levels[:, torch.arange(levels.shape[1], device=levels.device) != index]
    room = torch.stack([_apart(candidates, viewer, rest).amin(1) for viewer in (NORMAL, *viewers)]).amin(0)
    change = _apart(candidates, NORMAL, levels[:, index, None])[:, 0]
    return candidates[:, (change + 20 * (_SAFE - room).relu()).argmin()]
