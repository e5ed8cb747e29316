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
) -> None:
    """Recolour images and video for a colour-blind viewer.

    The viewer is a deutan unless you name others. Each image gets its own map, and a video one for each shot.

    \b
    Examples:
      cvdtorch recolor photo.jpg -o easier.jpg
      cvdtorch recolor charts/ -o out/ -d protan,deutan --intent figure --joint
    """
    from cvdtorch.cli.pictures import sample_for_joint_fit
    from cvdtorch.cli.plan import plan
    from cvdtorch.cli.runner import run_batch

    module = recoloring(method, *viewers(deficiency, severity), strength=strength, intent=intent)
    if joint:
        images = sample_for_joint_fit([job.source for job in plan(batch).files], batch.max_pixels)
        run_batch(module.fit(images, joint=True), batch)
    else:
        run_batch(module, batch)
