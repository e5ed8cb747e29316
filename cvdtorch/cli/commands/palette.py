import json
import re
from typing import Annotated

import typer

from cvdtorch.cli.messages import say
from cvdtorch.cli.options import Deficiencies, Json, Severity, viewers
from cvdtorch.viewers import DEFICIENCIES, TRITANS_ARE_RARE, only_tritan

# A function with its arguments, or a word. A list may be pasted from code or a file, with quotes, commas and brackets.
_WORD = re.compile(r"""[\w-]+\((?:[^()]|\([^()]*\))*\)|[^\s,;'"‘’“”\[\]\ufeff]+""")


def command(
    colors: Annotated[
        list[str], typer.Argument(metavar="COLOR...", help="CSS colours, or the name of a matplotlib colour scale.")
    ],
    deficiency: Deficiencies = None,
    severity: Severity = None,
    background: Annotated[
        str, typer.Option(metavar="COLOR", help="The page, which a list of colours must stand out from.")
    ] = "#ffffff",
    strength: Annotated[float, typer.Option(help="Of the repair: from 0 (no change) to 4.")] = 1.0,
    as_json: Json = False,
) -> None:
    """Check and repair a palette or a colour scale.

    It shows how each viewer sees the colours, which pairs they confuse, and one repair that serves them all.

    \b
    Examples:
      cvdtorch palette d62728 2ca02c ff7f0e
      cvdtorch palette tomato "rgb(44 160 44 / 80%)" --background ivory
      cvdtorch palette RdYlGn -d red-green --json
    """
    from cvdtorch.cli.palettes import examine, show

    report = examine(
        _WORD.findall(" ".join(colors)), background, *viewers(deficiency, severity, DEFICIENCIES), strength
    )
    if as_json:
        print(json.dumps(report, indent=2))
    else:
        show(report)
    if only_tritan((name for name, entry in report["viewers"].items() if entry["confusions"]), report["viewers"]):
        say(f"note: only a tritan confuses these. {TRITANS_ARE_RARE}. -d red-green leaves them out", error=as_json)
