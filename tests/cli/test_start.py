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


def test_each_command_has_a_whole_summary_a_plain_usage_and_an_example(cli):
    for line in cli("--help")[1].partition("Commands:\n")[2].splitlines():
        name = line.split()[0]
        text = cli(name, "--help")[1]
        assert not line.endswith("...")
        assert "[[" not in text
        assert f"cvdtorch {name} " in text.partition("Example")[2]
