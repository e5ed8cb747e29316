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
        cls.function, cls.inputs, cls.__doc__ = staticmethod(function), inputs, (function.__doc__ or "").split(">>>")[0]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__()
        bound = signature(type(self).function).bind(*[None] * self.inputs, *args, **kwargs)
        bound.apply_defaults()
        self.options = dict(list(bound.arguments.items())[self.inputs :])

    def forward(self, *colors: Tensor) -> Tensor:
        return type(self).function(*colors, **self.options)

    def extra_repr(self) -> str:
        return ", ".join(f"{name}={value!r}" for name, value in self.options.items())


class AdaptWhite(_Function, function=adaptation.adapt_white): ...


class Cam02UcsToRgb(_Function, function=cam02.cam02_ucs_to_rgb): ...


class Cam02UcsToXyz(_Function, function=cam02.cam02_ucs_to_xyz): ...


class RgbToCam02Ucs(_Function, function=cam02.rgb_to_cam02_ucs): ...


class XyzToCam02Ucs(_Function, function=cam02.xyz_to_cam02_ucs): ...


class Cie76(_Function, function=difference.cie76, inputs=2): ...


class Ciede2000(_Function, function=difference.ciede2000, inputs=2): ...


class MapToGamut(_Function, function=gamut.map_to_gamut): ...


class LabToLinearRgb(_Function, function=lab.lab_to_linear_rgb): ...


class LabToRgb(_Function, function=lab.lab_to_rgb): ...


class LabToXyz(_Function, function=lab.lab_to_xyz): ...


class LinearRgbToLab(_Function, function=lab.linear_rgb_to_lab): ...


class RgbToLab(_Function, function=lab.rgb_to_lab): ...


class XyzToLab(_Function, function=lab.xyz_to_lab): ...


class LmsToRgb(_Function, function=lms.lms_to_rgb): ...


class LmsToXyz(_Function, function=lms.lms_to_xyz): ...


class RgbToLms(_Function, function=lms.rgb_to_lms): ...


class XyzToLms(_Function, function=lms.xyz_to_lms): ...


class ConvertRgb(_Function, function=rgb.convert_rgb): ...


class LinearRgbToRgb(_Function, function=rgb.linear_rgb_to_rgb): ...


class LinearRgbToXyz(_Function, function=rgb.linear_rgb_to_xyz): ...


class RgbToLinearRgb(_Function, function=rgb.rgb_to_linear_rgb): ...


class RgbToXyz(_Function, function=rgb.rgb_to_xyz): ...


class XyzToLinearRgb(_Function, function=rgb.xyz_to_linear_rgb): ...


class XyzToRgb(_Function, function=rgb.xyz_to_rgb): ...


class XyyToXyz(_Function, function=xyy.xyy_to_xyz): ...


class XyzToXyy(_Function, function=xyy.xyz_to_xyy): ...
