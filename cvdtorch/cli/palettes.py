"""What ``palette`` finds in a list of colours, as JSON and as swatches."""

from dataclasses import asdict
from typing import Any

import numpy as np
import torch
from rich.console import Console
from rich.text import Text

from cvdtorch.cli.messages import say
from cvdtorch.color.css import is_color, nearest_name, parse_color
from cvdtorch.figure.colors import Array, to_hex
from cvdtorch.figure.fitting import collected
from cvdtorch.figure.palettes import read_palette, read_scale
from cvdtorch.figure.verdict import Confusion, judge
from cvdtorch.fit.views import Viewer
from cvdtorch.plot.checking import colors_of, get_colormap, is_scale
from cvdtorch.recolor import Recolor
from cvdtorch.recolor.palette import WHITE, repair_colors
from cvdtorch.simulate import Simulate

_JSON_VERSION = 1
_STOPS = 9  # of a scale, on the terminal
_SCALES_AND_COLORS = ("gray", "grey", "pink")  # alone, each is matplotlib's scale


def examine(
    words: list[str], background: str, names: tuple[str, ...], severity: float, strength: float
) -> dict[str, Any]:
    """``words`` are CSS colours, or one name of a colormap."""
    if not words:
        raise ValueError("no colours given: name some, as in cvdtorch palette d62728 2ca02c")
    colormap = _colormap(words[0]) if len(words) == 1 else None
    (page,) = _levels([background], WHITE)
    levels = _levels(words, page) if colormap is None else colors_of(colormap)
    scale = colormap is not None and is_scale(colormap)
    with collected():  # the report lists what is left
        repaired = repair_colors(levels, Recolor(names, severity, strength=strength), scale, page)
    viewers = [(name, severity) for name in names]
    before, after = (_views(colors, None if scale else page, viewers) for colors in (levels, repaired))
    return {
        "version": _JSON_VERSION,
        "severity": severity,
        "kind": "scale" if scale else "palette",
        **before,
        "repaired": after,
    }


def _colormap(word: str) -> Any:
    """The colormap that a lone word names, or None if it is meant as a colour."""
    if word.lower() in _SCALES_AND_COLORS:
        return get_colormap(word)
    if word.startswith("#") or "(" in word or is_color(word):
        return None
    try:
        return get_colormap(word)
    except (ValueError, ImportError) as error:
        hint = f" (did you mean {name!r}?)" if (name := nearest_name(word)) else ""
        raise ValueError(f"{word!r} is no CSS colour{hint}, so it is taken for a scale: {error}") from None


def _levels(words: list[str], ground: Array) -> Array:
    """Colours as they show on a ground."""
    colors = [parse_color(word) for word in words]
    blends = [f"{word} as {to_hex(c.over(ground))}" for word, c in zip(words, colors, strict=True) if c.alpha < 1]
    if blends:
        say(f"note: translucent colours are taken as they show on {to_hex(ground)}: {', '.join(blends)}")
    return np.array([color.over(ground) for color in colors])


def _views(levels: Array, page: Array | None, viewers: list[Viewer]) -> dict[str, Any]:
    """Without a page, the colours are a scale."""
    verdict, entries = judge(read_scale(levels) if page is None else read_palette(levels, page), viewers), {}
    for name, severity in viewers:
        seen = Simulate(name, severity)(torch.from_numpy(levels).T[:, None].byte())[:, 0].T.numpy()
        entries[name] = {
            "seen": list(map(to_hex, seen)),
            "confusions": [asdict(confusion) for confusion in verdict.confusions if confusion.viewer == name],
        }
    return {"colors": list(map(to_hex, levels)), "viewers": entries}


def show(report: dict[str, Any]) -> None:
    """Swatches need a terminal with colour. The hex codes are always there."""
    console = Console(highlight=False, soft_wrap=True)
    for title, part in (("original", report), ("repaired", report["repaired"])):
        if title == "repaired" and part["colors"] == report["colors"]:
            console.print("nothing was changed")
            return
        for label, codes in {title: part["colors"], **{name: v["seen"] for name, v in part["viewers"].items()}}.items():
            if report["kind"] == "scale":
                codes = [codes[stop * (len(codes) - 1) // (_STOPS - 1)] for stop in range(_STOPS)]
            console.print(Text.assemble(f"{label:<9}", *(piece for code in codes for piece in (" ", _swatch(code)))))
        confusions = [Confusion(**found) for entry in part["viewers"].values() for found in entry["confusions"]]
        console.print(
            "\n".join(confusion.finding for confusion in confusions) or "no colours are confused", markup=False
        )
        if title == "original":
            console.print()


def _swatch(code: str) -> Text:
    red, green, blue = bytes.fromhex(code[1:])
    return Text(code, f"{'#000000' if 3 * red + 6 * green + blue > 1200 else '#ffffff'} on {code}")
