from typing import Annotated

from cvdtorch.cli.methods import GRAYS, graying
from cvdtorch.cli.options import Batch, method_option, with_batch


@with_batch
def command(batch: Batch, method: Annotated[str, method_option(*GRAYS)] = "decolor") -> None:
    """Convert to gray, and keep the contrast of colours.

    \b
    Examples:
      cvdtorch gray figure.pdf -o print.pdf
      cvdtorch gray photos/ -o out/ --method color2gray
    """
    from cvdtorch.cli.runner import run_batch

    run_batch(graying(method), batch)
