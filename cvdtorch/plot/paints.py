"""The colours that a matplotlib figure's artists hold, each with the way to change it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cvdtorch.figure.colors import GRAY, Array, chroma

FAINT = 0.45  #: a fill that is less opaque shows little of its colour


class Change(NamedTuple):
    """One property of an artist, before and after. A colour is a hex code, and a colormap is its name."""

    artist: Any
    property: str
    before: Any
    after: Any

    def __repr__(self) -> str:
        label = self.artist.get_label() if hasattr(self.artist, "get_label") else ""
        name = f" {label!r}" if isinstance(label, str) and label and not label.startswith("_") else ""
        return f"{type(self.artist).__name__}{name}: {self.property} {self.before} -> {self.after}"


@dataclass(eq=False)
class Paint:
    """A property that holds one colour, or one for each piece of a collection."""

    artist: Any
    property: str
    axes: Any  #: that it is drawn in, or None for a legend's and the figure's own
    get: Callable[[], Array]  #: RGBA ``(n, 4)`` from 0 to 1

    def __post_init__(self) -> None:
        self.first = self.get()

    def set(self, rgba: Array) -> None:
        """A colour that follows another, as a marker's follows its line's, is right by now and goes on following."""
        if self.property == "facecolor" and isinstance(own := self.artist.get_alpha(), float) and own != rgba[0, 3]:
            self.artist.set_alpha(float(rgba[0, 3]))  # which overrides that of a colour
        if not np.allclose(self.get(), rgba):
            getattr(self.artist, f"set_{self.property}")(tuple(rgba[0].tolist()) if len(rgba) == 1 else rgba)

    def change(self) -> Change | None:
        from matplotlib.colors import to_hex

        if np.allclose(self.first, now := self.get()):
            return None
        deepened = not np.allclose(self.first[:, 3], now[:, 3])
        before, after = ([to_hex(color, keep_alpha=deepened) for color in colors] for colors in (self.first, now))
        if len(set(before)) == 1:
            return Change(self.artist, self.property, before[0], after[0])
        return Change(self.artist, self.property, before, after)


def faint_fills(paints: list[Paint]) -> list[Paint]:
    """Such as bands of error. Dots are faint for another reason, which is to show where they crowd."""
    from matplotlib.collections import PathCollection

    faces = (p for p in paints if p.property == "facecolor" and not isinstance(p.artist, PathCollection))
    return [paint for paint in faces if paint.first[:, 3].max() < FAINT]


def levels_of(rgba: Array) -> Array:
    return (rgba[..., :3] * 255).round().astype(np.float32)


def is_hued(rgba: Array) -> Array:
    return (chroma(levels_of(rgba)) > GRAY) & (rgba[..., 3] > 0)


def is_mapped(artist: Any) -> bool:
    """Whether it takes its colours from a colormap."""
    values = artist.get_array() if hasattr(artist, "get_cmap") else None
    return values is not None and values.ndim < 3


def walk(artist: Any, axes: Any = None, in_legend: bool = False) -> Iterator[tuple[Any, Any]]:
    """Every artist with its axes, or with None in a legend. The grounds of figures, axes and legends are left out."""
    from matplotlib.axes import Axes
    from matplotlib.legend import Legend

    in_legend = in_legend or isinstance(artist, Legend)
    axes = None if in_legend else artist if isinstance(artist, Axes) else axes
    yield artist, axes
    grounds = [getattr(artist, "legendPatch", None), artist.patch if hasattr(artist, "legend") else None]
    hidden = [getattr(artist, "arrow_patch", None), getattr(artist, "get_bbox_patch", lambda: None)()]
    for child in (*artist.get_children(), *hidden):
        if child is not None and not any(child is ground for ground in grounds):
            yield from walk(child, axes, in_legend)


def find_paints(figure: Any) -> list[Paint]:
    """Those that have a hue."""
    from matplotlib.collections import Collection
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch
    from matplotlib.text import Text

    properties = {
        Line2D: ("color", "markerfacecolor", "markeredgecolor", "markerfacecoloralt", "gapcolor"),
        Patch: ("facecolor", "edgecolor", "hatchcolor"),
        Collection: ("facecolor", "edgecolor", "hatchcolor"),
        Text: ("color",),
    }
    paints = [
        Paint(artist, name, axes, _getter(artist, name, kind))
        for artist, axes in dict(walk(figure)).items()
        for kind, names in properties.items()
        if isinstance(artist, kind) and not is_mapped(artist)
        for name in names
        if hasattr(artist, f"get_{name}")
    ]
    return [paint for paint in paints if is_hued(paint.first).any()]


def _getter(artist: Any, name: str, kind: type) -> Callable[[], Array]:
    from matplotlib.colors import to_rgba_array

    def get() -> Array:
        # In three dimensions, an artist's own getter gives its colours shaded and in the order of their depth.
        color = getattr(artist, f"_{name}3d", None)
        color = getattr(kind, f"get_{name}")(artist) if color is None else color
        return np.zeros((0, 4)) if color is None else to_rgba_array(color).copy()

    return get
