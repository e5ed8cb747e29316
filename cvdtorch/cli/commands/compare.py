from pathlib import Path
from typing import Annotated

import typer

from cvdtorch.checks import check_choice
from cvdtorch.cli.methods import GRAYS, RECOLORINGS, graying, recoloring
from cvdtorch.cli.options import (
    MEGAPIXELS,
    Deficiencies,
    Device,
    MaxMegapixels,
    OutputFile,
    Overwrite,
    Severity,
    method_option,
    pixel_limit,
    viewers,
)


def command(
    image: Annotated[Path, typer.Argument(help="An image file.")],
    output: OutputFile,
    deficiency: Deficiencies = None,
    severity: Severity = None,
    method: Annotated[list[str] | None, method_option(*RECOLORINGS, *GRAYS)] = None,
    width: Annotated[int, typer.Option(help="Of each picture on the sheet, in pixels.")] = 360,
    device: Device = "auto",
    overwrite: Overwrite = False,
    max_megapixels: MaxMegapixels = MEGAPIXELS,
) -> None:
    """Write a labelled sheet of methods, each as seen normally and by each viewer."""
    from cvdtorch.cli.pictures import write_sheet
    from cvdtorch.cli.plan import check_output
    from cvdtorch.cli.ranks import pick_device
    from cvdtorch.io import read_image
    from cvdtorch.plot import compare

    check_output(output, [image], overwrite)
    (names, amount), methods = viewers(deficiency, severity), {}
    for name in ",".join(method or RECOLORINGS).split(","):
        if check_choice("method", name, RECOLORINGS + GRAYS) in GRAYS:
            methods[name] = graying(name)
        elif name in ("lightness", "affine") and len(names) > 1:
            methods |= {f"{name} for {viewer}": recoloring(name, (viewer,), amount) for viewer in names}
        else:
            methods[name] = recoloring(name, names, amount)
    pixels = read_image(image, max_pixels=pixel_limit(max_megapixels)).to(pick_device(device))
    write_sheet(compare(pixels, names, amount, methods=methods, width=width), output)
