"""Reading and writing images, maps, LUTs, spectral cubes and pipeline configs."""

from cvdtorch.io.cube import read_cube
from cvdtorch.io.export import write_cube, write_strip
from cvdtorch.io.images import read_image, write_image
from cvdtorch.io.maps import load_map, save_map
from cvdtorch.io.pipeline import load_pipeline
from cvdtorch.io.spectra import SpectralCube, read_spectral

__all__ = [
    "SpectralCube",
    "load_map",
    "load_pipeline",
    "read_cube",
    "read_image",
    "read_spectral",
    "save_map",
    "write_cube",
    "write_image",
    "write_strip",
]
