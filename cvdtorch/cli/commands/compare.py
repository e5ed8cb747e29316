from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from cvdtorch.checks import check_choice, check_integer
from cvdtorch.cli.messages import say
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

T = TypeVar("T")


def command(
    image: Annotated[Path, typer.Argument(metavar="IMAGE", help="An image, an SVG, a PDF or a video.")],
    output: OutputFile,
    deficiency: Deficiencies = None,
    severity: Severity = None,
    method: Annotated[list[str] | None, method_option(*RECOLORINGS, *GRAYS)] = None,
    width: Annotated[int, typer.Option(metavar="PIXELS", help="Of each picture on the sheet.")] = 360,
    page: Annotated[int | None, typer.Option(metavar="N", help="Of a file with several pages or frames.")] = None,
    device: Device = "auto",
    overwrite: Overwrite = False,
    max_megapixels: MaxMegapixels = MEGAPIXELS,
) -> None:
    """Draw a sheet of methods, as each viewer sees them.

    \b
    Examples:
      cvdtorch compare photo.jpg -o sheet.png -d protan,deutan
      cvdtorch compare paper.pdf --page 3 -o sheet.png -m recolor,decolor
    """
    from cvdtorch.cli.pictures import read_frames, write_sheet
    from cvdtorch.cli.plan import check_output
    from cvdtorch.cli.ranks import pick_device
    from cvdtorch.plot import compare

    check_output(output, [image], overwrite)
    (names, amount), methods = viewers(deficiency, severity), {}
    usual = [name for name in RECOLORINGS if name != "net" or "achromat" not in names]  # it has no weights for one
    for name in ",".join(method or usual).split(","):
        if check_choice("method", name, RECOLORINGS + GRAYS) in GRAYS:
            methods[name] = graying(name)
        elif name in ("net", "lightness", "affine") and len(names) > 1:
            methods |= {f"{name} for {viewer}": recoloring(name, (viewer,), amount) for viewer in names}
        else:
            methods[name] = recoloring(name, names, amount)
    label, pixels = _page(
        read_frames(image, pixel_limit(max_megapixels)), check_integer("--page", 1 if page is None else page, 1)
    )
    if label and page is None:
        say(f"note: {image}: the sheet shows {label}; --page picks another")
    write_sheet(compare(pixels.to(pick_device(device)), names, amount, methods=methods, width=width), output)


def _page(pages: Iterable[T], wanted: int) -> T:
    number = 0
    for number, page in enumerate(pages, 1):
        if number == wanted:
            return page
    raise ValueError(f"--page must be at most {number}, got {wanted}")
