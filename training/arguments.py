"""The arguments that every training script takes."""

import argparse
from pathlib import Path


def parse(parser: argparse.ArgumentParser, arguments: list[str] | None, steps: int) -> argparse.Namespace:
    """A script's own arguments, with ``--output``, ``--steps`` and ``--seed`` added and checked."""
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--steps", type=int, default=steps)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args(arguments)
    if options.output.exists() or not options.output.parent.is_dir():
        parser.error(f"{options.output} must be a new file in a folder that exists")
    if options.steps < 1:
        parser.error(f"--steps must be at least 1, got {options.steps}")
    return options
