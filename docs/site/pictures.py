"""A picture before and after each image module. The photographs ship with scikit-image: public domain or CC0."""

from functools import cache

import torch
from matplotlib.figure import Figure
from PIL import Image
from skimage import data
from torch import Tensor, nn
from torch.nn import functional as F

import cvdtorch as cvd
from cvdtorch import augment, plot, spectral
from cvdtorch.core.image import as_input
from cvdtorch.plot.figures import rendered
from cvdtorch.plot.samples import heat_map

_NO_IMAGES = (cvd.AdaptiveMethod, cvd.ColorMap, cvd.StageNetwork)
_ESTIMATORS = ("DichromaticIlluminant", "GrayEdge", "GrayWorld", "SceneIlluminant", "ShadesOfGray")


def is_image_module(thing: object) -> bool:
    public = [getattr(package, name) for package in (cvd, augment) for name in package.__all__]
    return isinstance(thing, type) and issubclass(thing, nn.Module) and thing in public and thing not in _NO_IMAGES


@cache
def _photo(name: str = "astronaut") -> Tensor:
    image = torch.from_numpy(getattr(data, name)()).permute(2, 0, 1)
    return F.interpolate(image[None], scale_factor=320 / image.shape[2], mode="bilinear", antialias=True)[0]


def _plate() -> Tensor:
    return plot.dot_plate(size=320)


def _discs() -> Tensor:
    """Colours of one L*, which a plain gray merges."""
    down, across = torch.meshgrid(torch.arange(160), torch.arange(240), indexing="ij")
    lab = torch.tensor([62.0, -22, 18])[:, None, None].repeat(1, 160, 240)
    for middle, chroma in ((65, (42.0, 26.0)), (175, (-14.0, -30.0))):
        lab[1:, (down - 80) ** 2 + (across - middle) ** 2 < 45**2] = torch.tensor(chroma)[:, None]
    return cvd.color.lab_to_rgb(lab).clamp(0, 1)


def _bars() -> Figure:
    figure = Figure(figsize=(3.2, 2.6), layout="constrained")
    axes = figure.add_subplot(xticks=[])
    for place, (label, color) in enumerate({"passed": "tab:green", "failed": "tab:red"}.items()):
        axes.bar([place, place + 2.5], [5 - 2 * place, 3 + place], color=color, label=label)
    axes.legend(ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    return figure


def _views(module: nn.Module, image: Tensor, viewer: str = "deutan") -> list[dict[str, Tensor]]:
    row = {"before": image, "after": as_input(module(image))}
    return [row | {f"{label}, as a {viewer} sees it": cvd.Simulate(viewer)(x) for label, x in row.items()}]


def _grays(module: nn.Module, image: Tensor) -> list[dict[str, Tensor]]:
    return [{"before": image, "plain luminance": cvd.Simulate("achromat")(image), "after": module(image)}]


def _balanced(module: nn.Module) -> list[dict[str, Tensor]]:
    cast = cvd.CorrespondingColor(6504, 4200, coefficient=1)(_photo() / 300)
    return [{"before, under a warm lamp": cast, "after WhiteBalance": module(cast), "without the cast": _photo() / 300}]


def _draws(transform: nn.Module) -> list[dict[str, Tensor]]:
    torch.manual_seed(1)
    return [{"before": _photo(), **{f"draw {n}": transform(_photo()[None] / 255)[0] for n in (1, 2, 3)}}]


def _spectra() -> list[dict[str, Tensor]]:
    """Bands of light that move across the spectrum from left to right, and widen downward."""
    bands = torch.arange(400, 701, 10)
    peaks, widths = torch.linspace(400, 700, 160), torch.linspace(20, 120, 100)[:, None]
    cube = 0.9 * torch.exp(-(((bands[:, None, None] - peaks) / widths) ** 2))
    viewers = {"a cube, seen normally": None, "by a protan": "protan", "by a deutan": "deutan"}
    options = {"wavelengths": bands.tolist(), "illuminant": "D65"}
    return [{label: spectral.SpectralSimulate(viewer, **options)(cube) for label, viewer in viewers.items()}]


def _both(after: Tensor, before: Tensor) -> list[dict[str, Tensor]]:
    return [{"before": before, "after": after}]


_ROWS = {
    "AffineRecolor": lambda: _views(cvd.AffineRecolor("deutan"), _plate()),
    "Color2Gray": lambda: _grays(cvd.Color2Gray(), _discs()),
    "Color2GrayPlus": lambda: _views(cvd.Color2GrayPlus(), _discs()),
    "ColorLUT": lambda: _both(cvd.bake_lut(cvd.Simulate("tritan"))(_photo()), _photo()),
    "CorrespondingColor": lambda: _both(cvd.CorrespondingColor(6504, 3400, coefficient=1)(_photo()), _photo()),
    "Decolor": lambda: (
        _grays(cvd.Decolor(), plot.line_chart(["#d62728", "#2ca02c", "#1f77b4"])) + _grays(cvd.Decolor(), _plate())
    ),
    "ImageTransform": lambda: _both(augment.ImageTransform(cvd.Simulate("protan"))(_photo()), _photo()),
    "LightnessEmbedding": lambda: _views(cvd.LightnessEmbedding("deutan"), _discs()),
    "LimitedColorSegmentation": lambda: _both(cvd.LimitedColorSegmentation().quantize(_photo()), _photo()),
    "Patterns": lambda: _views(cvd.Patterns("deutan"), rendered(_bars())),
    "ProjectionGray": lambda: _grays(cvd.ProjectionGray(), _discs()),
    "RandomCVD": lambda: _draws(augment.RandomCVD(severity=(0.5, 1), p=1)),
    "RandomCVDKornia": lambda: _draws(augment.RandomCVDKornia(severity=(0.5, 1), p=1)),
    "Recolor": lambda: _views(cvd.Recolor("protan"), _photo(), "protan") + _views(cvd.Recolor("deutan"), heat_map()),
    "RecolorNet": lambda: _views(cvd.RecolorNet("deutan"), _plate()),
    "RigidTransform": lambda: _both(cvd.RigidTransform((0.6, 0, 0))(_photo()), _photo()),
    "Simulate": lambda: [
        {"before": _photo(), **{v: cvd.Simulate(v)(_photo()) for v in ("protan", "deutan", "tritan")}}
    ],
    "SpectralSimulate": _spectra,
    "Steady": lambda: _views(cvd.Steady(cvd.Recolor("protan")), _photo(), "protan"),
    "WhiteBalance": lambda: _balanced(cvd.WhiteBalance()),
    **{name: lambda name=name: _balanced(cvd.WhiteBalance(getattr(cvd, name)())) for name in _ESTIMATORS},
}


@torch.no_grad()
def picture_of(name: str) -> Image.Image:
    if name not in _ROWS:
        raise SystemExit(f"{name} is an image module, and has no picture: add a line to {__file__}")
    return plot.sheet(*_ROWS[name](), width=240)
