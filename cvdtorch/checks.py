"""Argument checks that quote the bad value and the remedy. This file does not import torch."""

import math
from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from numbers import Integral, Real
from types import ModuleType
from typing import Any, TypeVar

T = TypeVar("T")


def check_choice(name: str, value: T, choices: Iterable[Any]) -> T:
    """Return ``value`` if it is one of ``choices``; otherwise name the nearest one."""
    choices = list(choices)
    if value in choices and not isinstance(value, bool):
        return value
    spellings = {str(choice).lower(): choice for choice in choices}
    nearest = [spellings[word] for word in get_close_matches(str(value).lower(), spellings, n=1, cutoff=0.5)]
    hint = f"did you mean {nearest[0]!r}? Choose" if nearest else "choose"
    raise ValueError(f"unknown {name} {value!r}: {hint} from {', '.join(map(repr, choices))}")


def check_number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Return ``value`` as a float if it is finite and lies in ``[low, high]``."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    if not (math.isfinite(value) and low <= float(value) <= high):
        span = f"between {low:g} and {high:g}" if high < math.inf else f"finite and at least {low:g}"
        raise ValueError(f"{name} must be {span if low > -math.inf else 'finite'}, got {value!r}")
    return float(value)


def check_integer(name: str, value: Any, low: int, high: float = math.inf) -> int:
    """Return ``value`` if it is a whole number in ``[low, high]``."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, got {value!r}")
    return int(check_number(name, value, low, high))


def check_flag(name: str, value: Any) -> bool:
    """Return ``value`` if it is a bool. A string such as ``"false"`` would otherwise count as true."""
    if not isinstance(value, bool):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return value


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say in one line how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f'this needs the {extra!r} extra ({module} is missing): run pip install ".[{extra}]" in the cvdtorch folder'
        ) from error
