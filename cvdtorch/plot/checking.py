"""Checking a figure, and repairing a colour scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from torch import Tensor

from cvdtorch.checks import check_choice, require
from cvdtorch.core.image import check_image
from cvdtorch.core.pictures import as_tensor
from cvdtorch.figure.colors import Array
from cvdtorch.figure.images import read_image
from cvdtorch.figure.verdict import Verdict, judge
from cvdtorch.plot.figures import figure_of, rendered
from cvdtorch.plot.report.cards import make_card
from cvdtorch.plot.report.pages import fragment
from cvdtorch.recolor import Recolor
from cvdtorch.recolor.palette import WHITE, repair_colors
from cvdtorch.viewers import DEFICIENCIES, check_viewers

_DPI = 200  # at which matplotlib's thin lines show their own colour
_MOST_CATEGORIES = 20  # a longer list of colours is a scale


class ShownVerdict(Verdict):
    """A verdict that keeps its picture, so that a notebook can show it as ``check --html`` does."""

    shown: tuple[Tensor, tuple[str, ...], float] | None = None  #: the image, the viewers and their severity

    def _repr_html_(self) -> str | None:
        if self.shown is None:
            return None
        image, names, severity = self.shown
        return fragment(make_card(image, self, names, severity), names, severity)


def check_figure(
    figure: Any, deficiency: str | Sequence[str] = DEFICIENCIES, severity: float | str | None = None
) -> Verdict:
    """The verdict of ``cvdtorch check --strict``, for ``assert check_figure(figure)``.

    Args:
        figure: a matplotlib figure or its axes, which is drawn at 200 dpi and left as it is; or an image: a tensor
            ``(C, H, W)``, a PIL image or an array.
        deficiency: a viewer, a list of them, or ``"red-green"``.
        severity: from 0 (normal vision) to 1 (dichromat).

    Returns:
        A verdict, which is true if the viewers can read the figure, and lists its ``confusions`` otherwise. A
        photograph passes, and ``notes`` says that it was not judged. A notebook shows it as ``check --html`` does.

    >>> from cvdtorch.plot import line_chart
    >>> bool(check_figure(line_chart(["#d62728", "#2ca02c"]))), bool(check_figure(line_chart(["#0072b2", "#e69f00"])))
    (False, True)
    """
    names, severity = check_viewers(deficiency, severity)
    if (whole := figure_of(figure)) is not None:
        figure = rendered(whole, _DPI)
    elif not isinstance(figure := as_tensor(figure), Tensor):
        raise TypeError(
            f"expected a matplotlib figure or a tensor, got {type(figure).__name__}: for a file use read_image"
        )
    check_image(figure)
    if figure.ndim != 3 or not figure.numel():
        raise ValueError(f"expected one image (C, H, W) with pixels, got {tuple(figure.shape)}: pick one with batch[i]")
    judged = judge(read_image(figure), [(name, severity) for name in names])
    verdict = ShownVerdict(judged.confusions, judged.notes)
    verdict.shown = figure.detach().to("cpu", copy=True), names, severity
    return verdict


def get_colormap(colormap: Any) -> Any:
    """A matplotlib colormap, from itself or from its name in any letter case."""
    matplotlib = require("matplotlib", "plot")
    if isinstance(colormap, matplotlib.colors.Colormap):
        return colormap
    names = {name.lower(): name for name in matplotlib.colormaps}
    name = colormap if colormap in names.values() else names.get(str(colormap).lower(), colormap)
    try:
        return matplotlib.colormaps[check_choice("colour scale", name, matplotlib.colormaps)]
    except ValueError as error:  # without its list of nearly 200 names
        raise ValueError(str(error).partition("hoose from")[0][:-1] + "matplotlib.colormaps lists them") from None


def colors_of(colormap: Any) -> Array:
    """All its colours, as levels ``(n, 3)``."""
    return (colormap(np.arange(colormap.N))[:, :3] * 255).round().astype(np.float32)


def is_scale(colormap: Any) -> bool:
    return bool(colormap.N > _MOST_CATEGORIES)


def own_extremes(colormap: Any) -> dict[str, Any]:
    """The arguments of ``with_extremes`` that keep its colour for missing values, and any set past its ends."""
    ends = {"under": (colormap.get_under(), colormap(0)), "over": (colormap.get_over(), colormap(colormap.N - 1))}
    return {"bad": colormap.get_bad()} | {name: own for name, (own, end) in ends.items() if tuple(own) != tuple(end)}


def recolor_colormap(
    colormap: Any, deficiency: str | Sequence[str], severity: float | str | None = None, *, strength: float = 1.0
) -> Any:
    """A matplotlib colormap, or its name, repaired for a viewer: ``imshow(data, cmap=recolor_colormap(...))``.

    A scale stays smooth, and one such as viridis keeps its colours. A list of up to 20, such as ``"tab10"``, is
    repaired as a palette on white. Opacity and the colours for values under, over and missing are kept.

    Args:
        colormap: a colormap, or its name in any letter case.
        deficiency: a viewer, a list of them, or ``"red-green"``.
        severity: from 0 (normal vision) to 1 (dichromat).
        strength: from 0 (no change) to 4.
    """
    colormap, method = get_colormap(colormap), Recolor(deficiency, severity, strength=strength)
    colors, rgba = require("matplotlib.colors", "plot"), colormap(np.arange(colormap.N))
    levels = colors_of(colormap)
    repaired = repair_colors(levels, method, is_scale(colormap), None if is_scale(colormap) else WHITE)
    if not np.array_equal(repaired, levels):
        rgba[:, :3] = repaired / 255
    return colors.ListedColormap(rgba, f"{colormap.name}_recolored").with_extremes(**own_extremes(colormap))
