"""Models of what a viewer with a colour vision deficiency sees."""

from cvdtorch.simulate.simulate import Simulate
from cvdtorch.simulate.stage import StageNetwork

__all__ = ["Simulate", "StageNetwork"]
