"""Entry points for ``torch.hub.load``, such as ``torch.hub.load(".", "RecolorNet", "deutan", source="local")``.

The weights are in the repository, so nothing more is downloaded.
"""

from cvdtorch import Decolor, Recolor, RecolorNet, SceneIlluminant, Simulate, WhiteBalance

__all__ = ["Decolor", "Recolor", "RecolorNet", "SceneIlluminant", "Simulate", "WhiteBalance"]
dependencies = ["numpy", "safetensors", "scipy", "torch"]
