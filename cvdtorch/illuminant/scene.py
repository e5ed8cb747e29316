"""``SceneIlluminant``."""

from functools import cache
from pathlib import Path

import torch
from torch import Tensor

from cvdtorch.color.ops import constant, ramp, unpacked
from cvdtorch.illuminant import votes
from cvdtorch.illuminant.estimator import Estimator, unit, with_pixels
from cvdtorch.illuminant.thumbnail import thumbnail

#: What a file of weights says about itself.
FORMAT = {"format": "cvdtorch-scene-illuminant", "version": "1"}
# The chances of a cast at which its correction starts, and is complete. Between them it fades in, so that similar
# pictures get similar corrections.
_DOUBTFUL, _SURE = 0.25, 0.8


class SceneIlluminant(Estimator):
    """Estimate the light's colour with a small network, and answer white unless a cast is likely.

    This is the default estimator of ``WhiteBalance``, which takes white as nothing to correct. The input is an image
    ``(..., C, H, W)`` (float in [0, 1], uint8 or uint16), a PIL image or an ``(H, W, C)`` array. The output is a tensor
    ``(..., 3)``: the light's linear RGB, at unit length.

    1. It trims a border: white, black or transparent lines on any side, then a frame in the colour of the four corners.
    2. It samples the rest to a thumbnail of 64×64. Clipped, black and transparent pixels have no say.
    3. Patches of the thumbnail vote for the light, and a network of 10,440 weights weighs the votes.
    4. Unless ``linear`` is set, the network also gives the chance of a cast, and the correction fades in as that goes
       from 25% to 80%. The light is kept near daylight and lamps.
    5. The answer fades to white for a picture that repeats its colours exactly, lies on paper, has one colour, or lacks
       a channel throughout. That covers charts, screenshots and most micrographs.

    Args:
        linear: the image's values are linear light, from a sensor or in sRGB's primaries. They count as not balanced,
            and get the whole correction. Otherwise they are sRGB, which a camera has usually balanced.

    Note:
        - A cast cannot always be told from a mood or a subject. Warm film, blue dusk, a room lit to look warm and a
          close-up of flowers may be corrected. A mild cast on a scene with no gray in it often stays.
        - A chart or a scan of a drawing keeps its cast, and so does a cut-out whose bounding box is mostly empty.
          Choose another estimator for those.
        - Saturated things on a coloured ground mislead it. If they are glossy, ``DichromaticIlluminant`` does better.
        - It is differentiable, but jumps where a pixel becomes clipped, border or equal to its neighbours. It works
          under ``vmap``, and never waits for a GPU.
        - The network's weights are constants: it has no parameter, and no entry in a state dict.

    Example:
        >>> import torch
        >>> from cvdtorch import SceneIlluminant
        >>> SceneIlluminant()(torch.tensor([0.9, 0.5, 0.1]).view(3, 1, 1).expand(3, 8, 8))  # one colour, so white
        tensor([0.5774, 0.5774, 0.5774])
    """

    def __init__(self, linear: bool = False) -> None:
        super().__init__(linear)

    def _lights(self, batch: Tensor) -> Tensor:
        image = thumbnail(with_pixels(batch), self.linear)
        weights = unpacked(constant(_numbers(self.linear), image.linear), votes.SHAPES)
        lights, odds = votes.vote(weights, votes.patches(image.linear, image.usable), self.linear)
        light = lights[-1] if self.linear else _real(lights[-1]) * ramp(odds.sigmoid(), _DOUBTFUL, _SURE)[:, None]
        return unit(votes.from_log_chroma(light * image.photographic[:, None]))


def _real(light: Tensor) -> Tensor:
    """Log chroma in sRGB, kept to real lights: from a filament lamp to deep shade, and not far toward green or pink."""
    blue = light[:, 1].clamp(-1.4, 0.7)
    black_body = -0.45 * blue
    return torch.stack([black_body + (light[:, 0] - black_body).clamp(-0.4, 0.4), blue], 1)


@cache
def _numbers(linear: bool) -> tuple[float, ...]:
    from safetensors import safe_open

    path = Path(__file__).parent / "weights" / f"{'linear' if linear else 'encoded'}.safetensors"
    with safe_open(path, "np") as file:
        if file.metadata() != FORMAT:
            raise ValueError(f"{path} is marked {file.metadata()}, not {FORMAT}: install cvdtorch again")
        return tuple(number for name in votes.SHAPES for number in file.get_tensor(name).ravel().tolist())
