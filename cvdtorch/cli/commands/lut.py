from pathlib import Path
from typing import Annotated

import typer

import cvdtorch
from cvdtorch.checks import check_choice, check_integer
from cvdtorch.cli.messages import say
from cvdtorch.cli.methods import GRAYS, MODELS, RECOLORINGS, graying, only, recoloring
from cvdtorch.cli.options import (
    MEGAPIXELS,
    Deficiencies,
    Device,
    Intent,
    MaxMegapixels,
    Overwrite,
    Severity,
    Strength,
    method_option,
    pixel_limit,
    viewers,
)


def command(
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", help="A .cube, a .png strip, or .safetensors for the exact map."
        ),
    ],
    inputs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[INPUT]...", help="Images or video to fit one map to, or one saved map."),
    ] = None,
    deficiency: Deficiencies = None,
    severity: Severity = None,
    method: Annotated[str | None, method_option(*RECOLORINGS, *GRAYS, *MODELS)] = None,
    strength: Strength = None,
    intent: Intent = None,
    size: Annotated[
        int | None,
        typer.Option(
            metavar="2-256", help="Nodes on each axis. By default 32 for a strip; otherwise the map's own, or 65."
        ),
    ] = None,
    device: Device = "auto",
    overwrite: Overwrite = False,
    max_megapixels: MaxMegapixels = MEGAPIXELS,
) -> None:
    """Export a LUT for editors, OBS, ReShade or games.

    With inputs, one recolouring is fitted to them all. Without, the LUT is a simulation.

    \b
    Examples:
      cvdtorch lut clip.mp4 -o deutan.cube
      cvdtorch lut screenshots/ -d protan -o lut.png
    """
    from cvdtorch.cli.finding import find_files
    from cvdtorch.cli.pictures import sample_for_joint_fit
    from cvdtorch.cli.plan import check_output
    from cvdtorch.cli.ranks import pick_device
    from cvdtorch.io import save_map, write_cube, write_strip
    from cvdtorch.io.maps import MAP_READERS

    suffix = check_choice("map suffix", output.suffix.lower(), (*MAP_READERS, ".png"))
    inputs, (names, amount) = inputs or [], viewers(deficiency, severity)
    saved = len(inputs) == 1 and inputs[0].suffix.lower() in MAP_READERS
    method = check_choice("method", method or ("recolor" if inputs else "brettel"), RECOLORINGS + GRAYS + MODELS)
    if size is not None:
        check_integer("--size", size, 2, 256)
    check_output(output, inputs, overwrite)
    if (method in MODELS) == bool(inputs):
        raise ValueError(
            f"--method {method} {'takes no input: drop it' if inputs else 'is fitted to images: name some'}"
        )

    for flag, value in (("--strength", strength), ("--intent", intent)):
        if value is not None and (saved or method not in RECOLORINGS):
            say(f"warning: {flag} is ignored, because no recolouring is fitted")
    if saved:
        if deficiency or severity:
            say("warning: a saved map is converted as it is, whatever the viewer")
        color_map = MAP_READERS[inputs[0].suffix.lower()](inputs[0])
    elif method in MODELS:
        color_map = cvdtorch.Simulate(only(names, method), amount, method)
    else:
        module = (
            graying(method) if method in GRAYS else recoloring(method, names, amount, strength=strength, intent=intent)
        )
        images = sample_for_joint_fit([job.source for job in find_files(inputs).files], pixel_limit(max_megapixels))
        color_map = module.fit([image.to(pick_device(device)) for image in images], joint=True)
    if suffix == ".cube":
        write_cube(color_map, output, size=size)
    elif suffix == ".png":
        write_strip(color_map, output, **({} if size is None else {"size": size}))
    else:
        save_map(color_map if size is None else cvdtorch.bake_lut(color_map, size), output)
    say(f"wrote {output}", error=False)
