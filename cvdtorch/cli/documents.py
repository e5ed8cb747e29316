"""Turning an SVG or a PDF into another, or into an image."""

import gzip
from pathlib import Path

from cvdtorch.cli.compute import FIT_FRAMES, Pipeline, evenly, mapped
from cvdtorch.cli.options import Batch
from cvdtorch.cli.pictures import save
from cvdtorch.cli.pipes import PIPE, write_output
from cvdtorch.io.images import format_for
from cvdtorch.io.vector import VECTOR_SUFFIXES, Vector


def write_document(vector: Vector, target: Path, pipeline: Pipeline, batch: Batch) -> list[str]:
    """One map serves all the pages, whether the output is of the same kind or an image. Returns warnings."""
    from cvdtorch.io.vector.convert import map_vector

    suffix = (batch.suffix or f".{vector.kind}" if target == PIPE else target.suffix).lower()
    stays = VECTOR_SUFFIXES.get(suffix) == vector.kind
    if not stays:
        format_for(f"image{suffix}")
    elif not pipeline.pointwise:
        raise ValueError(f"this method is no map of colours, so it cannot write {vector.kind}: write PNG")
    function = pipeline.fitted(frame for _, frame in vector.pages(only=evenly(range(vector.count()), FIT_FRAMES)))
    if not stays:
        return save(mapped(vector.picture(batch.dpi), function), target, suffix)
    data, notes = map_vector(vector, function)
    write_output(gzip.compress(data, mtime=0) if suffix == ".svgz" else data, target)
    return notes
