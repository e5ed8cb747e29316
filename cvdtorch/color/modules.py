"""A thin module for each colour function. A module's constructor takes its function's options."""

from collections.abc import Callable
from inspect import signature
from typing import Any, ClassVar

from torch import Tensor, nn

from cvdtorch.color import adaptation, cam02, difference, gamut, lab, lms, rgb, xyy


class _Function(nn.Module):
    function: ClassVar[Callable[..., Tensor]]
    inputs: ClassVar[int] = 1

    def __init_subclass__(cls, function: Callable[..., Tensor], inputs: int = 1) -> None:
        cls.function, cls.inputs = staticmethod(function), inputs

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__()
        bound = signature(type(self).function).bind(*[None] * self.inputs, *args, **kwargs)
        bound.apply_defaults()
        self.options = dict(list(bound.arguments.items())[self.inputs :])

    def forward(self, *colors: Tensor) -> Tensor:
        return type(self).function(*colors, **self.options)

    def extra_repr(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self.options.items())


class AdaptWhite(_Function, function=adaptation.adapt_white):
    """Adapt XYZ from one white to another, by the Bradford transform.

    This is ``adapt_white`` as a module. It takes XYZ as floats ``(..., 3, H, W)``, and keeps the shape and dtype.

    Args:
        source: the white of the input: ``"D65"``, ``"D50"``, ``"A"``, ``"E"``, or an (X, Y, Z).
        target: the white of the output, likewise.
    """


class Cam02UcsToRgb(_Function, function=cam02.cam02_ucs_to_rgb):
    """CAM02-UCS to encoded sRGB.

    This is ``cam02_ucs_to_rgb`` as a module. It takes (J′, a′, b′) as floats ``(..., 3, H, W)``, and keeps the shape
    and dtype.
    """


class Cam02UcsToXyz(_Function, function=cam02.cam02_ucs_to_xyz):
    """CAM02-UCS to CIE XYZ.

    This is ``cam02_ucs_to_xyz`` as a module. It takes (J′, a′, b′) as floats ``(..., 3, H, W)``, and keeps the shape
    and dtype.
    """


class RgbToCam02Ucs(_Function, function=cam02.rgb_to_cam02_ucs):
    """Encoded sRGB to CAM02-UCS, in which distance is colour difference.

    This is ``rgb_to_cam02_ucs`` as a module. It takes encoded RGB in [0, 1] as floats ``(..., 3, H, W)``, and keeps the
    shape and dtype.
    """


class XyzToCam02Ucs(_Function, function=cam02.xyz_to_cam02_ucs):
    """CIE XYZ to CAM02-UCS, in which distance is colour difference.

    This is ``xyz_to_cam02_ucs`` as a module. It takes XYZ as floats ``(..., 3, H, W)``, and keeps the shape and dtype.
    """


class Cie76(_Function, function=difference.cie76, inputs=2):
    """The CIE76 colour difference, which is Euclidean distance in Lab.

    This is ``cie76`` as a module. It takes two Lab tensors ``(..., 3, H, W)``, broadcast, and returns ``(..., H, W)``.
    """


class Ciede2000(_Function, function=difference.ciede2000, inputs=2):
    """The CIEDE2000 colour difference, with unit weights.

    This is ``ciede2000`` as a module. It takes two Lab tensors ``(..., 3, H, W)``, broadcast, and returns
    ``(..., H, W)``.

    Example:
        >>> import torch
        >>> from cvdtorch import color
        >>> first, second = color.rgb_to_lab(torch.rand(2, 3, 8, 8))
        >>> color.Ciede2000()(first, second).shape
        torch.Size([8, 8])
    """


class MapToGamut(_Function, function=gamut.map_to_gamut):
    """Move linear RGB straight toward the gray of its own luminance until it fits in [0, 1].

    This is ``map_to_gamut`` as a module. It takes linear RGB as floats ``(..., 3, H, W)``, and keeps the shape and
    dtype.

    Args:
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
            By default ``"srgb"``.
    """


class LabToLinearRgb(_Function, function=lab.lab_to_linear_rgb):
    """Lab to linear RGB.

    This is ``lab_to_linear_rgb`` as a module. It takes Lab as floats ``(..., 3, H, W)``, and keeps the shape and dtype.

    Args:
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
            By default ``"srgb"``.
    """


class LabToRgb(_Function, function=lab.lab_to_rgb):
    """Lab to encoded RGB.

    This is ``lab_to_rgb`` as a module. It takes Lab as floats ``(..., 3, H, W)``, and keeps the shape and dtype.

    Args:
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
            By default ``"srgb"``.
    """


class LabToXyz(_Function, function=lab.lab_to_xyz):
    """Lab to CIE XYZ.

    This is ``lab_to_xyz`` as a module. It takes Lab as floats ``(..., 3, H, W)``, and keeps the shape and dtype.

    Args:
        white: ``"D65"``, ``"D50"``, ``"A"``, ``"E"``, or an (X, Y, Z). By default ``"D65"``.
    """


class LinearRgbToLab(_Function, function=lab.linear_rgb_to_lab):
    """Linear RGB to Lab.

    This is ``linear_rgb_to_lab`` as a module. It takes linear RGB as floats ``(..., 3, H, W)``, and keeps the shape and
    dtype.

    Args:
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
            By default ``"srgb"``.
    """


class RgbToLab(_Function, function=lab.rgb_to_lab):
    """Encoded RGB to Lab.

    This is ``rgb_to_lab`` as a module. It takes encoded RGB in [0, 1] as floats ``(..., 3, H, W)``, and keeps the shape
    and dtype.

    Args:
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
            By default ``"srgb"``.

    Example:
        >>> import torch
        >>> from cvdtorch import color
        >>> color.RgbToLab()(torch.tensor([1.0, 0.0, 0.0]).view(3, 1, 1)).flatten().round().tolist()
        [53.0, 80.0, 67.0]
    """


class XyzToLab(_Function, function=lab.xyz_to_lab):
    """CIE XYZ to Lab.

    This is ``xyz_to_lab`` as a module. It takes XYZ as floats ``(..., 3, H, W)``, and keeps the shape and dtype.

    Args:
        white: ``"D65"``, ``"D50"``, ``"A"``, ``"E"``, or an (X, Y, Z). By default ``"D65"``.
    """


class LmsToRgb(_Function, function=lms.lms_to_rgb):
    """Cone responses to encoded sRGB.

    This is ``lms_to_rgb`` as a module. It takes cone responses as floats ``(..., 3, H, W)``, and keeps the shape and
    dtype.

    Args:
        cones: ``"smith-pokorny"`` or ``"cie2006"``. By default ``"smith-pokorny"``.
    """


class LmsToXyz(_Function, function=lms.lms_to_xyz):
    """Cone responses to CIE XYZ.

    This is ``lms_to_xyz`` as a module. It takes cone responses as floats ``(..., 3, H, W)``, and keeps the shape and
    dtype.

    Args:
        cones: ``"smith-pokorny"`` or ``"cie2006"``. By default ``"smith-pokorny"``.
    """


class RgbToLms(_Function, function=lms.rgb_to_lms):
    """Encoded sRGB to the responses of the L, M and S cones.

    This is ``rgb_to_lms`` as a module. It takes encoded RGB in [0, 1] as floats ``(..., 3, H, W)``, and keeps the shape
    and dtype.

    Args:
        cones: ``"smith-pokorny"`` or ``"cie2006"``. By default ``"smith-pokorny"``.
    """


class XyzToLms(_Function, function=lms.xyz_to_lms):
    """CIE XYZ to the responses of the L, M and S cones.

    This is ``xyz_to_lms`` as a module. It takes XYZ as floats ``(..., 3, H, W)``, and keeps the shape and dtype.

    Args:
        cones: ``"smith-pokorny"`` or ``"cie2006"``. By default ``"smith-pokorny"``.
    """


class ConvertRgb(_Function, function=rgb.convert_rgb):
    """Re-encode colours in another RGB space.

    This is ``convert_rgb`` as a module. It takes encoded RGB in [0, 1] as floats ``(..., 3, H, W)``, and keeps the
    shape and dtype.

    Args:
        source: the space of the input: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is
            D50), or an ``RgbSpace``.
        target: the space of the output, likewise. By default ``"srgb"``.
    """


class LinearRgbToRgb(_Function, function=rgb.linear_rgb_to_rgb):
    """Linear RGB to encoded RGB, by applying the transfer curve.

    This is ``linear_rgb_to_rgb`` as a module. It takes linear RGB as floats ``(..., 3, H, W)``, and keeps the shape and
    dtype.

    Args:
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
            By default ``"srgb"``.
    """


class LinearRgbToXyz(_Function, function=rgb.linear_rgb_to_xyz):
    """Linear RGB to CIE XYZ.

    This is ``linear_rgb_to_xyz`` as a module. It takes linear RGB as floats ``(..., 3, H, W)``, and keeps the shape and
    dtype.

    Args:
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
            By default ``"srgb"``.
    """


class RgbToLinearRgb(_Function, function=rgb.rgb_to_linear_rgb):
    """Encoded RGB to linear RGB, by undoing the transfer curve.

    This is ``rgb_to_linear_rgb`` as a module. It takes encoded RGB in [0, 1] as floats ``(..., 3, H, W)``, and keeps
    the shape and dtype.

    Args:
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
            By default ``"srgb"``.
    """


class RgbToXyz(_Function, function=rgb.rgb_to_xyz):
    """Encoded RGB to CIE XYZ.

    This is ``rgb_to_xyz`` as a module. It takes encoded RGB in [0, 1] as floats ``(..., 3, H, W)``, and keeps the shape
    and dtype.

    Args:
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
            By default ``"srgb"``.
    """


class XyzToLinearRgb(_Function, function=rgb.xyz_to_linear_rgb):
    """CIE XYZ to linear RGB.

    This is ``xyz_to_linear_rgb`` as a module. It takes XYZ as floats ``(..., 3, H, W)``, and keeps the shape and dtype.

    Args:
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
            By default ``"srgb"``.
    """


class XyzToRgb(_Function, function=rgb.xyz_to_rgb):
    """CIE XYZ to encoded RGB.

    This is ``xyz_to_rgb`` as a module. It takes XYZ as floats ``(..., 3, H, W)``, and keeps the shape and dtype.

    Args:
        space: ``"srgb"``, ``"display-p3"``, ``"adobe-rgb"``, ``"beta-rgb"`` (whose white is D50), or an ``RgbSpace``.
            By default ``"srgb"``.
    """


class XyyToXyz(_Function, function=xyy.xyy_to_xyz):
    """Chromaticity and luminance, (x, y, Y), to CIE XYZ.

    This is ``xyy_to_xyz`` as a module. It takes (x, y, Y) as floats ``(..., 3, H, W)``, and keeps the shape and dtype.
    """


class XyzToXyy(_Function, function=xyy.xyz_to_xyy):
    """CIE XYZ to chromaticity and luminance, (x, y, Y).

    This is ``xyz_to_xyy`` as a module. It takes XYZ as floats ``(..., 3, H, W)``, and keeps the shape and dtype.

    Args:
        white: ``"D65"``, ``"D50"``, ``"A"``, ``"E"``, or an (X, Y, Z). By default ``"D65"``.
    """
