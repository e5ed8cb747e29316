from pathlib import Path

import cvdtorch
from cvdtorch.cli.options import Deficiency, OutputFile, Overwrite, Severity


def command(
    output: OutputFile = Path("demo.png"),
    deficiency: Deficiency = "deutan",
    severity: Severity = 1.0,
    overwrite: Overwrite = False,
) -> None:
    """Draw a dot plate and a chart, recolour them, and write a labelled sheet."""
    from cvdtorch.cli.pictures import write_sheet
    from cvdtorch.cli.plan import check_output
    from cvdtorch.plot import dot_plate, line_chart, sheet

    check_output(output, [], overwrite)
    see, recolor, rows = cvdtorch.Simulate(deficiency, severity), cvdtorch.Recolor(deficiency, severity), []
    for original in (dot_plate(deficiency=deficiency), line_chart()):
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
