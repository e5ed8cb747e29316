"""``Recolor``."""

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor

from cvdtorch.checks import check_choice, check_number
from cvdtorch.core.adaptive import AdaptiveMethod, eager
from cvdtorch.core.image import as_batch, color_channels, from_float, to_float, with_alpha
from cvdtorch.core.pictures import takes_pictures
from cvdtorch.core.precision import full_precision
from cvdtorch.figure.colormaps import is_poor, table
from cvdtorch.figure.fitting import INTENTS, collected, fit_images, tell
from cvdtorch.figure.images import apart, values_of
from cvdtorch.figure.redraw import redraw
from cvdtorch.fit.search import fit_curves
from cvdtorch.fit.settings import PHOTO, cheaper
from cvdtorch.fit.views import NORMAL, Viewer
from cvdtorch.maps.lut import ColorLUT
from cvdtorch.sampling.scene import describe_images
from cvdtorch.viewers import check_viewers, each_viewer

_SLIGHT = 0.25  # below this severity, the change fades out


class Recolor(AdaptiveMethod):
    """Recolour an image so that a viewer with a deficiency can tell its colours apart.

    A smooth map is fitted to each image, and ``fit`` returns it as a ``ColorLUT``. Grays stay put. A figure that
    passes ``check_figure`` is unchanged; another moves as little as it can, and a warning names what is still confused.
    The fit is a constant for autograd: the gradient flows through the map.

    Args:
        deficiency: ``"protan"``, ``"deutan"`` or ``"tritan"``; or ``"red-green"`` or a list, for one image that serves
            them all.
        severity: from 0 (normal vision) to 1 (dichromat). A milder viewer gets a smaller change.
        strength: from 0 (no change) to 4. More clears more confusion, and changes the colours more. Above 1 it
            multiplies a figure's margins by its root, also in one that passes.
        intent: ``"auto"`` reads each image on the CPU, to tell a figure from a photograph. ``"photo"`` takes every
            image for a photograph, whose skin and familiar things stay recognisable, and never leaves the device.
            ``"figure"`` takes none for one, and parts the main hues of a photograph as if they were a chart's.
        scale: ``"viridis"``, ``"cividis"``, ``"magma"``, ``"inferno"``, ``"plasma"``, ``"gray"``, or for diverging data
            ``"RdBu"`` or ``"PuOr"``; ``_r`` reverses one. With the ``plot`` extra, any of matplotlib's that is not
            itself confused. Each confused or rainbow scale of a figure is redrawn in it on the CPU, value for value.
            The result is then no map of colours, so there is no ``fit``, and redrawn pixels have no gradient.

    >>> from cvdtorch.plot import check_figure, line_chart
    >>> chart = line_chart(["#d62728", "#2ca02c"])
    >>> bool(check_figure(chart, "deutan")), bool(check_figure(Recolor("deutan")(chart), "deutan"))
    (False, True)
    """

    differentiable = False
    _small_steps = True
    scale: str | None = None  # for a module that was pickled without one

    def __init__(
        self,
        deficiency: str | Sequence[str],
        severity: float | str | None = None,
        *,
        strength: float = 1.0,
        intent: str = "auto",
        scale: str | None = None,
    ) -> None:
        super().__init__()
        names, self.severity = check_viewers(deficiency, severity)
        self.deficiency = names[0] if isinstance(deficiency, str) and len(names) == 1 else names
        self.strength = check_number("strength", strength, 0, 4)
        self.intent = check_choice("intent", intent, INTENTS)
        self.scale = scale
        if scale is not None:
            if not isinstance(scale, str):
                raise TypeError(f"scale is the name of a colour scale, such as 'viridis', got {scale!r}")
            if intent == "photo":
                raise ValueError(f"the intent 'photo' reads no scale to redraw in {scale!r}: drop one of the two")
            if apart(is_poor, table(scale), self._viewers):
                raise ValueError(f"the scale {scale!r} is itself confused or a rainbow: use one such as 'viridis'")

    def arguments(self) -> dict[str, Any]:
        return {name: value for name, value in super().arguments().items() if value is not None}

    @property
    def pointwise(self) -> bool:
        return self.scale is None

    @takes_pictures
    def forward(self, image: Tensor) -> Tensor:
        return super().forward(image) if self.scale is None else self._with_scale(image, self.scale)

    @eager
    def _with_scale(self, image: Tensor, scale: str) -> Tensor:
        batch, ordinary = (
            as_batch(image),
            Recolor(self.deficiency, self.severity, strength=self.strength, intent=self.intent),
        )
        try:
            wanted = batch.numel() and batch.shape[1] > 1 and self.strength and self.severity
            plain = values_of(batch) if wanted else None
        except RuntimeError as error:
            raise ValueError("a scale cannot be redrawn under vmap: call the module on the whole batch") from error
        if plain is None:
            return ordinary(image)
        with full_precision(batch):
            done = [self._redraw(one, values, scale, ordinary) for one, values in zip(batch, plain, strict=True)]
            results = torch.stack([result for result, _ in done])
        tell([notes for _, notes in done])
        return self._shaped_like(image, results)

    def _redraw(self, image: Tensor, values: Tensor, scale: str, ordinary: "Recolor") -> tuple[Tensor, list[str]]:
        """The rest is repaired with the new scale in view, and the new scale is left as it is."""
        colors, where, notes = apart(redraw, values.detach(), table(scale), self._viewers, self.intent == "auto")
        colors, where = from_float(to_float(colors), image.dtype).to(image.device), where.to(image.device)

        def redrawn(under: Tensor) -> Tensor:
            return with_alpha(torch.where(where, colors, color_channels(under)), under)

        with collected() as left:
            return redrawn(ordinary(redrawn(image))), notes + left

    @property
    def _viewers(self) -> list[Viewer]:
        return each_viewer(self.deficiency, self.severity)

    def _fit(self, batches: list[Tensor], joint: bool) -> ColorLUT:
        if self.scale is not None:
            raise ValueError(f"with scale={self.scale!r} the result is no colour map: call the module, or drop scale")
        tables = fit_images(batches, joint, self.intent, self._viewers, self.strength, self._fit_photographs)
        return ColorLUT(tables, channels=None)

    def _fit_photographs(self, batches: list[Tensor], joint: bool) -> Tensor:
        # A milder viewer loses less, so change is worth less to them.
        prices, boost = cheaper(PHOTO, max(self.severity, _SLIGHT)), max(1.0, self.strength) ** 2
        curves = fit_curves(describe_images(batches, joint), (NORMAL, *self._viewers), prices, boost)
        return curves * (min(1.0, self.strength) * min(1.0, self.severity / _SLIGHT))
