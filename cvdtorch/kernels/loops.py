"""The loops: read pixels, map their colours by a matrix or a table, and write them."""

from collections.abc import Callable, Sequence
from functools import cache, reduce
from operator import add
from typing import NamedTuple

import numpy as np

from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.kernels.forks import no_fork
from cvdtorch.kernels.lanes import Lanes, Loop, join

#: Pixels in a step. The curves are long chains of dependent operations, which a CPU overlaps if it has several at
#: once. A table gains little from that, and takes longer to compile.
WIDTH, _TABLE_WIDTH = 64, 16


class Pixels(NamedTuple):
    """How pixels are stored."""

    kind: str  #: ``"i8"`` or ``"float"``
    channels: int  #: 1 or 3 colours, and one more for alpha
    interleaved: bool


@cache
def compiled(steps: tuple[str, ...], source: Pixels, target: Pixels) -> Callable[..., None]:
    """The loop ``(count, source, target, numbers, source_plane, target_plane)`` that takes colours through ``steps``.

    ``numbers`` is the address of a matrix or a table. A plane is the number of elements from one channel to the next.
    """
    loop = Loop(
        _TABLE_WIDTH if "table" in steps else WIDTH, ("source", "target", "numbers"), ("source_plane", "target_plane")
    )
    stored = _read(loop, "source", source)
    rgb = [_to_float(stored[channel % source.channels]) for channel in range(3)]
    for step in steps:
        rgb = _STEPS[step](loop, rgb)
    colors = [_from_float(value, target.kind) for value in rgb[: target.channels - len(stored[3:])]]
    _write(loop, "target", target, colors + stored[3:])
    with no_fork():
        return loop.compile()


def _addresses(loop: Loop, name: str, pixels: Pixels) -> list[str]:
    """Where this step's pixels start: in each plane, or in the one run of interleaved channels."""
    if pixels.interleaved:
        return [loop.offset(f"%{name}", f"[{pixels.channels} x {pixels.kind}]", "%at")]
    addresses = [loop.offset(f"%{name}", pixels.kind, "%at")]
    while len(addresses) < pixels.channels:
        addresses.append(loop.offset(addresses[-1], pixels.kind, f"%{name}_plane"))
    return addresses


def _read(loop: Loop, name: str, pixels: Pixels) -> list[Lanes]:
    addresses = _addresses(loop, name, pixels)
    if pixels.interleaved:
        return _channels(loop.load(addresses[0], pixels.kind, loop.width * pixels.channels))
    return [loop.load(address, pixels.kind, loop.width) for address in addresses]


def _write(loop: Loop, name: str, pixels: Pixels, channels: list[Lanes]) -> None:
    if pixels.interleaved:
        places = (loop.width * channel + lane for lane in range(loop.width) for channel in range(pixels.channels))
        channels = [join(channels).pick(places)]
    for values, address in zip(channels, _addresses(loop, name, pixels), strict=True):
        values.store(address)


def _channels(interleaved: Lanes) -> list[Lanes]:
    count = interleaved.size // interleaved.loop.width
    return [interleaved.pick(range(channel, interleaved.size, count)) for channel in range(count)]


def _to_float(stored: Lanes) -> Lanes:
    return stored.at_least(0).at_most(1) if stored.kind == "float" else stored.cast("uitofp", "float") * (1 / 255)


def _from_float(value: Lanes, kind: str) -> Lanes:
    value = value.at_least(0).at_most(1)
    # Adding 2²³ rounds a float to a whole number, and leaves that number in its lowest bits.
    return value if kind == "float" else (value * 255 + 2.0**23).cast("bitcast", "i32").cast("trunc", "i8")


def _polynomial(x: Lanes, function: Callable[[np.ndarray], np.ndarray], low: float) -> Lanes:
    """A smooth ``function`` on [low, 1] to about 2e-7: a polynomial in x − 1 that is exact at 1, so white stays."""
    nodes = (np.cos(np.linspace(0, np.pi, 9)) - 1) * (1 - low) / 2
    first, second, *others = np.linalg.solve(np.vander(nodes), function(nodes + 1)).tolist()
    x = x - 1
    return reduce(lambda total, coefficient: total * x + coefficient, others, x * first + second)


# CPUs have vector square roots, and no vector powers. After a root or two, what is left of a power is nearly straight.
def _decode(encoded: Lanes) -> Lanes:
    curve = SRGB_CURVE
    base = (encoded - 1) * (1 / (1 + curve.offset)) + 1
    rest = _polynomial(base.sqrt(), lambda x: x ** (2 * curve.gamma - 4), curve.linear_knee ** (0.5 / curve.gamma))
    return (base * base * rest).where(encoded > curve.knee, encoded * (curve.linear_knee / curve.knee))


def _encode(linear: Lanes) -> Lanes:
    curve, root = SRGB_CURVE, linear.at_most(1).sqrt().sqrt()
    low = curve.linear_knee**0.25
    power = _polynomial(root, lambda x: (1 + curve.offset) * x ** (4 / curve.gamma) - curve.offset, low)
    return power.where(linear > curve.linear_knee, linear * (curve.knee / curve.linear_knee))


def _dot(a: Sequence[Lanes], b: Sequence[Lanes]) -> Lanes:
    return reduce(add, (x * y for x, y in zip(a, b, strict=True)))


def _matrix(loop: Loop, rgb: list[Lanes]) -> list[Lanes]:
    """``M·c + fold·max(side·c, 0)``. The numbers are the rows of M, ``side`` and ``fold``."""
    *matrix, side, fold = ([loop.number("%numbers", 3 * row + column) for column in range(3)] for row in range(5))
    beyond = _dot(side, rgb).at_least(0)
    return [_dot([*row, push], [*rgb, beyond]) for row, push in zip(matrix, fold, strict=True)]


def _table(loop: Loop, rgb: list[Lanes]) -> list[Lanes]:
    """Tetrahedral interpolation. The numbers are rows of four: one that starts with the size, and then the nodes."""
    size = loop.number("%numbers", 0)
    strides = [size * size * 4, size * 4, size * 0 + 4]
    positions = [value * (size - 1) for value in rgb]
    corner = [position.at_most(size - 2).cast("fptosi", "i32").cast("sitofp", "float") for position in positions]
    r, g, b = (position - node for position, node in zip(positions, corner, strict=True))

    # The path through the cell steps along the axes in falling order of their fractions. Where two tie, the node
    # between their steps has no weight, so a gray reads the gray nodes alone.
    larger, smaller = r.at_least(g), r.at_most(g)
    high, middle, low = larger.at_least(b), larger.at_most(b).at_least(smaller), smaller.at_most(b)
    first = strides[0].where(r > g, strides[1]).where(larger > b, strides[2])
    last = strides[1].where(r > g, strides[0]).where(smaller < b, strides[2])
    start = _dot(corner, strides) + 4
    end = start + reduce(add, strides)
    nodes = [index.rows_of("%numbers") for index in (start, start + first, end - last, end)]
    weights = (1 - high, high - middle, middle - low, low)
    fourfold = [weight.pick(lane // 4 for lane in range(4 * loop.width)) for weight in weights]
    return _channels(_dot(nodes, fourfold))[:3]


_STEPS: dict[str, Callable[[Loop, list[Lanes]], list[Lanes]]] = {
    "decode": lambda _, rgb: [_decode(value) for value in rgb],
    "matrix": _matrix,
    "table": _table,
    "encode": lambda _, rgb: [_encode(value) for value in rgb],
}
