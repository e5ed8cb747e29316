"""Spectra to cone responses and to XYZ."""

import math

import numpy as np
import torch
from torch import Tensor

from cvdtorch.color import matrix
from cvdtorch.color.lms import CIE_2006
from cvdtorch.color.ops import working_dtype
from cvdtorch.color.rgb import xyz_to_linear_rgb
from cvdtorch.core.image import PEAKS, check_tensor, full_precision, with_leading
from cvdtorch.core.module import Module
from cvdtorch.core.tiles import map_tiles, tile_size
from cvdtorch.simulate.stage import CONE_SCALE, RGB_TO_CONES
from cvdtorch.spectral.tables import Samples, as_numbers, band_weights, check_wavelengths


class _Integrator(Module):
    matrix: Tensor

    def __init__(self, wavelengths: Samples, illuminant: str | Samples | None = "D65") -> None:
        super().__init__()
        self.wavelengths = check_wavelengths(wavelengths)
        self.illuminant = illuminant if illuminant is None or isinstance(illuminant, str) else as_numbers(illuminant)
        self.register_buffer("matrix", torch.tensor(self._weights(), dtype=torch.float32))

    def _weights(self) -> np.ndarray:
        raise NotImplementedError

    def as_batch(self, cube: Tensor) -> Tensor:
        """A checked cube as ``(B, bands, H, W)``."""
        check_tensor(cube)
        bands = len(self.wavelengths)
        if cube.ndim < 3 or cube.shape[-3] != bands:
            last = cube.ndim > 0 and cube.shape[-1] == bands
            remedy = "the bands look last, so use cube.movedim(-1, -3)" if last else "give one wavelength for each band"
            raise ValueError(f"expected (..., {bands} bands, H, W), got shape {tuple(cube.shape)}: {remedy}")
        return with_leading(cube, (math.prod(cube.shape[:-3]),))

    def tile_size(self, cube: Tensor) -> int:
        return tile_size(cube) * 16 // max(16, len(self.wavelengths))

    def integrate(self, tile: Tensor) -> Tensor:
        """Stored ``(B, bands, H, W)`` to working floats ``(B, 3, H, W)``."""
        spectra = tile.to(working_dtype(tile)).flatten(2)
        weights = (self.matrix.to(spectra) / PEAKS.get(tile.dtype, 1)).expand(spectra.shape[0], -1, -1)
        with full_precision(tile):
            return weights.bmm(spectra).unflatten(2, tile.shape[2:])  # matmul would copy the tile

    def forward(self, cube: Tensor) -> Tensor:
        result = map_tiles(lambda _, tile: self.integrate(tile), self.as_batch(cube), self.tile_size(cube))
        result = with_leading(result, cube.shape[:-3])
        return result.to(cube.dtype) if cube.is_floating_point() else result


class SpectrumToXyz(_Integrator):
    """Spectra ``(..., bands, H, W)`` to CIE 1931 XYZ, ``(..., 3, H, W)``. A spectrum of ones has Y = 1.

    Integers are read as fractions of their range, and give float32. A spectrum is taken as linear between its samples
    and constant beyond them. It needs the ``spectral`` extra.

    Args:
        wavelengths: one for each band, in nm. The grid may be uneven, and may reach into the infrared. It must span 430
            to 660 nm, with no gap there wider than 60 nm.
        illuminant: for reflectances, a CIE name such as ``"D65"``, ``"A"`` or ``"FL2"``, or one value for each
            wavelength. ``None`` if the spectra are radiances.

    Example:
        >>> import torch
        >>> from cvdtorch.spectral import SpectrumToXyz
        >>> SpectrumToXyz(range(400, 701, 10))(torch.ones(31, 1, 1)).flatten().round(decimals=2)  # D65's white
        tensor([0.9500, 1.0000, 1.0900])
    """

    def _weights(self) -> np.ndarray:
        weights = band_weights(self.wavelengths, "cie1931", self.illuminant)
        return weights / weights[1].sum()


class SpectrumToLms(_Integrator):
    """Spectra ``(..., bands, H, W)`` to CIE 2006 2° cone responses ``(..., 3, H, W)``, on ``StageNetwork``'s scale.

    The observer is adapted to the illuminant: its white gives (113.06, 96.79, 62.86). Radiances get no adaptation, and
    a radiance of ones has the luminance of that white. Spectra are read as by ``SpectrumToXyz``. It needs the
    ``spectral`` extra.

    Args:
        wavelengths: one for each band, in nm. The grid may be uneven, and may reach into the infrared. It must span 430
            to 660 nm, with no gap there wider than 60 nm.
        illuminant: for reflectances, a CIE name such as ``"D65"``, ``"A"`` or ``"FL2"``, or one value for each
            wavelength. ``None`` if the spectra are radiances.

    Example:
        >>> import torch
        >>> from cvdtorch.spectral import SpectrumToLms
        >>> SpectrumToLms(range(400, 701, 10), "A")(torch.ones(31, 1, 1)).flatten().round().tolist()
        [113.0, 97.0, 63.0]
    """

    def _weights(self) -> np.ndarray:
        weights = band_weights(self.wavelengths, "cie2006", self.illuminant)
        if self.illuminant is None:
            return weights * CONE_SCALE / matrix.dot(matrix.inverse(CIE_2006)[1], weights.sum(1).tolist())
        return weights * (np.sum(RGB_TO_CONES, 1) / weights.sum(1))[:, None]


@torch.no_grad()
def auto_exposure(cube: Tensor, wavelengths: Samples) -> float:
    """The gain for a cube of raw counts that lets the brightest 1% of its pixels clip.

    It puts the 99th percentile of each pixel's brightest sRGB channel at white. Pass it to ``SpectralSimulate`` as
    ``exposure``.

    Args:
        cube: spectra ``(..., bands, H, W)``. A batch gets one gain.
        wavelengths: one for each band, in nm.

    Returns:
        The gain, which is 1 for a cube that is black.
    """
    xyz = SpectrumToXyz(wavelengths)(cube).float()
    peaks = xyz_to_linear_rgb(xyz).amax(-3).flatten().nan_to_num()
    bright = float(peaks.kthvalue(math.ceil(0.99 * len(peaks))).values) if len(peaks) else 0.0
    return 1 / bright if bright > 0 else 1.0
