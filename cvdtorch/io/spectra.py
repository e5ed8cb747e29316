"""Spectral cubes: folders of bands, ENVI, NumPy and MATLAB files."""

import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from cvdtorch.checks import check_choice, require
from cvdtorch.io.envi import read_envi
from cvdtorch.io.files import AnyPath
from cvdtorch.io.gaps import fill_gaps
from cvdtorch.io.images import IMAGE_SUFFIXES, read_picture
from cvdtorch.io.picture import peak
from cvdtorch.spectral.tables import Samples, as_numbers, check_wavelengths

_WAVELENGTH_KEYS = ("wavelengths", "wavelength", "bands", "wl", "lambda", "wvl")
_CAVE_WAVELENGTHS = tuple(range(400, 701, 10))
# Highlights take measured reflectance somewhat past 1. Raw counts go far past it.
_MOST_REFLECTANCE = 2.0


class SpectralCube(NamedTuple):
    """What ``read_spectral`` returns: an image with a spectrum in each pixel."""

    values: Tensor  #: float32 ``(bands, H, W)``
    wavelengths: tuple[float, ...]  #: in nm
    raw: bool  #: whether the values are counts on no known scale, and need an exposure


def read_spectral(path: AnyPath, wavelengths: Samples | None = None, *, band_axis: int | None = None) -> SpectralCube:
    """Read a spectral cube, for ``SpectralSimulate``.

    The wavelengths come from the input, where it has them:

    - A folder of images whose names end in a number: that number, if it is 300 or more. 31 bands numbered otherwise are
      CAVE's, 400 to 700 nm. Band images are reflectances, as fractions of their range.
    - ENVI, by its ``.hdr`` or its data file: the header's ``wavelength``, in any unit of length or frequency, or else
      GDAL's ``band names``.
    - ``.npz`` or ``.mat``, with one 3-D array: an array named ``wavelengths``, ``wavelength``, ``bands``, ``wl``,
      ``wvl`` or ``lambda``.
    - ``.npy`` has none, so pass them.

    **ENVI.** Any interleave and real data type is read, with header and frame offsets, and gzip up to 2 GiB unpacked.
    Without a byte order, it is little-endian. ``data reflectance gain values`` and their offsets are applied if
    present; otherwise ``data gain values`` and their offsets, and then ``reflectance scale factor``, unless the gains
    give reflectances already. ``fwhm`` is not used. A header may have 4 million characters. Spectral libraries and
    classifications are refused.

    **Gaps.** Bad bands (``bbl``), the ``data ignore value`` and NaN are interpolated from the pixel's other bands. A
    pixel with no data is black, and has no say in the exposure that ``cvdtorch spectral`` picks. Each gives a warning.

    **Raw counts.** Integer data other than band images, and floats of which more than 1% exceed 2, are ``raw``, unless
    an ENVI header gives a reflectance scale. Integers that its gains have scaled count as floats. Raw counts need an
    exposure: see ``spectral.auto_exposure``.

    Args:
        path: the file or folder.
        wavelengths: in nm, where the input has none or its own are wrong.
        band_axis: an array's bands may be its first or its last axis. Pass 0 or -1 if both match the wavelengths.

    Returns:
        A ``SpectralCube``.

    Example:
        >>> from tempfile import TemporaryDirectory
        >>> import numpy as np
        >>> from cvdtorch.io import read_spectral
        >>> with TemporaryDirectory() as folder:
        ...     np.save(f"{folder}/scene.npy", np.full((4, 6, 31), 0.5))
        ...     cube = read_spectral(f"{folder}/scene.npy", range(400, 701, 10))
        >>> cube.values.shape, cube.raw
        (torch.Size([31, 4, 6]), False)
    """
    path = Path(path)
    path.stat()
    notes: list[str] = []
    raw: bool | None
    try:
        if path.is_dir():
            (values, found), raw, band_axis = _read_bands(path), False, 0
        elif path.suffix.lower() in (".npy", ".npz", ".mat"):
            values, found = _pick_cube(_read_arrays(path))
            raw = None if values.dtype.kind == "f" else True
        else:
            with np.errstate(all="ignore"):  # a value that overflows is a gap
                (values, found, raw, notes), band_axis = read_envi(path), 0
        if wavelengths is None and found is None:
            raise ValueError("it gives no wavelengths: pass them, as in --wavelengths 400:700:10")
        grid = as_numbers(found if wavelengths is None else wavelengths)  # type: ignore[arg-type]
        values = np.moveaxis(values, _band_axis(values.shape, len(grid), band_axis), 0)
        values = np.require(values, np.float32, ["C", "W"])
        notes += fill_gaps(values, check_wavelengths(grid))
    except ImportError:
        raise
    except Exception as error:  # each reader has its own errors for damaged data
        raise ValueError(f"{path}: {error}") from error
    for note in notes:
        warnings.warn(f"{path}: {note}", stacklevel=2)
    if raw is None:
        raw = bool(np.count_nonzero(values > _MOST_REFLECTANCE) > 0.01 * np.count_nonzero(values))
    return SpectralCube(torch.from_numpy(values), grid, raw)


def _band_axis(shape: tuple[int, ...], bands: int, given: int | None) -> int:
    axes = (0, -1) if given is None else (check_choice("band_axis", given, (0, -1, 2)),)
    matches = [axis for axis in axes if shape[axis] == bands]
    if len(matches) > 1:
        raise ValueError(f"the bands of shape {shape} could be first or last: say which with --band-axis 0 or -1")
    if not matches:
        sizes = " or ".join(str(shape[axis]) for axis in axes)
        raise ValueError(f"it has {sizes} bands, but there are {bands} wavelengths: give one for each band")
    return matches[0]


def _read_bands(folder: Path) -> tuple[np.ndarray, Samples | None]:
    """Images whose names end in a band number or a wavelength. 31 numbered bands are CAVE's, 400 to 700 nm."""
    numbered = sorted(
        (int(match[1]), path)
        for path in folder.iterdir()
        if path.suffix.lower() in IMAGE_SUFFIXES
        and not path.name.startswith(".")
        and (match := re.search(r"(\d+)\s*(?:nm)?$", path.stem))
    )
    numbers = [number for number, _ in numbered]
    if not numbers or len(set(numbers)) < len(numbers):
        raise ValueError("expected one image for each band, with a distinct number at the end of its name")
    if numbers[0] < 300 and (missing := sorted(set(range(numbers[0], numbers[-1])) - set(numbers))):
        raise ValueError(f"band {missing[0]} is missing from the sequence {numbers[0]} to {numbers[-1]}")
    frames = [read_picture(path).frames[0][..., 0] for _, path in numbered]
    if len({frame.shape for frame in frames}) > 1:
        raise ValueError(f"the bands differ in size: {sorted({frame.shape for frame in frames})}")
    values = np.stack([frame / np.float32(peak(frame)) for frame in frames])
    return values, numbers if numbers[0] >= 300 else _CAVE_WAVELENGTHS if len(numbers) == 31 else None


def _read_arrays(path: Path) -> dict[str, Any]:
    if path.suffix.lower() != ".mat":
        loaded = np.load(path, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return {"": loaded}
        with loaded:
            return dict(loaded)
    from scipy.io import loadmat

    try:
        return loadmat(path)
    except NotImplementedError:  # version 7.3 is HDF5, with the axes reversed
        with require("h5py", "spectral").File(path, "r") as file:
            return {name: np.asarray(item).T for name, item in file.items() if hasattr(item, "shape")}


def _pick_cube(arrays: dict[str, Any]) -> tuple[np.ndarray, Samples | None]:
    numeric = {name: a for name, a in arrays.items() if isinstance(a, np.ndarray) and a.dtype.kind in "fiu"}
    # An RGB preview often lies beside the cube.
    cubes = [name for name, a in numeric.items() if a.ndim == 3]
    cubes = [name for name in cubes if 3 not in numeric[name].shape] or cubes
    if len(cubes) != 1:
        shapes = ", ".join(f"{name} {a.shape}".strip() for name, a in numeric.items())
        raise ValueError(f"expected exactly one 3-D array, found {shapes or 'no numbers'}")
    found = [a for name, a in numeric.items() if name.lower() in _WAVELENGTH_KEYS and 1 < a.size == max(a.shape)]
    return numeric[cubes[0]], found[0] if found else None
