"""Writing a PDF with its colours mapped."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from io import BytesIO

import pikepdf
from pikepdf import Name

from cvdtorch.io.vector import Track
from cvdtorch.io.vector.paint import Area, Paint
from cvdtorch.io.vector.pdf_annotations import hand_down_defaults, repaint_annotations, repaint_defaults
from cvdtorch.io.vector.pdf_brush import Brush
from cvdtorch.io.vector.pdf_claims import drop_false_standards, drop_private_copies, is_signed, standards
from cvdtorch.io.vector.pdf_content import Painter
from cvdtorch.io.vector.pdf_limits import opened
from cvdtorch.io.vector.pdf_probe import Probe
from cvdtorch.io.vector.pdf_sharing import separate


def repaint_pages(
    data: bytes, pages: Sequence[tuple[Paint | None, Sequence[Area]]], track: Track
) -> tuple[bytes, list[int]]:
    """Each page has its paint, or none if it stays, and the areas whose images stay. One at least has a paint.

    Returns the file, and the indices of the pages on which translucent paint was met.
    """
    paints = {id(paint): paint for paint, _ in pages if paint}
    first = next(iter(paints.values()))
    with opened(data, first.max_pixels) as pdf:
        probe = Probe(pdf, first.max_pixels)
        painters = {key: Painter(pdf, Brush(paint, probe)) for key, paint in paints.items()}
        work = [(index, page) for index, page in enumerate(pdf.pages) if pages[index][0]]
        for _, page in work:
            with suppress(pikepdf.PdfError):  # the painter names what is damaged
                page.externalize_inline_images(0)
        if several := len(work) < len(pages) or len(paints) > 1:
            separate(pdf, [id(paint) for paint, _ in pages])
        translucent = []
        for index, page in track(work, "mapping"):
            painter, spared = painters[id(pages[index][0])], pages[index][1]
            if several:
                hand_down_defaults(pdf, page.obj)
            painter.brush.paint.met_translucency = False
            painter.page(page, spared)
            repaint_annotations(page.obj, painter)
            translucent += [index] * painter.brush.paint.met_translucency
            if Name.Thumb in page.obj:
                del page.obj.Thumb
        if not several:
            repaint_defaults(pdf, painters[id(first)])

        written = {name for painter in painters.values() for name in painter.brush.written}
        drawings = (pdf.get_object(key) for painter in painters.values() for key in painter.seen if key != (0, 0))
        for holder in (pdf.Root, *(page.obj for _, page in work), *drawings) if written else ():
            first.notes += drop_private_copies(holder)
        first.notes += drop_false_standards(pdf, written)
        first.notes += ["its digital signatures no longer hold"] * is_signed(pdf)
        return _saved(pdf), translucent


def _saved(pdf: pikepdf.Pdf) -> bytes:
    buffer, modes = BytesIO(), pikepdf.ObjectStreamMode
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pikepdf.PageCopyWarning)  # of fields that were astray in the input already
        pdf.save(
            buffer,
            object_stream_mode=modes.disable if standards(pdf) else modes.generate,  # the oldest standards forbid them
            stream_decode_level=None if pdf.is_encrypted else pikepdf.StreamDecodeLevel.none,
            fix_metadata_version=False,
            encryption=pdf.is_encrypted,
            deterministic_id=not pdf.is_encrypted,
        )
    return buffer.getvalue()
