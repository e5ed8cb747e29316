import re
from pathlib import Path
from typing import Annotated

import typer

import cvdtorch
from cvdtorch.checks import check_integer
from cvdtorch.cli.messages import FAILED, describe, say
from cvdtorch.cli.options import Device, Overwrite, Severity, method_option, viewer

_STRIP = (0.0, 0.25, 0.5, 0.75, 1.0)
_MOST_BANDS = 100_000


def command(
    inputs: Annotated[list[Path], typer.Argument(metavar="CUBE...", help="Band folders, ENVI, .npy, .npz or .mat.")],
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="PATH", help="A file or - for one cube; otherwise a folder.")
    ],
    deficiency: Annotated[
        str | None,
        typer.Option(
            "--deficiency", "-d", metavar="VIEWER", help="protan, deutan or tritan. By default a normal observer."
        ),
    ] = None,
    severity: Severity = None,
    method: Annotated[str, method_option("refitted", "published")] = "refitted",
    strip: Annotated[bool, typer.Option("--strip", help="Write five severities side by side.")] = False,
    wavelengths: Annotated[
        str | None, typer.Option(metavar="NM", help="In nm: FIRST:LAST:STEP, a list with commas, or a text file.")
    ] = None,
    band_axis: Annotated[
        int | None, typer.Option(metavar="AXIS", help="0 or -1, where an array's shape does not tell.")
    ] = None,
    illuminant: Annotated[
        str, typer.Option(metavar="NAME", help="A CIE name such as D65, A or FL2; none for radiances.")
    ] = "D65",
    exposure: Annotated[
        float | None, typer.Option(metavar="GAIN", help="A gain. By default 1, or automatic for raw counts.")
    ] = None,
    device: Device = "auto",
    overwrite: Overwrite = False,
) -> None:
    """Render spectral cubes as a viewer sees them.

    \b
    Example:
      cvdtorch spectral leaf.hdr -d protan --strip -o leaf.png
    """
    import torch

    from cvdtorch.cli.finding import Job
    from cvdtorch.cli.pictures import write_sheet
    from cvdtorch.cli.plan import check_jobs, check_output, writes_one_file
    from cvdtorch.cli.ranks import pick_device
    from cvdtorch.io import read_spectral
    from cvdtorch.plot.sheets import as_pillow, sheet
    from cvdtorch.spectral import auto_exposure

    deficiency, level = viewer(deficiency, severity) if deficiency else (None, 1.0)
    if strip and deficiency is None:
        raise ValueError("--strip shows the severities of one deficiency: name it with --deficiency")
    grid, where = None if wavelengths is None else _parse_wavelengths(wavelengths), pick_device(device)
    light, one = None if illuminant.lower() == "none" else illuminant, writes_one_file(inputs, output, len(inputs) > 1)
    jobs = [Job(path, Path(output) if one else Path(output, f"{path.resolve().stem}.png")) for path in inputs]
    check_jobs(jobs)

    def render(source: Path, target: Path) -> None:
        if target.resolve().parent == source.resolve() and target.exists():
            raise ValueError(
                f"{target} may be one of its bands, and inputs are never overwritten: choose another output"
            )
        check_output(target, inputs, overwrite)
        cube = read_spectral(source, grid, band_axis=band_axis)
        gain = 1.0 if exposure is None else exposure
        if exposure is None and cube.raw:
            lit = cube.values.any(0)  # pixels without data have no say
            gain = auto_exposure(cube.values if lit.all() else cube.values[:, lit][:, None], cube.wavelengths)
            say(f"{source} holds raw counts: --exposure {gain:.4g} lets the brightest 1% of pixels clip")
        values, images = cube.values.to(where), {}
        for amount in _STRIP if strip else (level,):
            module = cvdtorch.SpectralSimulate(
                deficiency, amount, cube.wavelengths, light, exposure=gain, weights=method
            )
            with torch.no_grad():
                images[f"{deficiency} {amount:g}"] = image = module(values)
        write_sheet(sheet(images, width=max(128, image.shape[2])) if strip else as_pillow(image), target)

    failed = False
    for job in jobs:
        try:
            render(*job)
        except (ValueError, OSError) as error:
            say(f"error: {describe(error, job.source)}")
            failed = True
    raise typer.Exit(FAILED * failed)


def _parse_wavelengths(text: str) -> list[float]:
    from cvdtorch.io.text import read_text

    listed = re.fullmatch(r"[\d\s.,:]+", text)
    try:
        if listed and ":" in text:
            first, last, step = map(float, text.split(":"))
            count = check_integer("the number of bands", int((last - first) / step + 1e-6) + 1, 2, _MOST_BANDS)
            return [first + index * step for index in range(count)]
        return [float(word) for word in re.findall(r"[^\s,;]+", text if listed else read_text(text, 1 << 20))]
    except (ValueError, ZeroDivisionError) as error:
        raise ValueError(f"--wavelengths {text}: expected 400:700:10, or numbers and nothing else ({error})") from error
