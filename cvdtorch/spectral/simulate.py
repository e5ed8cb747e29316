"""``SpectralSimulate``."""

import torch
from torch import Tensor

from cvdtorch.checks import check_number
from cvdtorch.color.ops import working_dtype
from cvdtorch.core.image import from_float
from cvdtorch.core.module import Module
from cvdtorch.core.tiles import map_tiles
from cvdtorch.simulate.stage import StageNetwork, align, respond
from cvdtorch.simulate.stage_weights import Weights
from cvdtorch.spectral.recompute import recomputed
from cvdtorch.spectral.responses import SpectrumToLms
from cvdtorch.spectral.steps import response_to_rgb
from cvdtorch.spectral.tables import Samples


class SpectralSimulate(Module):
    """A spectral cube ``(..., bands, H, W)`` to the sRGB image that an observer of the stage network sees.

    The output has the cube's dtype; integers are fractions of their range. Gradients reach the spectra and
    ``network.weights``.

    Args:
        deficiency: ``"protan"``, ``"deutan"``, ``"tritan"``, or ``None`` for a normal observer.
        severity: as for ``StageNetwork``.
        wavelengths: one for each band, in nm.
        illuminant: the light on the reflectances, as for ``SpectrumToLms``. ``None`` for radiances.
        exposure: a gain on the spectra. For raw counts see ``cvdtorch.spectral.auto_exposure``.
        weights: ``"refitted"``, ``"published"``, or eight values.

    >>> white = torch.ones(31, 1, 1)
    >>> SpectralSimulate("deutan", wavelengths=range(400, 701, 10))(white).mul(255).round().flatten().tolist()
    [255.0, 255.0, 255.0]
    """

    def __init__(
        self,
        deficiency: str | None = None,
        severity: float | str | Tensor | None = None,
        wavelengths: Samples | None = None,
        illuminant: str | Samples | None = "D65",
        *,
        exposure: float = 1.0,
        weights: Weights = "refitted",
    ) -> None:
        super().__init__()
        self.network = StageNetwork(deficiency, severity, weights=weights)
        self.cones = SpectrumToLms(wavelengths, illuminant)  # type: ignore[arg-type]
        self.exposure = check_number("exposure", exposure, 0)

    def forward(self, cube: Tensor) -> Tensor:
        batch = self.cones.as_batch(cube)
        like = torch.empty(0, dtype=working_dtype(cube), device=cube.device)
        weights = align(self.network.effective_weights(like), cube).expand(*cube.shape[:-3], 8).reshape(-1, 8)

        def show(cones: Tensor, weights: Tensor) -> Tensor:
            cones = (cones * self.exposure).nan_to_num(0.0, 0.0, 0.0)
            return from_float(response_to_rgb(respond(weights, cones)), cube.dtype)

        def show_tile(rows: slice, tile: Tensor) -> Tensor:
            inputs = self.cones.integrate(tile), weights[rows]
            # The weights always want gradients, so autograd would keep some sixty floats for each pixel of a big cube.
            return show(*inputs) if rows == slice(None) else recomputed(show, *inputs)

        image = map_tiles(show_tile, batch, self.cones.tile_size(cube))
        return image.reshape(*cube.shape[:-3], *image.shape[1:])
