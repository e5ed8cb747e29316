"""What the commands say, and their exit codes. Typer gives 2 for a wrong command line."""

import sys
from pathlib import Path

FAILED, OVER_THRESHOLD = 1, 3


def say(message: str, *, error: bool = True) -> None:
    """Print one line, even if a file's name cannot be encoded for the terminal."""
    stream = sys.stderr if error else sys.stdout
    line = " ".join(message.splitlines()).encode(stream.encoding or "utf-8", "backslashreplace")
    print(line.decode(stream.encoding or "utf-8"), file=stream, flush=True)


def warn(path: Path, notes: list[str]) -> None:
    for note in dict.fromkeys(notes):
        say(f"warning: {path}: {note}")


def describe(error: BaseException, path: Path | None = None) -> str:
    """An error's text, naming the file once."""
    from cvdtorch.io.files import reason

    text = reason(error)
    if isinstance(error, OSError) and error.strerror and error.filename:
        text = f"{error.filename2 or error.filename}: {error.strerror}"
    return text if path is None or text.startswith(str(path)) else f"{path}: {text}"
