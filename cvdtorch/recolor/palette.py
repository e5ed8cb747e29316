"""Recolouring a list of colours."""

import re
from collections.abc import Iterable, Sequence

import torch

from cvdtorch.core.image import from_float, full_precision
from cvdtorch.maps import hue_curve
from cvdtorch.recolor.recolor import Recolor
from cvdtorch.sampling.scene import describe_inks

HEX = re.compile(r"#?([0-9a-fA-F]{3}|[0-9a-fA-F]{6}|[0-9a-fA-F]{8})")


def recolor_palette(
    colors: Iterable[str],
    deficiency: str | Sequence[str],
    severity: float | str | None = None,
    *,
    strength: float = 1.0,
    background: str | None = "#ffffff",
) -> list[str]:
    """Move hex colours apart for a viewer. The result can serve as a cycle: ``ax.set_prop_cycle(color=...)``.

    The colours also keep their distance from ``background``. Grays stay put. The other arguments are ``Recolor``'s.

    >>> recolor_palette(["#0000ff", "#ffaa00"], "deutan")
    ['#0000ff', '#ffaa00']
    """
    method = Recolor(deficiency, severity, strength=strength)
    if isinstance(colors, str):
        raise TypeError(f"colors is a list of hex colours, got the string {colors!r}: put it in a list")
    codes = [parse_hex(color) for color in colors]
    distinct = list(dict.fromkeys(code[:3] for code in codes))
    fixed = [] if background is None else [parse_hex(background)[:3]]
    if len(distinct) > 64:
        raise ValueError(f"a palette has at most 64 colours, got {len(distinct)}: recolour the figure instead")
    if not distinct:
        return []
    rgb = torch.tensor([list(code) for code in distinct + fixed], dtype=torch.float32, device="cpu").T / 255
    with full_precision(rgb):
        curves = method._curves(describe_inks(rgb, len(fixed)))
    moved = from_float(hue_curve.move(curves, rgb)[0].clamp(0, 1), torch.uint8).T.tolist()
    return ["#" + (bytes(moved[distinct.index(code[:3])]) + code[3:]).hex() for code in codes]


def parse_hex(color: str) -> bytes:
    match = HEX.fullmatch(color.strip()) if isinstance(color, str) else None
    if match is None:
        raise ValueError(
            f"expected a hex colour such as '#1f77b4', got {color!r}: matplotlib.colors.to_hex converts it"
        )
    return bytes.fromhex("".join(digit * 2 for digit in match[1]) if len(match[1]) == 3 else match[1])
