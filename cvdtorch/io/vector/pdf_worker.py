"""PDFium, in a process of its own, so that a page that crashes it or never ends is only an error.

``pdf_render`` runs this file as a script, which imports nothing of the package. Each request is a pickled tuple, and so
is its answer, after which a rendering's pixels follow. PDFium gets no form environment, which is what runs scripts.
"""

import ctypes
import pickle
import signal
import sys
from contextlib import suppress
from typing import Any

import pypdfium2
from pypdfium2 import raw

_NOTE_SIDE = 20.0  # in points: the icon of a sticky note


def serve() -> None:
    documents: dict[int, Any] = {}
    while True:
        seconds, memory, closed, job, key, *arguments = pickle.load(sys.stdin.buffer)
        for old in documents.keys() & closed:
            documents.pop(old).close()
        _limit(seconds, memory)
        error, sizes, pixels = None, None, None
        try:
            if job == "open":
                documents[key] = document = pypdfium2.PdfDocument(*arguments)
                sizes = [document.get_page_size(index) for index in range(len(document))]
            else:
                pixels = _render(documents[key], *arguments)
        except (pypdfium2.PdfiumError, ValueError) as problem:
            error = str(problem)
        pickle.dump((error, sizes), sys.stdout.buffer)
        sys.stdout.buffer.write(pixels or b"")
        sys.stdout.buffer.flush()


def _limit(seconds: float, memory: int) -> None:
    """Past either, the system ends this process. Windows has no such limits, and macOS none on memory."""
    if sys.platform != "win32":
        import resource

        signal.setitimer(signal.ITIMER_PROF, seconds)
        for kind, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, memory)):
            with suppress(ValueError, OSError):  # a lower one is in force
                resource.setrlimit(kind, (most, resource.getrlimit(kind)[1]))


def _render(document: Any, index: int, width: int, height: int, alpha: bool) -> Any:
    """RGB on white, or RGBA."""
    page, stride = document[index], width * (3 + alpha)
    pixels, layout = ctypes.create_string_buffer(stride * height), raw.FPDFBitmap_BGRA if alpha else raw.FPDFBitmap_BGR
    ctypes.memset(pixels, 0 if alpha else 255, len(pixels))
    bitmap = raw.FPDFBitmap_CreateEx(width, height, layout, pixels, stride)
    try:
        if not bitmap:
            raise ValueError(f"a page of {width:,} × {height:,} pixels is too large to render: lower --dpi")
        _color_notes(page)
        raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, raw.FPDF_ANNOT | raw.FPDF_REVERSE_BYTE_ORDER)
    finally:
        raw.FPDFBitmap_Destroy(bitmap)
        page.close()
    return pixels


def _color_notes(page: Any) -> None:
    """Give each sticky note that has no appearance one in its own colour. PDFium would draw them all yellow."""
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        note = raw.FPDFPage_GetAnnot(page, index)
        if raw.FPDFAnnot_GetSubtype(note) == raw.FPDF_ANNOT_TEXT and not raw.FPDFAnnot_HasKey(note, b"AP"):
            box, rgba = raw.FS_RECTF(), [ctypes.c_uint(255) for _ in range(4)]
            if raw.FPDFAnnot_HasKey(note, b"C"):
                raw.FPDFAnnot_GetColor(note, raw.FPDFANNOT_COLORTYPE_Color, *rgba)
            raw.FPDFAnnot_GetRect(note, box)
            color = " ".join(f"{part.value / 255:.4f}" for part in rgba[:3])
            left, top = min(box.left, box.right) + 1, max(box.top, box.bottom) - 1
            icon = f"{color} rg {left:.2f} {top:.2f} {_NOTE_SIDE} {-_NOTE_SIDE} re B\0"
            raw.FPDFAnnot_SetAP(
                note, raw.FPDF_ANNOT_APPEARANCEMODE_NORMAL, (ctypes.c_ushort * len(icon))(*icon.encode())
            )
        raw.FPDFPage_CloseAnnot(note)


if __name__ == "__main__":
    with suppress(EOFError):  # the other process has ended
        serve()
