from pathlib import Path
from typing import Annotated

import typer

from cvdtorch.cli.messages import say
from cvdtorch.cli.options import Batch, with_batch


@with_batch
def command(
    batch: Batch,
    config: Annotated[
        Path, typer.Argument(metavar="CONFIG", help="A preset's name, a YAML pipeline, a .cube, or a saved map.")
    ],
) -> None:
    """Apply a preset, a pipeline, a LUT or a saved map.

    \b
    Presets:
      gentle               a light touch on photographs, for deuteranomaly
      red-green            one picture for protan and deutan viewers
      balance-and-recolor  remove a colour cast, then recolour
      preview              what a deutan sees of the recoloured picture
      print                gray for a black-and-white printer
      papers/NAME          a paper's settings, as in papers/affine

    \b
    Examples:
      cvdtorch run gentle photos/ -o out/
      cvdtorch run look.cube clip.mp4 -o graded.mp4
    """
    from cvdtorch.cli.runner import run_batch
    from cvdtorch.io.maps import MAP_READERS
    from cvdtorch.io.pipeline import read_pipeline

    load = MAP_READERS.get(config.suffix.lower())
    module, notes = (load(config), []) if load else read_pipeline(config)
    for note in notes:
        say(f"note: {note}")
    run_batch(module, batch)
