"""Conversions to gray that keep colour contrast."""

from cvdtorch.gray.color2gray import Color2Gray
from cvdtorch.gray.decolor import Decolor
from cvdtorch.gray.distance import signed_distance
from cvdtorch.gray.projection import ProjectionGray

__all__ = ["Color2Gray", "Decolor", "ProjectionGray", "signed_distance"]
