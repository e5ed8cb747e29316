"""Parsing SVG, and the files embedded in it."""

import base64
import re
import zlib
from io import BytesIO
from typing import Any
from urllib.parse import unquote_to_bytes

from lxml import etree

from cvdtorch.io.picture import TooLarge
from cvdtorch.io.vector import GZIP

IMAGES = ("image", "feImage")
_MOST_UNPACKED, _DEEPEST, _MOST_NESTED = 1 << 28, 256, 4


def parse(data: bytes, nesting: int = 0) -> Any:
    """The root element. Entities that the file itself defines are expanded, and any other is an error."""
    if nesting > _MOST_NESTED:
        raise TooLarge(f"it has SVG within SVG more than {_MOST_NESTED} deep")
    if data.startswith(GZIP) and len(data := zlib.decompressobj(31).decompress(data, _MOST_UNPACKED)) == _MOST_UNPACKED:
        raise TooLarge(f"it unpacks to more than {_MOST_UNPACKED >> 20} MB")
    # An embedded image can pass libxml2's limits on size, but those limits are also its guard against entities.
    huge = b"<!ENTITY" not in data.replace(b"\0", b"")
    parser = etree.XMLParser(resolve_entities="internal", no_network=True, huge_tree=huge, strip_cdata=False)
    root = etree.parse(BytesIO(data.lstrip(b" \t\r\n")), parser).getroot()
    if name_of(root) != "svg":
        raise ValueError(f"its root element is <{name_of(root)}>")
    if root.xpath("/*" * (_DEEPEST + 1)):
        raise TooLarge(f"its elements are nested more than {_DEEPEST} deep")
    return root


def serialise(root: Any) -> bytes:
    return etree.tostring(root.getroottree(), encoding="utf-8", xml_declaration=True) + b"\n"


def name_of(element: Any) -> str:
    return element.tag.rpartition("}")[2]


def sheet_of(style: Any) -> str:
    """The text of a ``<style>`` element, which XML comments may interrupt."""
    return (style.text or "") + "".join(child.tail or "" for child in style)


def links(element: Any) -> list[str]:
    """The names of its ``href`` attributes, in any namespace."""
    return [name for name in element.attrib if name.rpartition("}")[2] == "href"]


def embedded(url: str) -> bytes | None:
    """The content of a ``data:`` URL (RFC 2397). ``None`` for any other."""
    if not (header := re.match(r"\s*data:([^,]*),", url, re.IGNORECASE)):
        return None
    body = unquote_to_bytes(url[header.end() :])
    return base64.b64decode(body + b"==") if header[1].strip().lower().endswith("base64") else body


def embed(data: bytes, kind: str) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
