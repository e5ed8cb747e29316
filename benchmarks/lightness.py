"""Lightness embedding, on the images in some folders.

python benchmarks/lightness.py table [FOLDER...]   the paper's Table 1, beside the printed values
python benchmarks/lightness.py gamuts FOLDER...    what each choice of gamut does for a viewer, and to colours
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from common import header, row
from gray import named_images
from torch import Tensor

from cvdtorch import Color2GrayPlus, LightnessEmbedding, color, metrics
from cvdtorch.viewers import DEFICIENCIES

# ē and e_max for Color2Gray+ and for the proposed method. A file is matched by its stem.
PRINTED = {
    "the paper's Test": ("5.37, 14.3", "2.13, 5.69"),
    "voiture": ("0.84, 7.45", "0.23, 6.46"),
    "arearea": ("2.53, 13.7", "0.31, 7.52"),
}
PRINTED["car"] = PRINTED["voiture"]  # its name among the test images of Gooch et al.
VIVID = 30  # the least chroma at which a colour's hue and chroma are followed


def table(images: dict[Path, Tensor]) -> None:
    # The paper gives the two colours and the size. Its ratio of ē to e_max gives the split.
    test = torch.tensor([(230, 70, 50)] * 75 + [(20, 150, 20)] * 25, dtype=torch.uint8).T[:, None].expand(3, 100, 100)
    plus, clip, default = Color2GrayPlus(), LightnessEmbedding("protan", gamut="clip"), LightnessEmbedding("protan")
    header("image", "`Color2GrayPlus`: ē, e_max", "printed", '`gamut="clip"`', "printed", "the default")
    for name, image in [("the paper's Test", test), *((path.stem.lower(), image) for path, image in images.items())]:
        ours = ["{:.2f}, {:.2f}".format(*metrics.lightness_error(m(image), image)) for m in (plus, clip, default)]
        printed = PRINTED.get(name, ("", ""))
        row([name, ours[0], printed[0], ours[1], printed[1], ours[2]])


def gamuts(images: dict[Path, Tensor]) -> None:
    header("viewer", "method", "recovered", f"harmed, of {len(images)}", "least chroma kept", "most hue change")
    for viewer in DEFICIENCIES:
        before = np.array([metrics.lost_contrast(image, viewer) for image in images.values()])
        methods = {
            f'`"{name}"`': LightnessEmbedding(viewer, gamut=name) for name in ("keep-color", "clip", "desaturate")
        }
        for name, method in (methods | {"`Color2GrayPlus`": Color2GrayPlus()}).items():
            couples = [(method(image), image) for image in images.values()]
            after = np.array([metrics.lost_contrast(new, viewer, original=old) for new, old in couples])
            ratios = torch.cat([chroma_ratios(new, old) for new, old in couples])
            kept, turn = ratios.abs().min(), ratios[ratios.abs() > 0.25].angle().abs().max().rad2deg()
            recovered, harmed = 1 - after.sum() / before.sum(), (after > 1.05 * before + 0.05).sum()
            row([viewer, name, f"{recovered:.2f}", f"{harmed}", f"{kept:.0%}", f"{turn:.0f}°"])


def chroma_ratios(new: Tensor, old: Tensor) -> Tensor:
    """a* + i·b* after over before, for the vivid ones of every third pixel on each axis."""
    after, before = (torch.complex(*color.rgb_to_lab(image[:, ::3, ::3] / 255)[1:]) for image in (new, old))
    return (after / before)[before.abs() > VIVID]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("job", choices=["table", "gamuts"])
    parser.add_argument("folders", nargs="*", type=Path)
    options = parser.parse_args()
    images = named_images(options.folders)
    if options.job == "gamuts" and not images:
        parser.error("name a folder that has images")
    {"table": table, "gamuts": gamuts}[options.job](images)


if __name__ == "__main__":
    main()
