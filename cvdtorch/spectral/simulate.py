"""``SpectralSimulate``."""

import warnings

import torch
from torch import Tensor

from cvdtorch.checks import check_number
from cvdtorch.color.ops import working_dtype
from cvdtorch.core.image import from_float, with_leading
from cvdtorch.core.module import Module
from cvdtorch.core.recompute import recomputed
from cvdtorch.core.tiles import map_tiles
from cvdtorch.core.watch import may_read
from cvdtorch.simulate.stage import StageNetwork, align, respond
from cvdtorch.simulate.stage_weights import Weights
from cvdtorch.spectral.responses import SpectrumToLms
from cvdtorch.spectral.steps import response_to_rgb
from cvdtorch.spectral.tables import Samples

# A highlight or a narrow peak may pass 1 by far, but not the spectra's mean; noise dips below 0 by less than this.
_HIGHEST_MEAN, _LOWEST = 1.25, -0.25


class SpectralSimulate(Module):
    """Render a spectral cube as the sRGB image that an observer of ``StageNetwork`` sees.

    The input is a tensor ``(..., bands, H, W)`` of reflectances in [0, 1], or of radiances. Integers are fractions of
    their range. The output is ``(..., 3, H, W)`` in the cube's dtype. Gradients reach the spectra and
    ``network.weights``. It needs the ``spectral`` extra.

    Args:
        deficiency: ``"protan"``, ``"deutan"``, ``"tritan"``, or ``None`` for a normal observer.
        severity: from 0 (normal vision) to 1 (dichromat), as for ``StageNetwork``.
        wavelengths: one for each band, in nm, as for ``spectral.SpectrumToLms``. It is required.
        illuminant: the light on the reflectances: a CIE name, or one value for each wavelength. ``None`` for radiances.
        exposure: a gain on the spectra: 0.01 for percentages, or ``spectral.auto_exposure`` for raw counts. Float
            spectra that still lie far outside [0, 1] give a warning.
        weights: ``"refitted"``, ``"published"``, or eight values.

    Example:
        >>> import torch
        >>> from cvdtorch import SpectralSimulate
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
        """Render ``cube``, ``(..., bands, H, W)``, as sRGB ``(..., 3, H, W)``."""
        batch = self.cones.as_batch(cube)
        self._warn_of_range(batch)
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
        return with_leading(image, cube.shape[:-3])

    def _warn_of_range(self, batch: Tensor) -> None:
        sample = batch.detach()[:, :, :: max(1, batch.shape[2] // 64), :: max(1, batch.shape[3] // 64)]
        if not may_read(sample):
            return
        values = sample.float().nan_to_num(0.0, 0.0, 0.0) * self.exposure
        mean, below = torch.stack([values.mean(), (values < _LOWEST).float().mean()]).tolist()
        if mean > _HIGHEST_MEAN or below > 0.01:
            warnings.warn(
                "the spectra lie far outside [0, 1], so the picture is clipped: for percentages pass exposure=0.01, "
                "for raw counts exposure=auto_exposure(cube, wavelengths), and undo any normalisation",
                stacklevel=1,
            )
