from pathlib import Path

import cvdtorch
from cvdtorch.cli.options import Deficiency, OutputFile, Overwrite, Severity, viewer


def command(
    output: OutputFile = Path("demo.png"),
    deficiency: Deficiency = "deutan",
    severity: Severity = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw three figures, recolour them, and show both.

    It needs no input: the dot plate, the heat map and the chart are drawn here.

    \b
    Example:
      cvdtorch demo -d protan -o demo.png
    """
    from cvdtorch.cli.pictures import write_sheet
    from cvdtorch.cli.plan import check_output
    from cvdtorch.plot import dot_plate, line_chart, sheet
    from cvdtorch.plot.samples import heat_map

    check_output(output, [], overwrite)
    deficiency, amount = viewer(deficiency, severity)
    see, recolor, rows = cvdtorch.Simulate(deficiency, amount), cvdtorch.Recolor(deficiency, amount), []
    for original in (dot_plate(deficiency=deficiency), heat_map(), line_chart()):
        recolored = recolor(original)
        rows.append(
            {
                "original": original,
                f"original, {deficiency} view": see(original),
                "recoloured": recolored,
                f"recoloured, {deficiency} view": see(recolored),
            }
        )
    write_sheet(sheet(*rows, width=300), output)
