import json
import math
from pathlib import Path
from typing import Annotated, Any

import typer

from cvdtorch.checks import check_number
from cvdtorch.cli.messages import FAILED, OVER_THRESHOLD, describe, say
from cvdtorch.cli.options import (
    MEGAPIXELS,
    Deficiencies,
    Device,
    Inputs,
    MaxMegapixels,
    Overwrite,
    Severity,
    pixel_limit,
    viewers,
)
from cvdtorch.viewers import DEFICIENCIES

_JSON_VERSION = 1


def command(
    inputs: Inputs,
    deficiency: Deficiencies = None,
    severity: Severity = None,
    threshold: Annotated[
        float | None, typer.Option(help="Exit with 3 if a viewer loses a larger share, 0 to 1.")
    ] = None,
    min_distance: Annotated[
        float | None, typer.Option(help="Exit with 3 if two flat colours, such as chart lines, look closer in CIE76.")
    ] = None,
    heatmap: Annotated[
        str | None, typer.Option(help="Draw the losses: a file for one image, otherwise a folder.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    device: Device = "auto",
    overwrite: Overwrite = False,
    max_megapixels: MaxMegapixels = MEGAPIXELS,
) -> None:
    """Report how much of each image's contrast each kind of viewer loses."""
    from cvdtorch.cli.plan import check_jobs, check_output, find_files, is_video, writes_one_file
    from cvdtorch.cli.ranks import pick_device
    from cvdtorch.io import read_image, write_image
    from cvdtorch.io.picture import to_tensor
    from cvdtorch.metrics import closest_inks, lost_contrast
    from cvdtorch.plot.heat import heat_sheet

    names, amount = viewers(deficiency, severity, DEFICIENCIES)
    where, limit = pick_device(device), pixel_limit(max_megapixels)
    most = 1.0 if threshold is None else check_number("--threshold (a share)", threshold, 0, 1)
    least = check_number("--min-distance", min_distance or 0.0, 0)
    found = find_files(inputs, Path(heatmap) if heatmap else None)
    jobs = [job for job in found.files if not is_video(job.source) or job.source in inputs]
    if heatmap:
        one = writes_one_file(inputs, heatmap, len(inputs) > 1 or inputs[0].is_dir())
        jobs = [job._replace(target=Path(heatmap) if one else Path(heatmap, f"{job.target}.png")) for job in jobs]
        check_jobs(jobs)

    reports: list[dict[str, Any]] = [{"path": error.filename, "error": describe(error)} for error in found.unreadable]
    for source, target in jobs:
        try:
            image = read_image(source, max_pixels=limit).to(where)
            scores = {
                name: (
                    float(lost_contrast(image, name, amount, relative=True)),
                    float(closest_inks(image, name, amount)),
                )
                for name in names
            }
            if heatmap:
                check_output(target, [source], overwrite)
                write_image(to_tensor(heat_sheet(image, names, amount)), target)
        except (ValueError, OSError) as error:
            reports.append({"path": str(source), "error": describe(error, source)})
            continue
        reports.append({"path": str(source), "viewers": {name: _entry(*scores[name], most, least) for name in names}})

    for report in reports:
        if "error" in report:
            say(f"error: {report['error']}")
        for name, entry in {} if as_json else report.get("viewers", {}).items():
            closest = "" if entry["closest"] is None else f", closest flat colours {entry['closest']:.1f}"
            say(
                f"{report['path']}: {name} loses {entry['lost']:.1%}{closest}{'' if entry['passed'] else '  FAILS'}",
                error=False,
            )
    if as_json:
        print(json.dumps({"version": _JSON_VERSION, "severity": amount, "images": reports}, indent=2))
    if any("error" in report for report in reports):
        raise typer.Exit(FAILED)
    if not all(entry["passed"] for report in reports for entry in report["viewers"].values()):
        raise typer.Exit(OVER_THRESHOLD)


def _entry(lost: float, closest: float, most: float, least: float) -> dict[str, Any]:
    lost, closest = round(lost, 4), round(closest, 2)
    return {
        "lost": lost,
        "closest": closest if math.isfinite(closest) else None,
        "passed": lost <= most and closest >= least,
    }
