"""Rendering PDF with PDFium. It is given no form environment, which is what would run scripts."""

import ctypes
from decimal import Decimal
from typing import Any

import numpy as np
import pypdfium2
from pypdfium2 import raw

from cvdtorch.io.vector.pdf_limits import ONE_AT_A_TIME, check_limits, opened

_NOTE_SIDE = 20.0  # in points: the icon of a sticky note


class Canvas:
    """The pages of a file that is known to be within the limits."""

    def __init__(self, data: bytes) -> None:
        with ONE_AT_A_TIME:
            self.document = pypdfium2.PdfDocument(data)
            self.count = len(self.document)

    def render(self, index: int, width: int, height: int, alpha: bool = False) -> np.ndarray:
        pixels = np.full((height, width, 3 + alpha), 0 if alpha else 255, np.uint8)
        layout, flags = raw.FPDFBitmap_BGRA if alpha else raw.FPDFBitmap_BGR, raw.FPDF_ANNOT
        with ONE_AT_A_TIME:
            page = self.document[index]
            bitmap = raw.FPDFBitmap_CreateEx(width, height, layout, pixels.ctypes.data, pixels.strides[0])
            try:
                if not bitmap:
                    raise ValueError(f"a page of {width:,} × {height:,} pixels is too large to render: lower --dpi")
                _color_notes(page)
                raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, flags | raw.FPDF_REVERSE_BYTE_ORDER)
            finally:
                raw.FPDFBitmap_Destroy(bitmap)
                page.close()
        return pixels

    def close(self) -> None:
        with ONE_AT_A_TIME:
            self.document.close()


class Renderer(Canvas):
    def __init__(self, data: bytes, max_pixels: int, notes: list[str]) -> None:
        with opened(data, max_pixels) as pdf:
            if not len(pdf.pages):
                raise ValueError("it has no pages")
            check_limits(pdf, max_pixels)
            self.units = [_user_unit(page.obj) for page in pdf.pages]
        super().__init__(data)
        if self.count != len(self.units):
            self.close()
            raise ValueError(f"its list of pages is damaged: it counts {self.count:,} and holds {len(self.units):,}")

    def inches(self, index: int) -> tuple[float, float]:
        with ONE_AT_A_TIME:
            width, height = self.document.get_page_size(index)
        return width * self.units[index] / 72, height * self.units[index] / 72


def _user_unit(page: Any) -> float:
    """The points in one unit of a page, which PDFium does not read."""
    unit = page.get("/UserUnit")
    return float(unit) if isinstance(unit, int | Decimal) and unit > 0 else 1.0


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
