"""Train the weights of RecolorNet, on the cost that Recolor minimises for a photograph.

    python -m training.recolor_net deutan -o deutan.safetensors [--images FOLDER] [--steps N] [--seed N]

With the defaults this rebuilds the shipped weights, up to rounding, from generated scenes and from five photographs
that scikit-image ships, all public domain or CC0. With --images, half of each batch comes from your folder instead.
"""

import argparse
import math
from pathlib import Path

import torch
from torch import Tensor

from cvdtorch.core.image import color_channels, from_float, to_float
from cvdtorch.fit import network
from cvdtorch.fit.cost import Cost, stiffness
from cvdtorch.fit.settings import PHOTO
from cvdtorch.fit.views import NORMAL
from cvdtorch.fit.weight_files import write_weights
from cvdtorch.io import read_image
from cvdtorch.maps import hue_curve
from cvdtorch.sampling.scene import Scene
from cvdtorch.viewers import DEFICIENCIES
from training.arguments import parse
from training.scenes import Draws, cropped, generated, relit

STEPS, BATCH, PIXELS, SPOTS, RATE = 14_000, 16, 2048, 80, 3e-3
PHOTOGRAPHS = ("astronaut", "chelsea", "coffee", "hubble_deep_field", "rocket")
# The network cannot see what its map does, as the search can, so it pays more for change and for harm.
PRICES = PHOTO._replace(shift=0.004, new=0.6, strain=0.03, rim=0.7)
# A tritan has fewer mix-ups in a photograph, and at those prices would get little change.
TRITAN_PRICES = PRICES._replace(shift=0.0014, hue=0.004, flip=0.003, new=0.3)


def initial(draws: Draws) -> dict[str, Tensor]:
    """Weights that change nothing yet, with open gates."""
    weights = {name: draws.normal(*shape) / math.sqrt(shape[-1]) for name, shape in network.SHAPES.items()}
    for name, scale in {"place": 4, "widen_bias": 0, "mix": 0.5, "mix_bias": 0, "narrow": 0.5, "head": 0}.items():
        weights[name] *= scale
    weights["mix_bias"] += 1
    return {name: values.requires_grad_() for name, values in weights.items()}


def scene_of(draws: Draws, rgb: Tensor) -> Scene:
    """Spots drawn by the root of their colour's area."""
    families = ((rgb * 7.999).long() * torch.tensor([[64], [8], [1]])).sum(1)
    counts = torch.zeros(len(rgb), 512).scatter_add_(1, families, torch.ones(families.shape))
    area = (counts.gather(1, families) + 1).sqrt()
    picks = draws.choice(1 / area, SPOTS)
    return Scene(rgb.take_along_dim(picks[:, None], 2), area.gather(1, picks))


def train(deficiency: str, images: list[Tensor], own: int, steps: int, seed: int) -> dict[str, Tensor]:
    """``own`` scenes of each batch come from the images."""
    draws, viewers = Draws(seed), (NORMAL, (deficiency, 1.0))
    weights, prices = initial(draws), TRITAN_PRICES if deficiency == "tritan" else PRICES
    groups = [{"params": [v for k, v in weights.items() if k != "head"]}, {"params": [weights["head"]], "lr": RATE / 5}]
    optimizer = torch.optim.AdamW(groups, RATE, betas=(0.9, 0.98), weight_decay=0.01, fused=True)
    schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, lambda step: min((step + 1) / 100, 1, 2 - 2 * step / steps))
    saved = []
    for step in range(steps):
        rgb = relit(draws, torch.cat([generated(draws, BATCH - own, PIXELS), cropped(draws, images, own, PIXELS)]))
        raw = network.predict(weights, network.histogram(rgb, torch.ones_like(rgb[:, 0])))
        inside = raw.detach().clamp(*hue_curve.bounds(rgb))
        curves = hue_curve.ordered(inside + (raw - raw.detach())).flatten(2)[:, :, None]  # a bound passes the slope on
        with torch.no_grad():
            scene = scene_of(draws, rgb)
            cost = Cost(scene, viewers, prices, stiffness(scene, prices))
            slope = cost.slope(curves)
            # A few scenes have slopes far steeper than the rest, and would drown them.
            slope = slope / (slope.norm(dim=(1, 3), keepdim=True) / 0.5).clamp_min(1)
            if step % 10 == 0:
                saved.append(float((cost.value(0 * curves) - cost.value(curves)).mean()))
        optimizer.zero_grad()
        ((curves * slope).sum() + 0.02 * (raw - inside).square().sum()).div(BATCH).backward()
        optimizer.step()
        schedule.step()
        if (step + 1) % 1000 == 0 or step + 1 == steps:
            print(f"step {step + 1}: the cost falls by {sum(saved) / max(1, len(saved)):.4f}", flush=True)
            saved.clear()
    return {name: values.detach() for name, values in weights.items()}


def load(folder: Path) -> list[Tensor]:
    """Every image under the folder, thinned to about 256 pixels a side."""
    images = []
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        try:
            image = color_channels(read_image(path))
        except (ValueError, OSError, ImportError) as error:
            print(f"skipped: {error}")
            continue
        stride = max(1, min(image.shape[1:]) // 256)
        images.append(from_float(to_float(image[:, ::stride, ::stride]), torch.uint8))
    return images


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("deficiency", choices=DEFICIENCIES)
    parser.add_argument("--images", type=Path, metavar="FOLDER")
    options = parse(parser, arguments, STEPS)
    if options.images:
        images, own = load(options.images), BATCH // 2
        if not images:
            parser.error(f"{options.images} holds no image that can be read")
    else:
        from skimage import data

        images, own = [torch.from_numpy(getattr(data, name)()).permute(2, 0, 1) for name in PHOTOGRAPHS], 3
    write_weights(
        train(options.deficiency, images, own, options.steps, options.seed), options.deficiency, options.output
    )


if __name__ == "__main__":
    main()
