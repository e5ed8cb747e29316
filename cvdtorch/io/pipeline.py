"""Pipeline configs: a YAML list of modules. A config names classes from a fixed list, and runs no code."""

import re
from collections.abc import Callable
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

import yaml
from torch import nn

from cvdtorch.checks import check_choice
from cvdtorch.io.files import AnyPath, read_text
from cvdtorch.io.maps import MAP_READERS, load_map
from cvdtorch.methods import METHODS

VERSION = 1
Factories = dict[str, Callable[..., nn.Module]]


_STEPS: Factories = {method.module: method.kind for method in METHODS if method.job != "estimate"}
_ESTIMATORS: Factories = {method.module: method.kind for method in METHODS if method.job == "estimate"}


class _Loader(yaml.SafeLoader):
    """Refuses a repeated key, which YAML would silently override."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        for index, (key, _) in enumerate(node.value):
            if key.value in keys[:index]:
                raise ValueError(f"line {key.start_mark.line + 1}: {key.value!r} is given twice: remove one")
        return super().construct_mapping(node, deep)


# YAML 1.1 reads 1e-3 as text.
_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[\d.]*\d\.?[eE][-+]?\d+$"), list("-+0123456789.")
)


def load_pipeline(path: AnyPath) -> nn.Sequential:
    """Build the modules that a config lists. A wrong key or value raises ``ValueError``, with the nearest right one."""
    text, folder = read_text(path), Path(path).parent

    def saved_map(path: str) -> nn.Module:
        return MAP_READERS.get(Path(path).suffix.lower(), load_map)(folder / path)

    try:
        return _pipeline(yaml.load(text, _Loader), {**_STEPS, "Map": saved_map})
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f"line {mark.line + 1}: " if mark else ""
        raise ValueError(f"{path}: {where}not valid YAML: {getattr(error, 'problem', None) or error}") from error
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def _pipeline(config: Any, factories: Factories) -> nn.Sequential:
    if not isinstance(config, dict):
        raise ValueError(f"expected the keys 'version' and 'steps', got {config!r:.60}")
    for key in config:
        check_choice("key", key, ("version", "steps"))
    if "version" not in config:
        raise ValueError(f"'version' is missing: add the line 'version: {VERSION}'")
    if str(config["version"]) not in (f"{VERSION}", f"{VERSION}.0"):
        raise ValueError(f"this release reads version {VERSION}, got {config['version']!r}: upgrade cvdtorch")
    if not isinstance(config.get("steps"), list) or not config["steps"]:
        raise ValueError(f"'steps' must list modules, as in '- module: Decolor', got {config.get('steps')!r:.60}")
    modules = []
    for number, step in enumerate(config["steps"], 1):
        try:
            modules.append(_module(step, factories))
        except (TypeError, ValueError) as error:
            raise ValueError(f"step {number}: {error}") from error
    return nn.Sequential(*modules)


def _module(step: Any, factories: Factories) -> nn.Module:
    settings = {"module": step} if isinstance(step, str) else step
    if not isinstance(settings, dict) or "module" not in settings:
        raise ValueError(f"expected the key 'module', as in '- module: Decolor', got {step!r:.60}")
    settings = dict(settings)
    name = check_choice("module", settings.pop("module"), factories)
    parameters = signature(factories[name]).parameters
    for key in settings:
        check_choice(f"{name} key", key, parameters)
    for key, parameter in parameters.items():
        if parameter.default is Parameter.empty and key not in settings:
            raise ValueError(f"{name} needs the key {key!r}")
    if settings.get("estimator") is not None:
        settings["estimator"] = _module(settings["estimator"], _ESTIMATORS)
    return factories[name](**settings)
