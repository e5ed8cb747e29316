"""How each command starts: with plain help, or else with a quick import of torch."""

import ctypes
import gc
import platform
import re
import sys
from importlib import import_module
from typing import Any

from typer.core import TyperCommand

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # the names of malloc.h


class Command(TyperCommand):
    def invoke(self, ctx: Any) -> Any:
        import_torch()
        keep_freed_memory()
        return super().invoke(ctx)

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        pieces = super().collect_usage_pieces(ctx)
        pieces = [re.sub(r"[{}]", "", piece).upper().replace("......", "...") for piece in pieces]
        return [re.sub(r"\[(\[\w+\]\.\.\.)\]\.\.\.", r"\1", piece) for piece in pieces]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        write = formatter.write_dl
        formatter.write_dl = lambda rows: write([(_without_type(name), text) for name, text in rows])
        super().format_help(ctx, formatter)


def _without_type(name: str) -> str:
    """Typer shows a Python type after each argument, and after each option that has no ``metavar``."""
    name, _, kind = name.partition(" <")
    if not name.startswith("-"):
        return name.upper()
    word = "NUMBER" if kind.startswith(("int", "float")) else "PATH" if "path" in kind.lower() else "TEXT"
    return f"{name} {word}" if kind else name


def import_torch() -> None:
    """Import torch out of the garbage collector's sight.

    The import makes a quarter of a million objects that live as long as the process. The collector would search
    them many times on the way, and again at exit.
    """
    if "torch" in sys.modules or not gc.isenabled():
        return
    gc.disable()
    try:
        import_module("torch")
        gc.freeze()
    finally:
        gc.enable()


def keep_freed_memory() -> None:
    """Ask glibc to keep what one image has freed for the next. Fresh pages cost a fit a fifth of its time."""
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        library = ctypes.CDLL(None)
        library.mallopt(_TRIM_THRESHOLD, 1 << 26)
        library.mallopt(_MMAP_THRESHOLD, 1 << 25)
