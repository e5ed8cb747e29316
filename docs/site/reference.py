"""The pages of the reference: one for each public name, and the help of each command."""

import inspect
import io
import re
from collections import defaultdict
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pathlib import Path

from pictures import is_image_module, picture_of

from cvdtorch.cli import app, main

PACKAGES = {
    "cvdtorch": "Simulation, recolouring, gray conversion and white balance",
    "cvdtorch.augment": "Transforms for torchvision and kornia",
    "cvdtorch.metrics": "Scores and training losses",
    "cvdtorch.io": "Images, maps, configs and spectral cubes",
    "cvdtorch.plot": "Checking and repairing matplotlib figures, and sheets of pictures",
    "cvdtorch.color": "Colour spaces and differences",
    "cvdtorch.spectral": "The steps of spectral simulation",
    "cvdtorch.illuminant": "Estimators of the light",
}
# Methods that every module has are described once, on their base class.
_COMMON = "forward, transform, arguments, extra_repr, make_params, generate_parameters, apply_transform, count, index"
_BASES = ("AdaptiveMethod", "ColorMap")


def public_names() -> dict[str, str]:
    """Each public name, and the first that stands for the same thing, which has the entry."""
    firsts, names = {}, {}
    for package in PACKAGES:
        module = import_module(package)
        for name in module.__all__:
            names[f"{package}.{name}"] = firsts.setdefault(id(getattr(module, name)), f"{package}.{name}")
    return names


def resolve(name: str) -> object:
    package, _, short = name.rpartition(".")
    return getattr(import_module(package), short)


def _heading(text: str, line: str = "=") -> str:
    return f"{text}\n{line * len(text)}\n\n"


def _entry(name: str, folder: Path) -> str:
    (package, _, short), thing = name.rpartition("."), resolve(name)
    text = f".. currentmodule:: {package}\n\n"
    if not inspect.isclass(thing):
        return f"{text}.. autofunction:: {short}\n\n"
    if is_image_module(thing):
        picture_of(short).save(folder / f"{name}.jpg", quality=90, subsampling=0)
        text += f".. image:: {name}.jpg\n   :alt: A picture before and after {short}\n\n"
    text += f".. autoclass:: {short}\n   :members:\n"
    text += "" if short in _BASES else f"   :exclude-members: {_COMMON}\n"
    bases = [base.__name__ for base in thing.__mro__[1:] if base.__name__ in _BASES]
    return text + "\n" + "".join(f"It has the methods of :class:`~cvdtorch.{base}`.\n\n" for base in bases)


def _summary(name: str) -> str:
    first = (inspect.getdoc(resolve(name)) or "").split("\n\n")[0].replace("\n", " ")
    return re.split(r"(?<=[a-z`)]\.) (?=[A-Z`])", first)[0]


def _help(command: str) -> str:
    with redirect_stdout(io.StringIO()) as text, suppress(SystemExit):
        main([command, "--help"])
    return text.getvalue()


def write_reference(folder: Path) -> None:
    folder.mkdir()
    names, index = public_names(), _heading("Modules and functions")
    for package, purpose in PACKAGES.items():
        # A function and its module share a page. Some file systems would take their names for one anyway.
        pages, rows = defaultdict(list), ""
        for name in (name for name in names if name.rpartition(".")[0] == package):
            if names[name] == name:
                pages[name.replace("_", "").lower()].append(name)
            rows += f"   * - :obj:`~{names[name]}`\n     - {_summary(name)}\n"
        for group in pages.values():
            title = _heading(", ".join(name.rpartition(".")[2] for name in group))
            (folder / f"{group[0]}.rst").write_text(title + "".join(_entry(name, folder) for name in group), "utf-8")
        contents = "".join(f"   {group[0]}\n" for group in pages.values())
        text = f"{_heading(package)}{purpose}.\n\n.. list-table::\n\n{rows}\n.. toctree::\n   :hidden:\n\n{contents}"
        (folder / f"{package}.rst").write_text(text, "utf-8")
        index += f":doc:`{package}`\n   {purpose}.\n\n"
    index += ".. toctree::\n   :hidden:\n\n" + "".join(f"   {package}\n" for package in PACKAGES)
    (folder / "index.rst").write_text(index, "utf-8")

    commands = [command.name for command in app.registered_commands]
    text = "".join(f"\n## cvdtorch {name}\n\n```text\n{_help(name)}```\n" for name in commands)
    (folder / "commands.md").write_text(f"# Commands\n{text}", "utf-8")
