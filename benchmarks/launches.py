"""What a warm call would cost a GPU besides arithmetic, counted without one, for uint8 images of 224×224.

python benchmarks/launches.py [WORD]
"""

import sys
from functools import partial

import torch
from common import header, row
from counting import Counts, count
from skimage import data
from torch import Tensor, nn

import cvdtorch
from cvdtorch.metrics import ContrastLoss

FOR_A_VIEWER = ("Simulate", "Recolor", "RecolorNet", "AffineRecolor", "LightnessEmbedding")
OTHERS = ("Decolor", "ProjectionGray", "Color2Gray", "GrayWorld", "ShadesOfGray", "GrayEdge", "WhiteBalance")
MODULES = {
    "ColorLUT": lambda: cvdtorch.bake_lut(cvdtorch.Simulate("deutan")),
    **{name: partial(getattr(cvdtorch, name), "deutan") for name in FOR_A_VIEWER},
    **{name: getattr(cvdtorch, name) for name in OTHERS},
    "ContrastLoss": partial(ContrastLoss, "deutan"),
}


def crops() -> Tensor:
    photo = torch.from_numpy(data.astronaut()).permute(2, 0, 1)
    return photo.unfold(1, 224, 40).unfold(2, 224, 40).flatten(1, 2).transpose(0, 1).contiguous()


def one_and_many(module: nn.Module, images: Tensor) -> tuple[Counts, Counts]:
    call = (lambda batch: module(batch, batch)) if isinstance(module, ContrastLoss) else module
    call(images[:1])
    return count(call, images[:1]), count(call, images)


def main() -> None:
    images = crops()
    header("module", "kernels, 1 image", "kernels, 64", "uploads", "waits, 1 image", "waits, 64")
    for name in (name for name in MODULES if "".join(sys.argv[1:]) in name):
        try:
            one, many = one_and_many(MODULES[name]().to("meta"), images.to("meta"))
        except (NotImplementedError, RuntimeError):  # its shapes depend on the image, so it needs values
            one, many = one_and_many(MODULES[name](), images)
        figures = one.kernels, many.kernels, max(one.uploads, many.uploads), one.waits, many.waits
        row([f"`{name}`", *(f"{figure:,}" for figure in figures)])


if __name__ == "__main__":
    main()
