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

    from cvdtorch.cli.finding import is_video
    from cvdtorch.cli.messages import warn
    from cvdtorch.cli.pictures import sample_for_joint_fit
    from cvdtorch.cli.pipes import PIPE
    from cvdtorch.cli.plan import plan
    from cvdtorch.cli.runner import run_batch
    from cvdtorch.io.vector import VECTOR_SUFFIXES
    from cvdtorch.recolor.patterns import Patterns, WithPatterns

    names, amount = viewers(deficiency, severity)
    module = recoloring(method, names, amount, strength=strength, intent=intent, scale=scale)
    if joint and scale is not None:
        raise ValueError("--scale redraws each image by its own colour bar, which is no map to share: drop --joint")
    if patterns and intent == "photo":
        raise ValueError("--intent photo reads no fills for --patterns to hatch: drop one of them")
    sources = [job.source for job in plan(batch).files] if joint or patterns or scale else []
    step: nn.Module = module.fit(sample_for_joint_fit(sources, batch.max_pixels), joint=True) if joint else module
    for source in filter(is_video, sources if patterns or scale else []):
        warn(
            source,
            [f"with --{'scale' if scale else 'patterns'} each frame is read alone: that is slow and may flicker"],
        )
    if patterns:
        step = WithPatterns(step, Patterns(names, amount))
    elif scale and any(source == PIPE or source.suffix.lower() in VECTOR_SUFFIXES for source in sources):
        step = nn.Sequential(step, nn.Identity())  # a document would take a lone Recolor for a map of colours
    run_batch(step, batch)
