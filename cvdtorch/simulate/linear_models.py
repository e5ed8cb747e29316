"""Brettel, Viénot and Machado in one form, so that a batch can mix deficiencies and severities in one pass.

Each model is ``M·c + fold·max(side·c, 0)`` in linear sRGB, with coefficients that are linear between severity steps.
"""

import torch
from torch import Tensor

from cvdtorch.checks import check_choice
from cvdtorch.color.matrix import IDENTITY, Matrix
from cvdtorch.color.ops import apply_matrix, constant
from cvdtorch.color.spaces import SRGB
from cvdtorch.simulate.dichromat import brettel, vienot
from cvdtorch.simulate.machado import MACHADO
from cvdtorch.simulate.severity import severity_values
from cvdtorch.viewers import VIEWERS

LINEAR_MODELS = ("brettel", "vienot", "machado")


def _steps(model: str, deficiency: str) -> tuple[Matrix, ...]:
    """The rows of M, then for Brettel ``side`` and ``fold``, at evenly spaced severities."""
    if deficiency == "achromat":
        # The same in every model, so it only takes on each one's shape.
        luminance = SRGB.to_xyz[1]
        count, unfolded = len(_steps(model, "protan")), ((0.0, 0.0, 0.0),) * 2 if model == "brettel" else ()
        shares = [step / (count - 1) for step in range(count)]
        return tuple(
            (*(tuple(x + share * (y - x) for x, y in zip(row, luminance, strict=True)) for row in IDENTITY), *unfolded)
            for share in shares
        )
    if model == "machado":
        # The table has six decimals, so its rows miss a sum of 1 by up to 2e-6. Scaling them keeps grays exact.
        steps = [(flat[0:3], flat[3:6], flat[6:9]) for flat in MACHADO[deficiency]]
        return tuple(tuple(tuple(x / sum(row) for x in row) for row in step) for step in steps)
    if model == "vienot":
        return IDENTITY, vienot(deficiency)
    projection, side, fold = brettel(deficiency)
    return (*IDENTITY, side, (0.0, 0.0, 0.0)), (*projection, side, fold)


_TABLES = {model: tuple(_steps(model, name) for name in VIEWERS) for model in LINEAR_MODELS}


def check_model(deficiency: str, model: str, models: tuple[str, ...] = LINEAR_MODELS) -> None:
    if check_choice("model", model, models) == "vienot" and deficiency == "tritan":
        raise ValueError("model 'vienot' is not valid for 'tritan', which needs two half-planes: use model='brettel'")


def coefficients(model: str, kind: int | Tensor, severity: float | Tensor, like: Tensor) -> Tensor:
    """A model's coefficients, ``([count,] rows, 3)``. ``kind`` is one index into ``VIEWERS``, or several."""
    last = len(_TABLES[model][0]) - 1
    if isinstance(kind, int) and not isinstance(severity, Tensor):
        step = min(int(severity * last), last - 1)
        table = constant(_TABLES[model][kind], like)
        return torch.lerp(table[step], table[step + 1], severity * last - step)
    values = severity_values(severity, like) if isinstance(severity, Tensor) else like.new_full((1,), severity)
    below = (values.detach() * last).floor().clamp(max=last - 1)
    table, index = constant(_TABLES[model], like).flatten(0, 1), below.long() + kind * (last + 1)
    return torch.lerp(table[index], table[index + 1], (values * last - below)[:, None, None])


def project(rows: Tensor, linear: Tensor) -> Tensor:
    """Apply ``coefficients`` to linear sRGB. The result is not clipped."""
    seen = apply_matrix(rows[..., :3, :], linear)
    if rows.shape[-2] == 3:
        return seen
    return torch.addcmul(seen, rows[..., 4, :, None, None], apply_matrix(rows[..., 3:4, :], linear).relu_())
