"""From spectra to colour: cone responses, the stage-theory network and its fitting, and metamers.

The CIE tables come from colour-science, in the ``spectral`` extra.
"""

from cvdtorch.simulate.stage import StageNetwork
from cvdtorch.spectral.fitting import StageFit, fit_stage_weights, stage_anchors, stage_objective
from cvdtorch.spectral.metamers import metamers
from cvdtorch.spectral.responses import SpectrumToLms, SpectrumToXyz, auto_exposure
from cvdtorch.spectral.simulate import SpectralSimulate
from cvdtorch.spectral.steps import ResponseToRgb, RgbToCones, response_to_rgb, rgb_to_cones

__all__ = [
    "ResponseToRgb",
    "RgbToCones",
    "SpectralSimulate",
    "SpectrumToLms",
    "SpectrumToXyz",
    "StageFit",
    "StageNetwork",
    "auto_exposure",
    "fit_stage_weights",
    "metamers",
    "response_to_rgb",
    "rgb_to_cones",
    "stage_anchors",
    "stage_objective",
]
