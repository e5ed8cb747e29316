import json
import re
from typing import Annotated

import typer

from cvdtorch.cli.options import Deficiencies, Json, Severity, viewers
from cvdtorch.viewers import DEFICIENCIES


def command(
    colors: Annotated[
        list[str], typer.Argument(metavar="COLOR...", help="Hex colours, or the name of a matplotlib colour scale.")
    ],
    deficiency: Deficiencies = None,
    severity: Severity = None,
    background: Annotated[
        str, typer.Option(metavar="HEX", help="The page, which a list of colours must stand out from.")
    ] = "#ffffff",
    strength: Annotated[float, typer.Option(help="Of the repair: from 0 (no change) to 4.")] = 1.0,
    as_json: Json = False,
) -> None:
    """Check and repair a palette or a colour scale.

    It shows how each viewer sees the colours, which pairs they confuse, and one repair that serves them all.

    \b
    Examples:
      cvdtorch palette d62728 2ca02c ff7f0e
      cvdtorch palette RdYlGn -d protan,deutan --json
    """
    from cvdtorch.cli.palettes import examine, show

    words = re.findall(r"""[^\s,;'"\[\]]+""", " ".join(colors))  # a list may be pasted from code
    report = examine(words, background, *viewers(deficiency, severity, DEFICIENCIES), strength)
    if as_json:
        print(json.dumps(report, indent=2))
    else:
        show(report)
