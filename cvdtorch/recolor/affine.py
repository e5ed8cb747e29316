"""``AffineRecolor``: Kovalev, Snezhko and Arkhipov, "A Method of Adapting Digital Images for People with Anomalous
Colour Perception (Dichromats)" (in Russian)."""

from collections.abc import Callable
from functools import partial

import torch
from torch import Tensor

from cvdtorch.checks import check_choice, check_flag, check_integer, check_number
from cvdtorch.color.curve import SRGB_CURVE
from cvdtorch.color.gamut import map_to_gamut
from cvdtorch.color.lab import linear_rgb_to_lab, rgb_to_lab
from cvdtorch.color.ops import clip_unit, length, working_dtype
from cvdtorch.color.spaces import SPACES
from cvdtorch.core.adaptive import AdaptiveMethod
from cvdtorch.core.image import as_batch, color_channels, to_float
from cvdtorch.core.tracing import refuse_tracing
from cvdtorch.recolor.affine_sample import Colors, Sample
from cvdtorch.recolor.optimisers import evolution, gradient_descent
from cvdtorch.recolor.rigid import FittedRigidTransform, Motion, outermost
from cvdtorch.simulate import Simulate
from cvdtorch.simulate.dichromat import vienot_for_crt
from cvdtorch.simulate.linear_models import LINEAR_MODELS, check_model
from cvdtorch.viewers import check_viewer

_PAIRS, _MANY_PAIRS = 256, 32768  # that the optimisers see, and on which their result is judged
# What 1 means to the optimisers in the translation (Lab) and in the scale's logarithm. For angles it is a radian.
_TRANSLATION_UNIT, _SCALE_UNIT = 25.0, 0.5
_LEAST_GAIN = 0.01  # CIE76; less is no reason to touch the image


class AffineRecolor(AdaptiveMethod):
    """Rotate and translate an image's colours in Lab, so that a dichromat sees their distances most faithfully.

    The method is Kovalev, Snezhko and Arkhipov's. Its cost is their eq. 2 with means for sums, in CIE76: the mean gap
    between a pair's normal distance and the dichromat's, plus ``beta`` times the square of the mean shift.

    The input is ``(..., C, H, W)``: float in [0, 1], uint8 or uint16. The output has its shape and dtype. A PIL image
    or an ``(H, W, C)`` array comes back as one.

    ``fit`` returns a ``RigidTransform`` that also has ``cost_before``, ``cost_after`` and ``gain``, with one value for
    each image. If the cost would not fall, it is the identity. ``gain`` is the paper's figure: the share by which eq. 2
    falls over the distinct colours, whichever cost was minimised.

    Args:
        deficiency: ``"protan"``, ``"deutan"`` or ``"tritan"``, or another word that ``Simulate`` takes.
        severity: from 0 (normal vision) to 1 (dichromat).
        cost: how a pair of colours counts. With ``"plain"`` all distinct colours count alike (eq. 2). ``"frequency"``
            weighs them by their pixels (eq. 3). ``"cooccurrence"`` counts how often the two lie within ``distance``.
        distance: in pixels, for ``"cooccurrence"``. The paper suggests 3 or 5.
        beta: the price of changing the colours. ``"paper"`` is its β = 1, which here is 1 over the image's number of
            distinct colours.
        scale: also fit a scale factor.
        gamut: ``"desaturate"`` moves a colour that leaves the gamut toward gray. ``"shrink"``, as in the paper, scales
            all colours toward their centre until they fit.
        optimizer: ``"gradient"`` (descent) or ``"evolution"`` (differential evolution: slower, and more global).
        starts: how many starting points ``"gradient"`` tries.
        space: the RGB space in which the stored values are read. The paper's is ``"beta-rgb"``.
        model: ``"brettel"``, ``"vienot"``, ``"machado"``, or the paper's ``"vienot-crt"``, which is Viénot 1999 with
            its gamma of 2.2 and its range reduction, for a protan or a deutan.

    Note:
        - The motion is rigid, but colours that leave the gamut lose their distances. ``gamut="shrink"`` keeps them in
          proportion, and leaves many vivid images unchanged.
        - It suits colours that form a thin cloud in Lab, as a test plate's do. A cloud that is thick in every direction
          has nowhere to turn.
        - It does little for a tritan.
        - Grays move with the rest, so a white page can take a tint.
        - A low ``beta`` turns hues far, and can darken a small red object almost to black.
        - With ``"plain"``, a colour of one pixel, or one that is nearly transparent, counts as much as the background.
        - The fit is a constant for autograd, and runs under ``vmap`` and ``jacrev``. It refuses ``torch.jit.trace``:
          trace the map from ``fit``.

    Example:
        >>> import torch
        >>> from cvdtorch import AffineRecolor
        >>> image = torch.tensor([[200, 70], [100, 155], [80, 70]], dtype=torch.uint8)[:, None]  # red and green
        >>> fitted = AffineRecolor("deutan").fit(image)
        >>> fitted(image).shape, bool(fitted.cost_after < fitted.cost_before)
        (torch.Size([3, 1, 2]), True)
    """

    differentiable = False
    _small_steps = True

    def __init__(
        self,
        deficiency: str,
        severity: float | str | None = None,
        *,
        cost: str = "plain",
        distance: int = 3,
        beta: float | str = 0.02,
        scale: bool = False,
        gamut: str = "desaturate",
        optimizer: str = "gradient",
        starts: int = 7,
        space: str = "srgb",
        model: str = "brettel",
    ) -> None:
        super().__init__()
        deficiency, severity = check_viewer(deficiency, severity)
        check_model(deficiency, check_choice("model", model, (*LINEAR_MODELS, "vienot-crt")).removesuffix("-crt"))
        if (deficiency, model) == ("achromat", "vienot-crt"):
            raise ValueError("model 'vienot-crt' is for a protan or a deutan, got 'achromat': use model='brettel'")
        self.deficiency, self.severity, self.model = deficiency, severity, model
        self.cost = check_choice("cost", cost, ("plain", "frequency", "cooccurrence"))
        self.distance = check_integer("distance", distance, 1, 32)
        self.beta = beta if beta == "paper" else check_number("beta, unless it is 'paper',", beta, 0)
        self.scale, self.gamut = check_flag("scale", scale), check_choice("gamut", gamut, ("desaturate", "shrink"))
        self.optimizer = check_choice("optimizer", optimizer, ("gradient", "evolution"))
        self.starts = check_integer("starts", starts, 1, 64)
        self.space = check_choice("space", space, SPACES)
        self._viewer = [Simulate(deficiency, severity, model.removesuffix("-crt"))]  # a list keeps it out of the repr

    def distances(self, first: Tensor, second: Tensor) -> tuple[Tensor, Tensor]:
        """The CIE76 between two images, pixel by pixel, as the cost has it.

        Args:
            first: an image tensor, ``(..., C, H, W)``.
            second: another of the same size.

        Returns:
            The distance for normal vision, and the distance for the dichromat. Each is ``(..., H, W)``.
        """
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

    def _fit(self, batches: list[Tensor], joint: bool) -> FittedRigidTransform:
        refuse_tracing("the search of AffineRecolor")
        # A CPU is quicker with a few images at a time, whose candidates stay in its cache.
        few_at_a_time = batches[0].is_cpu and not joint
        parts = [[group] for batch in batches for group in batch.split(2)] if few_at_a_time else [batches]
        fits = [self._fit_colors(Colors(part, joint, self.distance), working_dtype(batches[0])) for part in parts]
        rotation, translation, scale, centre, *scores = (torch.cat(values)[:, 0] for values in zip(*fits, strict=True))
        return FittedRigidTransform(rotation, translation, scale, centre, self.space, *scores)

    def _fit_colors(self, colors: Colors, dtype: torch.dtype) -> tuple[Tensor, ...]:
        """The fields of the best ``Motion``, the costs before and after it, and the gain: each ``(B, 1, ...)``."""

        def lab_of(levels: Tensor) -> Tensor:
            return rgb_to_lab(levels[:, None].to(dtype) / 255, self.space)

        def cost_over(sample: Sample) -> Callable[[Motion], Tensor]:
            """The cost of motions ``(B, S, ...)``, as ``(B, S)``."""
            lab = lab_of(sample.levels)
            normal = length(lab[..., :1, :] - lab[..., 1:2, :])

            def cost(motion: Motion) -> Tensor:
                pairs, singles = map_to_gamut(motion.move(lab, self.space), self.space).split([2, 1], -2)
                errors = (length(torch.sub(*self._seen(pairs).chunk(2, -2))) - normal).abs() * sample.factors
                shift = length(linear_rgb_to_lab(singles, self.space) - lab[..., 2:, :]).mean((2, 3))
                return errors.mean((2, 3)) + beta * shift.square()

            return cost

        def motion_of(values: Tensor, held: Tensor | None) -> Motion:
            scale = (values[..., 6:].sum(2, keepdim=True) * _SCALE_UNIT).exp()
            motion = Motion(values[..., :3], values[..., 3:6] * _TRANSLATION_UNIT, scale, centre)
            return motion if held is None else motion.shrunk_to_fit(held, self.space)

        beta = 1 / colors.count[:, None].clamp_min(1).to(dtype) if isinstance(self.beta, str) else self.beta
        few, many = colors.samples(self.cost, _PAIRS, _MANY_PAIRS)
        centre = lab_of(many.levels[:, :, 2:]).mean((3, 4))
        cloud = rim = None
        if self.gamut == "shrink":
            cloud, rim = (lab_of(levels[:, :, None]) for levels in (colors.distinct, outermost(colors.distinct)))

        estimate, origin = cost_over(few), centre.new_zeros(len(centre), 1, 6 + self.scale)
        search = partial(gradient_descent, starts=self.starts) if self.optimizer == "gradient" else evolution
        found = motion_of(search(lambda values: estimate(motion_of(values, rim)), origin), cloud)

        cost, still = cost_over(many), motion_of(origin, None)
        before, after = cost(still), cost(found)
        # A cost that is not a number fails this test, and so reaches the map, where it is reported.
        idle = after > before - _LEAST_GAIN
        motion = Motion(
            *(torch.where(idle[..., None], a, b) + 0 * after[..., None] for a, b in zip(still, found, strict=True))
        )
        after = torch.where(idle, before, after)
        start, end = before, after
        if self.cost != "plain":
            start, end = map(cost_over(*colors.samples("plain", _MANY_PAIRS)), (still, motion))
        return *motion, before, after, (start - end) / start.clamp_min(1e-6)
