from pathlib import Path
from typing import Annotated

import typer

from cvdtorch.cli.options import Batch, with_batch


@with_batch
def command(
    batch: Batch,
    config: Annotated[Path, typer.Argument(help="A YAML pipeline, a .cube LUT, or a saved .safetensors map.")],
) -> None:
    """Apply a pipeline of modules, or a saved map, to images and video."""
    from cvdtorch.cli.runner import run_batch
    from cvdtorch.io import load_pipeline
    from cvdtorch.io.maps import MAP_READERS

    load = MAP_READERS.get(config.suffix.lower())
    run_batch(load(config) if load else load_pipeline(config), batch)
