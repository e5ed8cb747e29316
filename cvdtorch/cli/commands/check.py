import json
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
    Json,
    MaxMegapixels,
    Overwrite,
    Severity,
    pixel_limit,
    viewers,
)
from cvdtorch.viewers import DEFICIENCIES, TRITANS_ARE_RARE, only_tritan


def command(
    inputs: Inputs,
    deficiency: Deficiencies = None,
    severity: Severity = None,
    strict: Annotated[bool, typer.Option("--strict", help="Exit with 3 if a viewer confuses any colours.")] = False,
    baseline: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The --json of an earlier run. The confusions that it lists do not fail."),
    ] = None,
    threshold: Annotated[
        float | None, typer.Option(help="Exit with 3 if a viewer loses a larger share of the contrast, 0 to 1.")
    ] = None,
    min_distance: Annotated[
        float | None, typer.Option(help="Exit with 3 if two flat colours, such as chart lines, look closer in CIE76.")
    ] = None,
    heatmap: Annotated[
        str | None, typer.Option(metavar="PATH", help="Draw the losses: a file for one image, otherwise a folder.")
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a page that shows each confusion, and its repair.")
    ] = None,
    as_json: Json = False,
    device: Device = "auto",
    overwrite: Overwrite = False,
    max_megapixels: MaxMegapixels = MEGAPIXELS,
) -> None:
    """Find the colours that viewers confuse in figures.

    It reads every page of images, SVG and PDF, and 12 frames of a video, as a protan, a deutan and a tritan.

    \b
    Examples:
      cvdtorch check paper.pdf -d red-green --html report.html
      cvdtorch check figures/ --json > old.json
      cvdtorch check figures/ --strict --baseline old.json
    """
    from cvdtorch.cli.baseline import JSON_VERSION, Baseline, only_new
    from cvdtorch.cli.finding import find_files, is_folder, name_some, real
    from cvdtorch.cli.gallery import Gallery, check_target
    from cvdtorch.cli.pictures import read_frames
    from cvdtorch.cli.plan import check_jobs, check_output, writes_one_file
    from cvdtorch.cli.ranks import pick_device
    from cvdtorch.cli.report import Limits, examine, lines
    from cvdtorch.io import write_image
    from cvdtorch.io.images import format_for
    from cvdtorch.io.picture import to_tensor
    from cvdtorch.plot.heat import heat_sheet

    names, amount = viewers(deficiency, severity, DEFICIENCIES)
    where, most_pixels = pick_device(device), pixel_limit(max_megapixels)
    most = 1.0 if threshold is None else check_number("--threshold (a share)", threshold, 0, 1)
    limits = Limits(most, check_number("--min-distance", min_distance or 0.0, 0), strict and not baseline)
    jobs, ignored, unreadable = find_files(inputs, Path(heatmap) if heatmap else None)
    if heatmap == "-":
        raise ValueError("--heatmap cannot be -, since standard output holds the report: name a file")
    if heatmap:
        if one := writes_one_file(inputs, heatmap, len(inputs) > 1 or is_folder(inputs[0])):
            format_for(heatmap)
        jobs = [job._replace(target=Path(heatmap) if one else Path(heatmap, f"{job.target}.png")) for job in jobs]
        check_jobs(jobs)
    sources = [job.source for job in jobs]
    if html:
        check_target(html, sources, baseline, overwrite)
    gallery = Gallery(names, amount, len(jobs), most_pixels) if html else None
    known = Baseline(baseline, sources, names, amount) if baseline else None
    if known and not strict:
        say("note: without --strict, a confusion that the baseline does not list is named, but does not fail")
    own = {real(path) for path in (html, baseline) if path}
    if ignored := [path for path in ignored if real(path) not in own]:
        say(f"note: skipped, as no image, figure or video: {name_some(ignored)}")
    skipped = {path: f"{path}: no image, figure or video" for path in ignored}

    reports: list[dict[str, Any]] = []

    def publish(report: dict[str, Any]) -> None:
        reports.append(report)
        if "error" in report:
            say(f"error: {report['error']}")
        if "viewers" in report and not as_json:
            for line in lines(only_new(report)):
                say(line, error=False)

    for problem in unreadable:
        publish({"path": problem.filename, "error": describe(problem)})
    for source, target in jobs:
        report: dict[str, Any] = {}
        try:
            frames = read_frames(source, most_pixels, sharp=True)
            pages = ((label, image.to(where)) for label, image in (gallery.watch(frames) if gallery else frames))
            report, worst_page = examine(pages, names, amount, limits)
            if known:
                known.mark(source, report, strict)
            if gallery:
                gallery.add(source, report)
            if heatmap:
                check_output(target, [source], overwrite)
                write_image(to_tensor(heat_sheet(worst_page, names, amount)), target)
        except (ValueError, OSError, MemoryError, ImportError) as error:
            if isinstance(error, ImportError) and not strict and source not in inputs:
                skipped[source] = describe(error, source)
                say(f"warning: skipped {skipped[source]}")
                continue
            report["error"] = describe(error, source)
        publish({"path": str(source), **report})

    if known:
        say(known.summary, error=as_json)
    if rare := [Path(r["path"]) for r in reports if "viewers" in r and only_tritan(_troubled(only_new(r)), names)]:
        hint = f"{TRITANS_ARE_RARE}. -d red-green leaves them out"
        say(f"note: only a tritan has trouble with {name_some(rare)}. {hint}", error=as_json)
    if as_json:
        document = {"version": JSON_VERSION, "severity": amount, "images": reports, "skipped": list(map(str, skipped))}
        print(json.dumps(document, indent=2))
    if gallery and html:
        gallery.write(html, inputs, reports, skipped, known.summary if known else "")
        say(f"wrote {html}", error=as_json)
    if not reports:
        raise ValueError(f"nothing could be read in {name_some(inputs)}")
    if any("error" in report for report in reports):
        raise typer.Exit(FAILED)
    if not all(entry["passed"] for report in reports for entry in report["viewers"].values()):
        raise typer.Exit(OVER_THRESHOLD)


def _troubled(report: dict[str, Any]) -> list[str]:
    return [name for name, entry in report["viewers"].items() if entry["confusions"] or not entry["passed"]]
