"""Pairs of spectra that an observer cannot tell apart."""

import numpy as np
import torch
from torch import Tensor

from cvdtorch.checks import check_choice, check_number
from cvdtorch.spectral.responses import SpectrumToLms, SpectrumToXyz
from cvdtorch.spectral.tables import Samples, as_numbers

_OBSERVERS = {"cie2006": SpectrumToLms, "cie1931": SpectrumToXyz}


def metamers(
    wavelengths: Samples,
    spectrum: Samples | None = None,
    *,
    observer: str = "cie2006",
    illuminant: str | Samples | None = "D65",
    period: float = 110.0,
) -> Tensor:
    """Two different spectra that a normal observer cannot tell from ``spectrum``, or from each other.

    They are ``spectrum`` plus and minus the invisible part of a ripple, as strong as it can be. Neither is negative,
    and reflectances within [0, 1] stay within it. It needs the ``spectral`` extra.

    Args:
        wavelengths: in nm, as for ``SpectrumToLms``.
        spectrum: one value for each wavelength. By default a flat 0.5.
        observer: match the ``"cie2006"`` cone responses, or ``"cie1931"`` XYZ.
        illuminant: a CIE name, one value for each wavelength, or ``None`` for radiances.
        period: of the ripple, in nm.

    Returns:
        The two spectra, ``(2, bands)`` in float32.

    Example:
        >>> import torch
        >>> from cvdtorch import spectral
        >>> grid = range(400, 701, 10)
        >>> cones = spectral.SpectrumToLms(grid)(spectral.metamers(grid)[..., None, None])
        >>> torch.allclose(cones[0], cones[1], atol=1e-3)
        True
    """
    integrator = _OBSERVERS[check_choice("observer", observer, _OBSERVERS)](wavelengths, illuminant)
    grid, functions = np.array(integrator.wavelengths), integrator.matrix.cpu().double().numpy()
    base = np.full_like(grid, 0.5) if spectrum is None else np.array(as_numbers(spectrum))
    if base.shape != grid.shape or not base.min() >= 0:
        raise ValueError(f"the spectrum needs {len(grid)} values of at least 0, got {len(base)} from {base.min():g} up")
    room = np.minimum(base, 1 - base) if illuminant is not None and base.max() <= 1 else base
    ripple = np.cos(2 * np.pi * grid / check_number("period", period, 1))
    # In units of each band's room, so that a band with none is left alone.
    ripple -= np.linalg.pinv(functions * room) @ (functions * room) @ ripple
    if np.abs(ripple * room).max() < 1e-9:
        raise ValueError("this spectrum has no room to vary: give one with at least four values strictly inside (0, 1)")
    ripple *= room / np.abs(ripple[room > 0]).max()
    return torch.tensor(np.stack([base + ripple, base - ripple]).clip(0), dtype=torch.float32)
