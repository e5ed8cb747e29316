from pathlib import Path
from typing import Annotated

import typer
from typer.testing import CliRunner

from cvdtorch.cli.start import Command


def test_help_shows_no_python_type():
    app = typer.Typer(add_completion=False, rich_markup_mode=None)

    @app.command(cls=Command)
    def draw(
        files: Annotated[list[Path], typer.Argument(metavar="FILE...")], names: list[str] | None = None, size: float = 1
    ):
        pass

    text = CliRunner().invoke(app, ["--help"]).output
    assert "[OPTIONS] FILE...\n" in text
    assert "--names TEXT" in text
    assert "<" not in text
