"""Rendering PDF with PDFium. It is given no form environment, which is what would run scripts."""

from contextlib import suppress
from io import BytesIO
from threading import RLock

import numpy as np
import pikepdf
import pypdfium2
from pypdfium2 import raw

from cvdtorch.io.picture import check_size

_ONE_AT_A_TIME = RLock()  # PDFium is not safe in threads, even on separate documents


class Renderer:
    def __init__(self, data: bytes, max_pixels: int, notes: list[str]) -> None:
        self.max_pixels = max_pixels
        with _ONE_AT_A_TIME:
            try:
                self.document = pypdfium2.PdfDocument(data)
            except pypdfium2.PdfiumError:
                # For an empty document, PDFium reports whatever its last error was.
                with suppress(pikepdf.PdfError, pikepdf.PasswordError), pikepdf.open(BytesIO(data)) as pdf:
                    if not len(pdf.pages):
                        raise ValueError("it has no pages") from None
                raise
            self.count = len(self.document)

    def inches(self, index: int) -> tuple[float, float]:
        with _ONE_AT_A_TIME:
            width, height = self.document.get_page_size(index)
        return width / 72, height / 72

    def render(self, index: int, width: int, height: int, alpha: bool = False) -> np.ndarray:
        with _ONE_AT_A_TIME:
            page = self.document[index]
            bitmap = pypdfium2.PdfBitmap.new_native(
                width, height, raw.FPDFBitmap_BGRA if alpha else raw.FPDFBitmap_BGRx
            )
            try:
                for image in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]):
                    check_size(int(np.prod(image.get_px_size())), self.max_pixels)
                pixels = bitmap.to_numpy()
                pixels[:] = 0 if alpha else 255
                raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, raw.FPDF_ANNOT)
                return np.ascontiguousarray(pixels[..., [2, 1, 0, 3][: 3 + alpha]])
            finally:
                bitmap.close()
                page.close()

    def close(self) -> None:
        with _ONE_AT_A_TIME:
            self.document.close()
