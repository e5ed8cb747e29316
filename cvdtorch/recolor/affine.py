"""``AffineRecolor``: Kovalev, Snezhko and Arkhipov, "A Method of Adapting Digital Images for People with Anomalous
Colour Perception (Dichromats)" (in Russian)."""

import torch
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.checks import check_choice, check_flag, check_integer, check_number
from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.lab import lab_to_rgb, linear_rgb_to_lab, rgb_to_lab
from cvdtorch.color.ops import clip_unit, length, squared_distances
from cvdtorch.color.spaces import SPACES
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.core.image import as_batch, color_channels, to_float
from cvdtorch.recolor.optimisers import differential_evolution, gradient_descent
from cvdtorch.recolor.rigid import FittedRigidTransform, move
from cvdtorch.sampling.palette import Palette, extract_palette
from cvdtorch.simulate import Simulate
from cvdtorch.simulate.dichromat import vienot_for_crt
from cvdtorch.simulate.linear_models import LINEAR_MODELS, check_model
from cvdtorch.viewers import check_viewer

_COLORS = 96
_COOCCURRENCE_REACH = 3.0  # pixels; the paper suggests 3 or 5
# What 1 means to the optimisers in the translation (Lab) and in the scale's logarithm. For angles it is a radian.
_TRANSLATION_UNIT, _SCALE_UNIT = 25.0, 0.5


class AffineRecolor(AdaptiveMethod):
    """Rotate and translate the image's Lab cloud so that a dichromat sees its distances most faithfully.

    The cost is eq. 2 with means for sums: the mean of |normal distance − dichromat's distance| over pairs of colours,
    plus ``beta`` times the square of the mean shift. The fitted map has it as ``cost_before`` and ``cost_after``, and
    it never rises. Grays move with the rest. The fit is a constant for autograd.

    Args:
        deficiency: ``"protan"``, ``"deutan"`` or ``"tritan"``.
        severity: from 0 (normal vision) to 1 (dichromat).
        cost: how a pair of colours counts. ``"plain"``: all alike. ``"frequency"``: eq. 3. ``"cooccurrence"``: by how
            often the two lie within a few pixels.
        beta: the price of changing the colours.
        scale: also fit a scale factor.
        optimizer: ``"gradient"`` (autograd) or ``"evolution"`` (differential evolution: slower, and more global).
        starts: how many starting points ``"gradient"`` tries.
        space: the working space, in which the stored values are read. The paper's is ``"beta-rgb"``.
        model: ``"brettel"``, ``"vienot"``, ``"machado"``, or the paper's ``"vienot-crt"``.
    """

    def __init__(
        self,
        deficiency: str,
        severity: float | str | None = None,
        *,
        cost: str = "plain",
        beta: float = 0.004,
        scale: bool = False,
        optimizer: str = "gradient",
        starts: int = 7,
        space: str = "srgb",
        model: str = "brettel",
    ) -> None:
        super().__init__()
        deficiency, severity = check_viewer(deficiency, severity)
        check_model(deficiency, check_choice("model", model, (*LINEAR_MODELS, "vienot-crt")).removesuffix("-crt"))
        self.deficiency, self.severity, self.model = deficiency, severity, model
        self.cost = check_choice("cost", cost, ("plain", "frequency", "cooccurrence"))
        self.beta, self.scale = check_number("beta", beta, 0), check_flag("scale", scale)
        self.optimizer = check_choice("optimizer", optimizer, ("gradient", "evolution"))
        self.starts = check_integer("starts", starts, 1, 64)
        self.space = check_choice("space", space, SPACES)
        self._viewer = [Simulate(deficiency, severity, model.removesuffix("-crt"))]  # a list keeps it out of the repr

    def distances(self, first: Tensor, second: Tensor) -> tuple[Tensor, Tensor]:
        """CIE76 between two images, ``(..., H, W)``, as the cost has it: for normal vision, and the dichromat."""
        colors = torch.stack([to_float(color_channels(as_batch(image))) for image in (first, second)])
        linear = SPACES[self.space].curve.decode(colors)
        normal, seen = linear_rgb_to_lab(linear, self.space), self._seen(linear)
        shape = (*first.shape[:-3], *first.shape[-2:])
        return length(normal[0] - normal[1]).view(shape), length(seen[0] - seen[1]).view(shape)

    def _seen(self, linear: Tensor) -> Tensor:
        """The dichromat's Lab. As in the paper, the stored values are simulated, then read in the working space."""
        if self.model == "vienot-crt":
            rgb = vienot_for_crt(SPACES[self.space].curve.encode(linear), self.deficiency, self.severity)
        elif self.space == "srgb":
            return self._viewer[0].seen_lab(linear)
        else:
            as_srgb = SRGB_CURVE.decode(SPACES[self.space].curve.encode(linear))
            rgb = SRGB_CURVE.encode(clip_unit(self._viewer[0].transform(as_srgb)))
        return rgb_to_lab(rgb, self.space)

    def _weights(self, palette: Palette) -> tuple[Tensor, Tensor]:
        """How much each palette colour, and each pair of them, counts."""
        if self.cost == "cooccurrence":
            apart = palette.neighbours - palette.neighbours.diagonal(dim1=1, dim2=2).diag_embed()
            return palette.area, F.normalize(apart.flatten(1), p=1).view_as(apart)
        # Eq. 3 gives a bin 1 + its count over the largest count. Summed over a palette colour's bins, that is:
        shares = palette.variety + palette.area / palette.commonest.clamp_min(1) * (self.cost == "frequency")
        shares = F.normalize(shares, p=1)
        return shares, shares[:, None] * shares[..., None]

    def _fit(self, batches: list[Tensor], joint: bool) -> FittedRigidTransform:
        palette = extract_palette(batches, joint, _COLORS, _COOCCURRENCE_REACH)
        with torch.inference_mode(False), torch.no_grad():
            return self._fit_palette(Palette(*(part.clone() for part in palette)))

    def _fit_palette(self, palette: Palette) -> FittedRigidTransform:
        shares, pairs = (weights[:, None] for weights in self._weights(palette))
        lab = rgb_to_lab(clip_unit(lab_to_rgb(palette.lab[:, None, :, None])), self.space)
        centre = (lab[..., 0, :] * shares[:, :, None]).sum(3)
        normal = _distances(lab)

        def settings(values: Tensor) -> tuple[Tensor, Tensor, Tensor]:
            scale = (values[..., 6:] * _SCALE_UNIT * self.scale).exp()
            return values[..., :3], values[..., 3:6] * _TRANSLATION_UNIT, scale

        def cost(values: Tensor) -> Tensor:
            moved = move(lab, *settings(values), centre, self.space)
            shift = (length(linear_rgb_to_lab(moved, self.space) - lab)[..., 0, :] * shares).sum(2)
            error = (_distances(self._seen(moved)) - normal).abs()
            return (error * pairs).sum(3).sum(2) + self.beta * shift * shift

        origin = lab.new_zeros(len(lab), 1, 7)
        if self.optimizer == "gradient":
            found = gradient_descent(cost, origin, self.starts)
        else:
            found = differential_evolution(cost, origin)
        # A gain within rounding is no reason to touch the image.
        before, after = cost(origin)[:, 0], cost(found)[:, 0]
        better = after < before - 1e-3
        rotation, translation, scale = settings(found[:, 0] * better[:, None])
        after = torch.where(better, after, before)
        return FittedRigidTransform(rotation, translation, scale, centre[:, 0], self.space, before, after)


def _distances(lab: Tensor) -> Tensor:
    """All distances within ``(..., 3, 1, K)``. The floor hides the product's rounding and keeps gradients finite."""
    return squared_distances(lab[..., 0, :], lab[..., 0, :]).clamp_min(0.04).sqrt()
