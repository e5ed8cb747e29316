"""Well-known colour scales by name, and which scales are worth redrawing."""

from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from cvdtorch.checks import check_choice
from cvdtorch.figure.colors import GRAY, Array, chroma, hue, hue_gap, ucs
from cvdtorch.figure.palettes import read_scale
from cvdtorch.figure.rule import turns
from cvdtorch.figure.verdict import judge
from cvdtorch.fit.views import Viewer

GOOD = ("viridis", "cividis", "magma", "inferno", "plasma", "gray", "RdBu", "PuOr")
#: Those whose values are known without a colour bar. The circle of hues is not, as programs run it either way.
RAINBOWS = ("jet", "matlab_jet", "turbo", "rainbow", "nipy_spectral", "RdYlGn", "Spectral")
VALUES = np.linspace(0, 1, 256)  #: at which a table holds its scale
_BANDS = np.array([10, 115, 215])  # in degrees: red, green and blue


@cache
def _tables() -> dict[str, Array]:
    import yaml

    codes = yaml.safe_load(Path(__file__).with_suffix(".yaml").read_text("utf-8"))
    return {name: np.frombuffer(bytes.fromhex(text), np.uint8).reshape(-1, 3) for name, text in codes.items()}


def colors_at(colors: Array, values: Array) -> Array:
    """The colours for values from 0 to 1, on a scale that is given in even steps."""
    steps = np.linspace(0, 1, len(colors))
    return np.stack([np.interp(values, steps, channel) for channel in colors.T], -1).astype(np.float32)


def table(name: str) -> Array:
    """``(256, 3)``, of a scale that comes with the package or of one of matplotlib's. ``_r`` reverses it."""
    own = {known.lower(): known for known in _tables()}
    if (stem := name.lower().removesuffix("_r")) in own:
        return colors_at(_tables()[own[stem]], VALUES if stem == name.lower() else 1 - VALUES)
    others = import_module("matplotlib").colormaps if find_spec("matplotlib") else {}
    if found := [other for other in others if other.lower() == name.lower()]:
        return (others[name if name in found else found[0]](VALUES)[:, :3] * 255).round().astype(np.float32)
    try:
        return table(check_choice("colour scale", name, GOOD))
    except ValueError as error:
        raise ValueError(f"{error}, or with the 'plot' extra from matplotlib's") from None


def is_rainbow(colors: Array) -> bool:
    """Whether a scale holds red, green and blue, in no order of lightness."""
    hues = hue(colors[chroma(colors) > 4 * GRAY])
    return bool((hue_gap(hues, _BANDS[:, None]) < 35).any(1).all() and turns(ucs(colors)[:, 0]))


def is_poor(colors: Array, viewers: Sequence[Viewer]) -> bool:
    return is_rainbow(colors) or not judge(read_scale(colors), viewers, advise=False)
