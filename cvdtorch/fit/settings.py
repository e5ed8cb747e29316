"""Every price that a fit can trade against mix-ups.

The unit of cost is a mix-up: 1 is every spot being matched wrongly. Distances are in CAM02-UCS.
"""

from typing import Generic, NamedTuple, TypeVar

import torch
from torch import Tensor

from cvdtorch.color.ops import constant

T = TypeVar("T", float, Tensor)


class Settings(NamedTuple, Generic[T]):
    """Numbers, or one value for each image. A price that is not explained is for a term's value of 1."""

    noise: T  #: how far off a match by eye may be. A figure asks for more margin, as its marks are small
    new: T  #: the extra price of a mix-up that the viewer did not have before: it costs their trust
    shared: T  #: the price of a mix-up that normal vision did not have before, for pictures are shared
    inks: T  #: the price of two inks that look the same, however few pixels they cover
    ink_gap: T  #: the distance beyond which two inks gain nothing
    ink_room: T  #: the same, times the number of inks: many must settle for less
    merging: T  #: the price of all spots becoming one colour for normal vision
    contrast: T  #: the same for a viewer. It makes the digits of a dot plate stand out from its mottled ground
    kept: T  #: the share of a step in lightness that must remain for normal vision
    kept_chroma: T  #: the same for a step in chroma. Gray has to exaggerate it to show it
    strain: T  #: the price of distorting small steps between colours, which shows as bands and blotches
    rim: T  #: the price of a blend of two colours that lands 1 in RGB from the blend of their results
    shift: T  #: the price of moving the average pixel by 1
    far: T  #: the price of the square of that, so that nothing moves very far
    skin: T  #: how many times more skin pays for moving
    hue: T  #: the price of going 1 past the hues and chromas in which a thing stays recognisable, squared
    flip: T  #: the price of being seen 1 too far on the wrong side of gray, squared: blue lips
    text: T  #: the price of text falling short of its contrast by a factor of e, squared
    bend: T  #: the price of a step of 1 between neighbouring hues or tones of the curve, squared
    tint: T  #: from 0 to 1, how far faint tints may deepen. In a photograph that would ring the highlights
    scatter: T  #: how far the starts differ from hue to hue. Inks have many arrangements to try


# fmt: off
PHOTO = Settings(
    noise=6.0, new=0.15, shared=0.45, inks=0.0, ink_gap=24.0, ink_room=250.0, merging=3.0, contrast=0.0,
    kept=0.75, kept_chroma=0.75, strain=0.02, rim=0.35, shift=0.0031, far=3e-5, skin=1.5,
    hue=0.008, flip=0.006, text=0.0, bend=0.00015, tint=0.0, scatter=0.0,
)
FIGURE = Settings(
    noise=6.6, new=4.2, shared=1.5, inks=3.5, ink_gap=24.0, ink_room=265.0, merging=2.0, contrast=5.0,
    kept=0.75, kept_chroma=0.75, strain=0.2, rim=0.2, shift=0.0015, far=4e-5, skin=0.0,
    hue=0.0, flip=0.0, text=0.7, bend=0.001, tint=1.0, scatter=0.1,
)
GRAY_PHOTO = Settings(
    noise=5.6, new=0.0, shared=0.0, inks=0.0, ink_gap=20.0, ink_room=90.0, merging=3.3, contrast=0.0,
    kept=1.0, kept_chroma=1.7, strain=0.06, rim=0.04, shift=0.0016, far=3e-5, skin=0.5,
    hue=0.0, flip=0.0, text=0.0, bend=0.0001, tint=0.0, scatter=0.0,
)
# fmt: on
GRAY_FIGURE = GRAY_PHOTO._replace(inks=2.0, strain=0.15, skin=0.0, text=0.1, scatter=0.1)


def cheaper(prices: Settings[T], times: float) -> Settings[T]:
    """The same, with change costing less."""
    return prices._replace(shift=prices.shift / times, far=prices.far / times, hue=prices.hue / times)


def blend(photo: Settings[float], figure: Settings[float], share: Tensor) -> Settings[Tensor]:
    """For each image, ``share`` ``(B,)`` of the way from one to the other, as tensors ``(B, 1, 1, 1)``."""
    values = torch.lerp(constant(tuple(photo), share), constant(tuple(figure), share), share[:, None])
    return Settings(*values[..., None, None, None].unbind(1))
