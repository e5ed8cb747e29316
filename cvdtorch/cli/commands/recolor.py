from typing import Annotated

import typer

from cvdtorch.cli.methods import RECOLORINGS, recoloring
from cvdtorch.cli.options import Batch, Deficiencies, Intent, Severity, Strength, method_option, viewers, with_batch


@with_batch
def command(
    batch: Batch,
    deficiency: Deficiencies = None,
    severity: Severity = None,
    method: Annotated[str, method_option(*RECOLORINGS)] = "recolor",
    strength: Strength = None,
    intent: Intent = None,
    joint: Annotated[
        bool, typer.Option("--joint", help="Fit one map to all the inputs, as for a set of charts.")
    ] = False,
    scale: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Redraw each confused or rainbow colour scale in this one, such as viridis or cividis."
        ),
    ] = None,
    patterns: Annotated[bool, typer.Option("--patterns", help="Also hatch confused fills, and their legend.")] = False,
) -> None:
    """Recolour images and video for a colour-blind viewer.

    The viewer is a deutan unless you name others. Each image gets its own map, and a video one for each shot.

    \b
    Examples:
      cvdtorch recolor photo.jpg -o easier.jpg
      cvdtorch recolor charts/ -o out/ -d protan,deutan --intent figure --joint
      cvdtorch recolor map.png -o viridis.png --scale viridis
      cvdtorch recolor bars.pdf -o hatched.png --patterns
    """
    from torch import nn

    from cvdtorch.cli.pictures import sample_for_joint_fit
    from cvdtorch.cli.plan import plan
    from cvdtorch.cli.runner import run_batch
    from cvdtorch.recolor.patterns import Patterns, WithPatterns

    names, amount = viewers(deficiency, severity)
    module = recoloring(method, names, amount, strength=strength, intent=intent, scale=scale)
    if joint and scale is not None:
        raise ValueError("--scale redraws each image by its own colour bar, which is no map to share: drop --joint")
    if patterns and intent == "photo":
        raise ValueError("--intent photo reads no fills for --patterns to hatch: drop one of them")
    step: nn.Module = module
    if joint:
        sources = [job.source for job in plan(batch).files]
        step = module.fit(sample_for_joint_fit(sources, batch.max_pixels), joint=True)
    run_batch(WithPatterns(step, Patterns(names, amount)) if patterns else step, batch)
