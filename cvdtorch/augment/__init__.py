"""Adapters for torchvision's and kornia's augmentation pipelines."""

from cvdtorch.augment.for_kornia import RandomCVDKornia
from cvdtorch.augment.for_torchvision import ImageTransform, RandomCVD

__all__ = ["ImageTransform", "RandomCVD", "RandomCVDKornia"]
