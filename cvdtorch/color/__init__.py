"""Differentiable colour transforms on floating-point ``(..., 3, H, W)`` tensors: a function and a module for each.

``rgb`` always means encoded values, and ``linear_rgb`` values in proportion to light. Values outside the gamut are
carried through. Half precision is computed in float32, under autocast too.
"""

from cvdtorch.color.adaptation import adapt_white
from cvdtorch.color.cam02 import cam02_ucs_to_rgb, cam02_ucs_to_xyz, rgb_to_cam02_ucs, xyz_to_cam02_ucs
from cvdtorch.color.curve import Curve
from cvdtorch.color.difference import cie76, ciede2000
from cvdtorch.color.gamut import map_to_gamut
from cvdtorch.color.lab import lab_to_linear_rgb, lab_to_rgb, lab_to_xyz, linear_rgb_to_lab, rgb_to_lab, xyz_to_lab
from cvdtorch.color.lms import lms_to_rgb, lms_to_xyz, rgb_to_lms, xyz_to_lms
from cvdtorch.color.modules import (
    AdaptWhite,
    Cam02UcsToRgb,
    Cam02UcsToXyz,
    Cie76,
    Ciede2000,
    ConvertRgb,
    LabToLinearRgb,
    LabToRgb,
    LabToXyz,
    LinearRgbToLab,
    LinearRgbToRgb,
    LinearRgbToXyz,
    LmsToRgb,
    LmsToXyz,
    MapToGamut,
    RgbToCam02Ucs,
    RgbToLab,
    RgbToLinearRgb,
    RgbToLms,
    RgbToXyz,
    XyyToXyz,
    XyzToCam02Ucs,
    XyzToLab,
    XyzToLinearRgb,
    XyzToLms,
    XyzToRgb,
    XyzToXyy,
)
from cvdtorch.color.rgb import (
    convert_rgb,
    linear_rgb_to_rgb,
    linear_rgb_to_xyz,
    rgb_to_linear_rgb,
    rgb_to_xyz,
    xyz_to_linear_rgb,
    xyz_to_rgb,
)
from cvdtorch.color.spaces import RgbSpace
from cvdtorch.color.xyy import xyy_to_xyz, xyz_to_xyy

__all__ = [
    "AdaptWhite",
    "Cam02UcsToRgb",
    "Cam02UcsToXyz",
    "Cie76",
    "Ciede2000",
    "ConvertRgb",
    "Curve",
    "LabToLinearRgb",
    "LabToRgb",
    "LabToXyz",
    "LinearRgbToLab",
    "LinearRgbToRgb",
    "LinearRgbToXyz",
    "LmsToRgb",
    "LmsToXyz",
    "MapToGamut",
    "RgbSpace",
    "RgbToCam02Ucs",
    "RgbToLab",
    "RgbToLinearRgb",
    "RgbToLms",
    "RgbToXyz",
    "XyyToXyz",
    "XyzToCam02Ucs",
    "XyzToLab",
    "XyzToLinearRgb",
    "XyzToLms",
    "XyzToRgb",
    "XyzToXyy",
    "adapt_white",
    "cam02_ucs_to_rgb",
    "cam02_ucs_to_xyz",
    "cie76",
    "ciede2000",
    "convert_rgb",
    "lab_to_linear_rgb",
    "lab_to_rgb",
    "lab_to_xyz",
    "linear_rgb_to_lab",
    "linear_rgb_to_rgb",
    "linear_rgb_to_xyz",
    "lms_to_rgb",
    "lms_to_xyz",
    "map_to_gamut",
    "rgb_to_cam02_ucs",
    "rgb_to_lab",
    "rgb_to_linear_rgb",
    "rgb_to_lms",
    "rgb_to_xyz",
    "xyy_to_xyz",
    "xyz_to_cam02_ucs",
    "xyz_to_lab",
    "xyz_to_linear_rgb",
    "xyz_to_lms",
    "xyz_to_rgb",
    "xyz_to_xyy",
]
