"""PDF files for tests, written out as instructions."""

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name

RED, GREEN, BLUE, ORANGE = ".84 .15 .16", ".17 .63 .17", ".12 .47 .71", "1 .5 .05"
FONT = {"/F": {"/Type": Name.Font, "/Subtype": Name.Type1, "/BaseFont": Name.Helvetica}}
_SENTENCE = "the mean of each sample was taken over three runs and is shown with its error in the next figure"


def build(contents, size=(200, 200), **resources):
    """A page for each string. They share their resources, each of which may be a function of the file."""
    pdf = pikepdf.new()
    tables = {f"/{kind}": table(pdf) if callable(table) else table for kind, table in resources.items()}
    shared = pdf.make_indirect(Dictionary({"/Font": FONT, **tables}))
    for content in [contents] if isinstance(contents, str) else contents:
        page = pdf.add_blank_page(page_size=size).obj
        page.Contents, page.Resources = pdf.make_stream(content.encode("latin-1")), shared
    return pdf


def saved(pdf, path, **options):
    pdf.save(path, **options)
    return path


def form(pdf, content, **more):
    return pdf.make_stream(content.encode(), Subtype=Name.Form, BBox=[0, 0, 999, 999], **more)


def picture(pdf, pixels, **more):
    more = {"ColorSpace": Name.DeviceRGB, "Width": pixels.shape[1], "Height": len(pixels), **more}
    return pdf.make_stream(pixels.tobytes(), Subtype=Name.Image, BitsPerComponent=8, **more)


def bars(*colors, bottom=20, height=60):
    step = 160 / len(colors)
    return " ".join(f" {c} rg {20 + step * i} {bottom} {0.8 * step} {height} re f " for i, c in enumerate(colors))


def text(lines, top=190, size=3.5, links=(), ink="0 g"):
    """Running text. Each line ends with a word in each colour of ``links``."""
    words = (" ".join(np.roll(_SENTENCE.split(), line)[:16]) for line in range(lines))
    ends = "".join(f" {color} rg ( [12]) Tj" for color in links)
    body = " ".join(f"{ink} ({line}) ' {ends}" for line in words)
    return f" BT /F {size} Tf {1.3 * size} TL 20 {top} Td {body} ET "


def instructions(source):
    return [(str(operator), list(operands)) for operands, operator in pikepdf.parse_content_stream(source)]
