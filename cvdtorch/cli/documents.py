"""Turning an SVG or a PDF into another, or into an image."""

import gzip
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cvdtorch.cli.compute import FIT_FRAMES, Pipeline, evenly
from cvdtorch.cli.document_outputs import ImageOutput, VectorOutput
from cvdtorch.cli.document_repairs import repair_document
from cvdtorch.cli.messages import say
from cvdtorch.cli.options import Batch
from cvdtorch.cli.pictures import save
from cvdtorch.cli.pipes import PIPE, write_output
from cvdtorch.figure.layout import has_color
from cvdtorch.io.images import format_for
from cvdtorch.io.vector import GZIP, VECTOR_SUFFIXES, Vector
from cvdtorch.io.vector.convert import PageMap


def write_document(vector: Vector, target: Path, pipeline: Pipeline, batch: Batch) -> list[str]:
    """The output is of the same kind, or an image. Says what was repaired, and returns warnings."""
    suffix = (batch.suffix or f".{vector.kind}" if target == PIPE else target.suffix).lower()
    output: VectorOutput | ImageOutput
    if VECTOR_SUFFIXES.get(suffix) != vector.kind:
        format_for(f"image{suffix}")
        output = ImageOutput(vector, batch.dpi)
    elif pipeline.pointwise:
        output = VectorOutput(vector)
    else:
        raise ValueError(f"this method is no map of colours, so it cannot write {vector.kind}: write PNG")

    if repaired := repair_document(vector, output, pipeline):
        maps, summary, left = repaired
    else:
        maps, summary, left = [PageMap(pipeline.fitted(_sample(vector)))] * vector.count(), "", []
    if isinstance(output, ImageOutput):
        notes = save(output.picture(maps), target, suffix)
    else:
        data, notes = output.file(maps)
        data = gzip.decompress(data) if data.startswith(GZIP) else data
        write_output(gzip.compress(data, mtime=0) if suffix == ".svgz" else data, target)
    if summary:
        say(f"{vector.path}: {summary}", error=target == PIPE)
    return left + notes


def _sample(vector: Vector) -> Iterator[np.ndarray]:
    """For a fit that takes images: evenly spaced pages of those that have any colour. Nothing is rendered unasked."""
    pages = (frame for _, frame in vector.pages() if has_color(np.ascontiguousarray(frame.transpose(2, 0, 1)[:3])))
    yield from evenly(pages, FIT_FRAMES) or [frame for _, frame in vector.pages(only=[0])]
