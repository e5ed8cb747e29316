"""The ``cvdtorch`` command."""

import signal
import sys
import warnings
from typing import Annotated

import typer

from cvdtorch import __version__
from cvdtorch.cli.commands import balance, check, compare, demo, gray, lut, palette, recolor, run, simulate, spectral
from cvdtorch.cli.messages import FAILED, describe, say
from cvdtorch.cli.start import Command

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _module in (simulate, recolor, gray, balance, spectral, run, check, palette, compare, lut, demo):
    app.command(_module.__name__.rpartition(".")[2], cls=Command)(_module.command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(__version__)
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Simulate colour vision deficiency, and recolour images and video for it."""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input ends it with one line, and no traceback."""
    # Unwinding on SIGTERM removes unfinished files.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
            app(arguments, prog_name="cvdtorch")
    except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
        say(f"error: {describe(error)}")
        sys.exit(FAILED)
    finally:
        signal.signal(signal.SIGTERM, previous)
