"""Fitting the stage network's weights to anchor colours (sections 3.2 and 4.1 of Takahashi's thesis)."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from cvdtorch.checks import check_choice, require
from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.ops import apply_matrix, safe_sqrt
from cvdtorch.core.image import to_float
from cvdtorch.simulate.stage import RGB_TO_CONES, StageNetwork, check_observer, ideal_response, respond
from cvdtorch.simulate.stage_weights import PRESENT
from cvdtorch.viewers import check_viewer

Colors = Sequence[Sequence[float]] | Tensor

_BLACK, _WHITE, _BLUE, _GREEN, _RED = (0, 0, 0), (1, 1, 1), (0, 0, 1), (0, 1, 0), (1, 0, 0)
# The colours that each observer is taken to see as a normal one does. The thesis has no tritan.
_ANCHORS = {
    None: (_BLACK, _WHITE, _BLUE, _GREEN, _RED),
    "protan": (_BLACK, _WHITE, _BLUE),
    "deutan": (_BLACK, _WHITE, _BLUE),
    "tritan": (_BLACK, _WHITE, _RED),
}
_START = 0.1  # every weight; V must begin above its floor of 0 to have a gradient


class StageFit(NamedTuple):
    """What ``fit_stage_weights`` found."""

    weights: Tensor  #: ``(8,)``, for ``StageNetwork(deficiency, weights=...)``
    objective: float  #: eq. 3.7


def stage_anchors(colors: Colors) -> tuple[Tensor, Tensor]:
    """The network's input and its target for anchor colours, as in the thesis's Table 4.1.

    An anchor is a colour that the observer is taken to see as a normal one does.

    Args:
        colors: rows of sRGB, ``(n, 3)``: in [0, 1], or a tensor of uint8 or uint16.

    Returns:
        The cone responses, and the Lab on the thesis's scale. Each is ``(3, 1, n)``, in float64 on the CPU.
    """
    rgb = torch.as_tensor(colors, device="cpu")
    rgb = (to_float(rgb) if rgb.dtype in (torch.uint8, torch.uint16) else rgb).double()
    if rgb.ndim != 2 or rgb.shape[1] != 3 or not len(rgb) or not ((rgb >= 0) & (rgb <= 1)).all():
        raise ValueError(f"anchors are rows of sRGB in [0, 1], shape (n, 3), got {rgb.tolist()!r:.80}")
    linear = SRGB_CURVE.decode(rgb.T[:, None])
    return apply_matrix(RGB_TO_CONES, linear), ideal_response(linear)


def stage_objective(network: StageNetwork, anchors: Colors | None = None) -> Tensor:
    """The network's root-mean-square error on the anchor colours (eq. 3.7), as a loss for any torch optimiser.

    Args:
        network: the ``StageNetwork`` to judge, whose ``weights`` get the gradient.
        anchors: sRGB colours ``(n, 3)`` in [0, 1] that this observer sees as a normal one does. By default those of
            ``fit_stage_weights``.

    Returns:
        A scalar.

    Example:
        >>> from cvdtorch import StageNetwork, spectral
        >>> network = StageNetwork("deutan", weights="published")
        >>> spectral.stage_objective(network).backward()
        >>> network.weights.grad.shape
        torch.Size([8])
    """
    colors = _ANCHORS[network.deficiency] if anchors is None else anchors
    cones, target = (values.to(network.weights.dtype).to(network.weights.device) for values in stage_anchors(colors))
    return safe_sqrt((network(cones) - target).square().mean())


def fit_stage_weights(
    deficiency: str | None = None, anchors: Colors | None = None, *, optimizer: str = "cma"
) -> StageFit:
    """Fit the weights of a ``StageNetwork`` to anchor colours, by minimising ``stage_objective`` (eq. 3.7).

    The weights of a missing cone stay at zero. It runs on the CPU, in float64, and is repeatable.

    Args:
        deficiency: ``"protan"``, ``"deutan"``, ``"tritan"``, or ``None`` for a normal observer.
        anchors: sRGB colours ``(n, 3)`` in [0, 1] that this observer sees as a normal one does. By default black and
            white, with the thesis's blue for a protan or a deutan, red for a tritan, and red, green and blue for a
            normal observer.
        optimizer: ``"cma"`` (CMA-ES, as in the thesis, which needs the ``spectral`` extra) or ``"autograd"`` (L-BFGS).

    Returns:
        A ``StageFit``, whose ``weights`` go to ``StageNetwork``, ``SpectralSimulate`` or ``Simulate``.

    Example:
        >>> from cvdtorch import StageNetwork, spectral
        >>> fit = spectral.fit_stage_weights("protan", [(1, 1, 1), (0, 0, 1), (1, 1, 0)], optimizer="autograd")
        >>> network = StageNetwork("protan", weights=fit.weights)
    """
    minimise = _OPTIMIZERS[check_choice("optimizer", optimizer, _OPTIMIZERS)]
    deficiency = None if deficiency is None else check_observer(check_viewer(deficiency)[0])
    with torch.inference_mode(False), torch.enable_grad():
        cones, target = stage_anchors(_ANCHORS[deficiency] if anchors is None else anchors)
        kept = [index for index, present in enumerate(PRESENT[deficiency]) if present]
        free = torch.eye(8, dtype=torch.float64, device="cpu")[kept]

        def mean_square(values: Tensor) -> Tensor:
            return (respond(values @ free, cones) - target).square().mean((-3, -2, -1))

        values = minimise(mean_square, free.new_full((len(free),), _START))
        return StageFit((values @ free).float(), math.sqrt(mean_square(values)))


def _cma(cost: Callable[[Tensor], Tensor], start: Tensor) -> Tensor:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about matplotlib, which only its plots need
        cma = require("cma", "spectral")
    generator = np.random.default_rng(0)
    # With its own generator and no seed, cma leaves NumPy's global one alone.
    options = {
        "seed": math.nan,
        "randn": lambda *shape: generator.standard_normal(shape),
        "verbose": -9,
        "tolfun": 1e-13,
    }
    search = cma.CMAEvolutionStrategy(start.numpy(), _START, {**options, "popsize": 32})
    while not search.stop():
        candidates = search.ask()
        search.tell(candidates, cost(torch.from_numpy(np.array(candidates))).tolist())
    return torch.from_numpy(search.result.xbest)


def _lbfgs(cost: Callable[[Tensor], Tensor], start: Tensor) -> Tensor:
    values = start.clone().requires_grad_()
    optimizer = torch.optim.LBFGS(
        [values], lr=0.1, max_iter=500, tolerance_grad=1e-10, tolerance_change=1e-16, line_search_fn="strong_wolfe"
    )

    def closure() -> Tensor:
        optimizer.zero_grad()
        loss = cost(values)
        loss.backward()
        return loss

    optimizer.step(closure)
    return values.detach()


_OPTIMIZERS = {"cma": _cma, "autograd": _lbfgs}
