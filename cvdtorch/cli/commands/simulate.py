from typing import Annotated

import cvdtorch
from cvdtorch.cli.methods import MODELS
from cvdtorch.cli.options import Batch, Deficiency, Severity, method_option, viewer, with_batch


@with_batch
def command(
    batch: Batch,
    deficiency: Deficiency = "deutan",
    severity: Severity = None,
    method: Annotated[str, method_option(*MODELS)] = "brettel",
) -> None:
    """Show images, figures and video as a viewer sees them.

    \b
    Examples:
      cvdtorch simulate photo.jpg -o seen.jpg -d protan -s 60%
      cvdtorch simulate figures/ -o seen/ --format png
      cvdtorch simulate - -o - < chart.png > seen.png
    """
    from cvdtorch.cli.runner import run_batch

    run_batch(cvdtorch.Simulate(*viewer(deficiency, severity), method), batch)
