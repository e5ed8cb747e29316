"""Options that several commands share. This file does not import torch."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from cvdtorch.checks import check_integer, check_number
from cvdtorch.cli.messages import say
from cvdtorch.viewers import ANOMALY, check_viewers

Deficiency = Annotated[
    str, typer.Option("--deficiency", "-d", metavar="VIEWER", help="protan, deutan, tritan or achromat.")
]
Deficiencies = Annotated[
    list[str] | None,
    typer.Option(
        "--deficiency",
        "-d",
        metavar="VIEWERS",
        help="protan, deutan, tritan, achromat or red-green. Use commas for several.",
    ),
]
Severity = Annotated[
    str | None,
    typer.Option(
        "--severity",
        "-s",
        metavar="0-1",
        help=f"From 0 (normal vision) to 1 or 100%. By default 1, or {ANOMALY} for a word such as protanomaly.",
    ),
]
Strength = Annotated[
    float | None, typer.Option(metavar="0-4", help="For the method recolor: from 0 (no change) to 4. By default 1.")
]
Intent = Annotated[
    str | None,
    typer.Option(
        metavar="auto|photo|figure",
        help="For the method recolor: photo takes every image for a photograph, and figure takes none for one. "
        "By default auto, which decides for each image.",
    ),
]
Device = Annotated[str, typer.Option(metavar="NAME", help="auto, cpu, cuda, cuda:N or mps.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace outputs that exist.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
MaxMegapixels = Annotated[float, typer.Option(metavar="NUMBER", help="Refuse a larger image, from its header.")]
Inputs = Annotated[
    list[Path], typer.Argument(metavar="INPUT...", help="Files, folders of them, or - for standard input.")
]
OutputFile = Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="The file to write.")]
MEGAPIXELS = 250.0


def method_option(*names: str) -> Any:
    return typer.Option("--method", "-m", metavar="NAME", help=f"{', '.join(names[:-1])} or {names[-1]}.")


def viewers(
    given: list[str] | None, severity: str | None, default: tuple[str, ...] = ("deutan",)
) -> tuple[tuple[str, ...], float]:
    """The viewers and their severity. One that a word only implied is announced."""
    words = [word.strip() for words in given for word in words.split(",")] if given else default
    names, amount = check_viewers(words, severity)
    if severity is None and amount != 1:
        say(f"note: {', '.join(words)} is taken as severity {amount:g}; --severity sets another")
    return names, amount


def viewer(word: str, severity: str | None) -> tuple[str, float]:
    names, amount = viewers([word], severity)
    if len(names) > 1:
        raise ValueError(f"this command serves one deficiency, got {word}: name one")
    return names[0], amount


def pixel_limit(megapixels: float) -> int:
    return round(check_number("--max-megapixels", megapixels, 0) * 1e6)


@dataclass
class Batch:
    """The arguments of every command that turns files into files."""

    inputs: Inputs
    output: Annotated[
        str,
        typer.Option(
            "--output", "-o", metavar="PATH", help="A folder; or for one input a file, or - for standard output."
        ),
    ]
    overwrite: Overwrite = False
    keep_dates: Annotated[
        bool, typer.Option("--keep-dates", help="Give each output its input's modification time.")
    ] = False
    format: Annotated[
        str | None, typer.Option(metavar="SUFFIX", help="The format of a folder's images, or of -, such as png.")
    ] = None
    device: Device = "auto"
    batch_size: Annotated[int, typer.Option(metavar="N", help="The most images to compute at once.")] = 32
    max_megapixels: MaxMegapixels = MEGAPIXELS
    crf: Annotated[
        float | None,
        typer.Option(metavar="0-63", help="Video quality: lower is better and larger. By default 16 for H.264."),
    ] = None
    dpi: Annotated[
        float | None,
        typer.Option(
            metavar="NUMBER", help="For an image made from SVG or PDF. By default 96 for SVG and 150 for PDF."
        ),
    ] = None

    def __post_init__(self) -> None:
        self.suffix = None if self.format is None else "." + self.format.lstrip(".")
        if self.dpi is not None:
            check_number("--dpi", self.dpi, 1)
        if self.keep_dates and (self.output == "-" or Path("-") in self.inputs):
            raise ValueError("--keep-dates is for files, and - has no date: name an input and an output")
        check_integer("--batch-size", self.batch_size, 1)
        if self.crf is not None:
            check_number("--crf", self.crf, 0, 63)
        self.max_pixels = pixel_limit(self.max_megapixels)


def with_batch(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of ``Batch`` in place of a command's ``batch`` parameter."""
    shared = signature(Batch).parameters
    own = [parameter for name, parameter in signature(command).parameters.items() if name != "batch"]
    parameters = [parameter.replace(kind=Parameter.KEYWORD_ONLY) for parameter in (*own, *shared.values())]

    @wraps(command)
    def run(**arguments: Any) -> None:
        command(batch=Batch(**{name: arguments.pop(name) for name in shared}), **arguments)

    run.__signature__ = signature(command).replace(parameters=parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
