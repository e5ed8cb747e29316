"""Pictures that are small enough to be held in a page by the hundred."""

from base64 import b64encode
from io import BytesIO
from typing import NamedTuple

from PIL import Image, features
from torch import Tensor

from cvdtorch.plot.sheets import as_pillow


class Embedded(NamedTuple):
    uri: str
    width: int
    height: int


def embed(image: Tensor, side: int) -> Embedded:
    """On white, and at most ``side`` pixels wide and high. Chroma keeps its resolution, or thin lines would fade."""
    picture, file = as_pillow(image), BytesIO()
    if (zoom := side // 2 // max(picture.size)) > 1:  # a browser would blur it
        picture = picture.resize((zoom * picture.width, zoom * picture.height), Image.Resampling.NEAREST)
    picture.thumbnail((side, side), Image.Resampling.LANCZOS)
    # AVIF takes half the room of JPEG, but a build of Pillow may lack it.
    kind, settings = ("avif", {"quality": 60, "speed": 8}) if features.check("avif") else ("jpeg", {"quality": 80})
    picture.save(file, kind, subsampling="4:4:4", **settings)
    return Embedded(f"data:image/{kind};base64,{b64encode(file.getvalue()).decode()}", *picture.size)
