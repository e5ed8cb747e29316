"""Simulate colour vision deficiency and recolour images for it, in PyTorch.

Names load on first use, so that the command line can answer ``--help`` without importing torch.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

_SUBPACKAGES = ("augment", "color", "illuminant", "io", "metrics", "plot", "spectral")

if TYPE_CHECKING:
    from cvdtorch._api import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        if name in _SUBPACKAGES:
            return import_module(f"cvdtorch.{name}")
        if name == "__all__" or not name.startswith("_"):
            api = import_module("cvdtorch._api")
            if hasattr(api, name):
                return globals().setdefault(name, getattr(api, name))
        raise AttributeError(f"module 'cvdtorch' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__getattr__("__all__"), *_SUBPACKAGES, "__version__"]
