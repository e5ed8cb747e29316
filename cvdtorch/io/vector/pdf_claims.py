"""What a PDF says of itself, which new colours may make untrue: its standard, its signatures, an editor's copy."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pikepdf
from lxml import etree
from pikepdf import Dictionary, Name, Stream

from cvdtorch.io.vector.pdf_annotations import fields
from cvdtorch.io.vector.pdf_tree import content_of, entry, items

_PDFA = "{http://www.aiim.org/pdfa/ns/id/}"
_PDFX = "GTS_PDFX"  # the start of its keys, in several namespaces


def _xmp(pdf: pikepdf.Pdf) -> Any:
    """The root of its metadata, which is empty if that is missing or damaged. pikepdf would log a traceback."""
    with suppress(etree.XMLSyntaxError):
        if isinstance(metadata := pdf.Root.get(Name.Metadata), Stream):
            return etree.fromstring(content_of(metadata), etree.XMLParser(resolve_entities=False))
    return etree.Element("empty")


def standards(pdf: pikepdf.Pdf) -> list[str]:
    """Those that it claims to meet, such as ``PDF/A-1``. XMP holds a property as an attribute or as an element."""
    elements = _xmp(pdf).iter(etree.Element)
    properties = {key: value for element in elements for key, value in (*element.items(), (element.tag, element.text))}
    found = [f"PDF/A-{part.strip()}" for part in [properties.get(f"{_PDFA}part")] if part]
    in_info = entry(pdf.trailer, "/Info", f"/{_PDFX}Version") is not None
    return found + ["PDF/X"] * (in_info or any(key.endswith(f"{_PDFX}Version") for key in properties))


def drop_false_standards(pdf: pikepdf.Pdf, written: set[str]) -> Iterator[str]:
    """Gives a warning for each. ``written`` holds the colour spaces and the kinds of mask that are new."""
    intents = {entry(intent, "/DestOutputProfile", "/N") for intent in items(pdf.Root.get(Name.OutputIntents))}
    for standard in standards(pdf):
        if "/DeviceRGB" in written and 3 not in intents:
            reason = "its new colours are RGB, and it has no RGB output intent"
        elif "/DeviceGray" in written and not intents:
            reason = "its new grays need an output intent, and it has none"
        elif "/SMask" in written and standard in ("PDF/A-1", "PDF/X"):
            reason = "an image in it has a new soft mask"
        else:
            continue
        _drop(pdf, standard)
        yield f"its claim to be {standard} is dropped: {reason}"


def _drop(pdf: pikepdf.Pdf, standard: str) -> None:
    mark, root = _PDFX if standard == "PDF/X" else _PDFA, _xmp(pdf)
    for element in list(root.iterdescendants(etree.Element)):
        for key in [key for key in element.attrib if mark in key]:
            del element.attrib[key]
        if mark in element.tag:
            element.getparent().remove(element)
    if len(root):
        pdf.Root.Metadata.write(etree.tostring(root.getroottree(), encoding="utf-8", xml_declaration=False))
    if isinstance(info := pdf.trailer.get(Name.Info), Dictionary):
        for key in [key for key, _ in info.items() if mark in key]:
            del info[key]


def is_signed(pdf: pikepdf.Pdf) -> bool:
    """A field for a signature may be empty."""
    values = [field.get(Name.V) for field in fields(pdf)] + [
        entry(pdf.Root, "/Perms", key) for key in ("/DocMDP", "/UR3")
    ]
    return any(entry(value, key) is not None for value in values for key in ("/ByteRange", "/Contents"))


def drop_private_copies(holder: Any) -> Iterator[str]:
    """An editor would open its own copy of a drawing, with the old colours. Gives a warning for each."""
    pieces = entry(holder, "/PieceInfo")
    for editor, piece in list(pieces.items()) if isinstance(pieces, Dictionary) else ():
        private = entry(piece, "/Private")
        parts = [part for _, part in private.items()] if isinstance(private, Dictionary) else [private]
        if any(isinstance(part, Stream) for part in parts):
            del pieces[editor]
            if not len(pieces):
                del holder.PieceInfo
            yield f"{editor[1:]}'s own copy of the drawing is dropped, as it has the old colours"
