from typing import Annotated

from cvdtorch.cli.methods import GRAYS, graying
from cvdtorch.cli.options import Batch, method_option, with_batch


@with_batch
def command(batch: Batch, method: Annotated[str, method_option(*GRAYS)] = "decolor") -> None:
    """Convert images and video to gray, keeping colour contrast."""
    from cvdtorch.cli.runner import run_batch

    run_batch(graying(method), batch)
