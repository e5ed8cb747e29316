"""Every price that the fit for a photograph can trade against mix-ups.

The unit of cost is a mix-up: 1 is every spot being matched wrongly. Distances are in CAM02-UCS.
"""

from typing import NamedTuple


class Settings(NamedTuple):
    """A price that is not explained is for a term's value of 1."""

    noise: float  #: how far off a match by eye may be
    new: float  #: the extra price of a mix-up that the viewer did not have before: it costs their trust
    shared: float  #: the price of a mix-up that normal vision did not have before, for pictures are shared
    merging: float  #: the price of all spots becoming one colour for normal vision
    kept: float  #: the share of a step in lightness that must remain for normal vision
    kept_chroma: float  #: the same for a step in chroma. Gray has to exaggerate it to show it
    strain: float  #: the price of distorting small steps between colours, which shows as bands and blotches
    rim: float  #: the price of a blend of two colours that lands 1 in RGB from the blend of their results
    shift: float  #: the price of moving the average pixel by 1
    far: float  #: the price of the square of that, so that nothing moves very far
    skin: float  #: how many times more skin pays for moving
    hue: float  #: the price of going 1 past the hues and chromas in which a thing stays recognisable, squared
    flip: float  #: the price of being seen 1 too far on the wrong side of gray, squared: blue lips
    bend: float  #: the price of a step of 1 between neighbouring hues or tones of the curve, squared


# fmt: off
PHOTO = Settings(
    noise=6.0, new=0.15, shared=0.45, merging=3.0, kept=0.75, kept_chroma=0.75, strain=0.02, rim=0.35,
    shift=0.0034, far=3e-5, skin=1.5, hue=0.008, flip=0.006, bend=0.00015,
)
GRAY = Settings(
    noise=5.6, new=0.0, shared=0.0, merging=5.0, kept=1.0, kept_chroma=1.7, strain=0.06, rim=0.04,
    shift=0.0016, far=3e-5, skin=0.5, hue=0.0, flip=0.0, bend=0.0001,
)
# fmt: on


def cheaper(prices: Settings, times: float) -> Settings:
    """The same, with change costing less."""
    return prices._replace(shift=prices.shift / times, far=prices.far / times, hue=prices.hue / times)
