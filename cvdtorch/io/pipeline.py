"""Pipeline configs: a YAML list of modules. A config names classes from a fixed list, and runs no code."""

from collections.abc import Callable
from inspect import Parameter, signature
from pathlib import Path
from typing import Any

from torch import nn

from cvdtorch.checks import check_choice
from cvdtorch.io.config import plain, read_config
from cvdtorch.io.files import AnyPath
from cvdtorch.io.maps import MAP_READERS, load_map
from cvdtorch.methods import METHODS
from cvdtorch.viewers import check_viewers

VERSION = 1
MOST_STEPS = 100
_PRESETS = Path(__file__).parent.parent / "presets"
_STEPS = {method.module: method for method in METHODS if method.job != "estimate"}
_ESTIMATORS = {method.module: method for method in METHODS if method.job == "estimate"}


def load_pipeline(path: AnyPath) -> nn.Sequential:
    """Build the modules that a preset or a YAML config lists. A config names them from a fixed list, and runs no code.

    Args:
        path: the name of a preset, such as ``"gentle"``, or a file, which comes before a preset of the same name. It
            may be UTF-8, UTF-16 or UTF-32, with any line ends. Its numbers are decimal, and may be quoted.

    Returns:
        An ``nn.Sequential`` of the steps.

    Raises:
        ValueError: for a wrong key or value, with the nearest right one. Also past a limit, where the file is read no
            further: 65,536 characters, 100 steps, and, with aliases written out, 16 levels and 5,000 values.

    Example:
        >>> from cvdtorch.io import load_pipeline
        >>> [type(step).__name__ for step in load_pipeline("balance-and-recolor")]
        ['WhiteBalance', 'Recolor']
    """
    return read_pipeline(path)[0]


def read_pipeline(path: AnyPath) -> tuple[nn.Sequential, list[str]]:
    """A config's modules, and notes on what it only implied."""
    file = _find(Path(path))
    builder = _Builder(file.parent)
    try:
        return builder.pipeline(read_config(file)), builder.notes
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


def presets() -> dict[str, Path]:
    """The configs that come with the package, by name."""
    paths = [*sorted(_PRESETS.glob("*.yaml")), *sorted(_PRESETS.glob("*/*.yaml"))]
    return {path.relative_to(_PRESETS).with_suffix("").as_posix(): path for path in paths}


def _find(path: Path) -> Path:
    """A file of that name comes first. A folder does not: an earlier run may have made one called "print"."""
    if path.exists() and not path.is_dir():
        return path
    known, name = presets(), path.as_posix().lower()
    if not Path("configs").is_dir() and name.startswith("configs/"):  # a clone's link, which Windows may not make
        name = name.removeprefix("configs/").removesuffix(".yaml")
    for spelling in (name, f"papers/{name}"):
        if spelling in known:
            return known[spelling]
    if not path.suffix:
        check_choice("config file or preset", path.as_posix(), known)
    return path


class _Builder:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.notes: list[str] = []

    def pipeline(self, config: Any) -> nn.Sequential:
        if not isinstance(config, dict):
            raise ValueError(f"expected the keys 'version' and 'steps', got {config!r:.60}")
        for key in config:
            check_choice("key", key, ("version", "steps"))
        if "version" not in config:
            raise ValueError(f"'version' is missing: add the line 'version: {VERSION}'")
        if (version := plain(config["version"])) != VERSION or version is True:
            raise ValueError(f"this release reads version {VERSION}, got {version!r:.60}: upgrade cvdtorch")
        steps = config.get("steps")
        if not isinstance(steps, list) or not steps:
            raise ValueError(f"'steps' must list modules, as in '- module: Decolor', got {steps!r:.60}")
        if len(steps) > MOST_STEPS:
            raise ValueError(f"it has {len(steps)} steps, past the limit of {MOST_STEPS}")
        modules = []
        for number, step in enumerate(steps, 1):
            try:
                modules.append(self._module(step, [*_STEPS, "Map"]))
            except (TypeError, ValueError, ArithmeticError) as error:
                raise ValueError(f"step {number}: {error}") from error
        return nn.Sequential(*modules)

    def _module(self, step: Any, names: list[str]) -> nn.Module:
        given = {"module": step} if isinstance(step, str) else step
        if not isinstance(given, dict) or "module" not in given:
            raise ValueError(f"expected the key 'module', as in '- module: Decolor', got {step!r:.60}")
        settings = {key: value if key == "path" else plain(value) for key, value in given.items()}
        word = settings.pop("module")
        name = check_choice("module", {name.lower(): name for name in names}.get(str(word).lower(), word), names)
        factory: Callable[..., nn.Module] = self._map if name == "Map" else (_STEPS | _ESTIMATORS)[name].kind
        parameters = signature(factory).parameters
        for key in settings:
            check_choice(f"{name} key", key, parameters)
        for key, parameter in parameters.items():
            if parameter.default is Parameter.empty and key not in settings:
                raise ValueError(f"{name} needs the key {key!r}")
        if settings.get("estimator") is not None:
            settings["estimator"] = self._module(settings["estimator"], [*_ESTIMATORS])
        words = settings.get("deficiency")
        if isinstance(words, str) and "," in words:  # as in the shell
            settings["deficiency"] = words.split(",")
        module = factory(**settings)
        if words and settings.get("severity") is None and (implied := check_viewers(settings["deficiency"])[1]) != 1:
            words = words if isinstance(words, str) else ", ".join(words)
            self.notes.append(f"{words} is taken as severity {implied:g}; the key 'severity' sets another")
        return module

    def _map(self, path: str) -> nn.Module:
        # A config from Windows may part its folders with backslashes.
        for file in (self.folder / path, self.folder / str(path).replace("\\", "/")) if isinstance(path, str) else ():
            try:
                if file.is_file():
                    return MAP_READERS.get(file.suffix.lower(), load_map)(file)
            except OSError as error:
                raise ValueError(f"{path!r:.200}: {error.strerror}") from error
        raise ValueError(f"there is no file {path!r:.200}: a map's path starts from the config's folder")
