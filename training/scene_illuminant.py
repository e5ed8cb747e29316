"""Train the weights of SceneIlluminant, for encoded or for linear pictures.

    python -m training.scene_illuminant encoded -o encoded.safetensors [--steps N] [--seed N]

With the defaults this rebuilds the shipped weights, up to rounding. It reads no picture: every scene is generated.
"""

import argparse
import math

import torch
from safetensors.torch import save
from torch import Tensor
from torch.nn import functional as F

from cvdtorch.color import rgb_to_linear_rgb
from cvdtorch.illuminant import votes
from cvdtorch.illuminant.scene import FORMAT
from cvdtorch.illuminant.thumbnail import unclipped
from training import cameras, views
from training.arguments import parse
from training.scenes import Draws

STEPS, BATCH, PATCHES, RATE = 6000, 48, 256, 6e-3
SCENES = 28  # made at a time. Each is shot twice
REUSE = 8  # how often training meets an example, on average


def initial(draws: Draws) -> dict[str, Tensor]:
    """Weights whose estimate is about the mean of the patches."""
    weights = {name: draws.normal(*shape) / math.sqrt(shape[-1]) for name, shape in votes.SHAPES.items()}
    weights["decide"] *= 0.1
    return {name: values.requires_grad_() for name, values in weights.items()}


def examples(draws: Draws, linear: bool) -> list[Tensor]:
    """The fields of ``Patches``, for some of each picture's patches; then its light, and whether that is a cast."""
    scenes, outdoors = views.generated(draws, SCENES)
    shots = [cameras.raw(draws, scenes, outdoors) if linear else cameras.finished(draws, scenes) for _ in range(2)]
    if not linear:
        others = [views.meant(draws, 6), views.dyed(draws, scenes[:3]), views.fluorescent(draws, 2)]
        shots.append(cameras.untouched(torch.cat(others)))
    stored, light, cast = map(torch.cat, zip(*shots, strict=True))
    usable = unclipped(stored, torch.ones(()), linear).float()
    seen = votes.patches(stored if linear else rgb_to_linear_rgb(stored), usable[:, None])
    picks = (seen.share.sign() + draws.uniform(*seen.share.shape)).topk(PATCHES).indices
    chroma, edge, tones, share = (values.take_along_dim(picks, 2) for values in seen)
    if not linear:  # sharpening, denoising and compression change the texture in ways that no scene here shows
        edge = edge * (0.5 * draws.normal(len(edge), 1, 1)).exp()
        tones = tones + torch.tensor([0, 0, 0.2, 0.15, 0.1])[:, None] * draws.normal(len(tones), 5, 1)
    return [chroma, edge, tones, F.normalize(share, p=1, dim=2), light, cast]


def loss(weights: dict[str, Tensor], batch: list[Tensor], linear: bool) -> Tensor:
    """The error of the light where there is a cast, mostly after the last look; and of the odds that there is one."""
    *seen, light, cast = batch
    lights, odds = votes.vote(weights, votes.Patches(*seen), linear)
    if linear:
        found = F.normalize(votes.from_log_chroma(lights.flatten(0, 1))).unflatten(0, (len(lights), -1))
        squares = 9 * (found - F.normalize(light)).square().sum(2)
    else:
        red, blue = (lights - votes.log_chroma(light)).unbind(2)
        squares = red**2 + 0.5 * blue**2 - 0.4 * red * blue  # the eye minds an error in blue less
    errors = (squares + 1e-4).sqrt()
    error = ((errors[-1] + 0.2 * errors[:-1].sum(0)) * cast).sum() / cast.sum().clamp_min(1)
    return error if linear else error + 0.4 * F.binary_cross_entropy_with_logits(odds, cast.float())


def train(linear: bool, steps: int, seed: int) -> dict[str, Tensor]:
    draws = Draws(seed)
    rounds = math.ceil(steps * BATCH / REUSE / (2 * SCENES))
    pool = [torch.cat(parts) for parts in zip(*(examples(draws, linear) for _ in range(rounds)), strict=True)]
    weights, losses = initial(draws), []
    optimizer = torch.optim.AdamW(weights.values(), RATE, betas=(0.9, 0.98), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.LambdaLR(optimizer, lambda step: min((step + 1) / 50, 1 - step / steps))
    for step in range(1, steps + 1):
        picks = (draws.uniform(BATCH) * len(pool[0])).long()
        value = loss(weights, [values[picks] for values in pool], linear)
        optimizer.zero_grad()
        value.backward()
        torch.nn.utils.clip_grad_norm_(weights.values(), 0.5, error_if_nonfinite=True)
        optimizer.step()
        schedule.step()
        losses.append(value.item())
        if step % 1000 == 0 or step == steps:
            print(f"step {step}: the loss is {sum(losses) / len(losses):.4f}", flush=True)
            losses.clear()
    return {name: values.detach() for name, values in weights.items()}


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pictures", choices=("encoded", "linear"))
    options = parse(parser, arguments, STEPS)
    options.output.write_bytes(save(train(options.pictures == "linear", options.steps, options.seed), FORMAT))


if __name__ == "__main__":
    main()
