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

SVG, IMAGES = "{http://www.w3.org/2000/svg}", ("image", "feImage")
#: What is drawn only where something refers to it.
DEFINITIONS = ("defs", "mask", "symbol", "pattern", "linearGradient", "radialGradient", "filter", "marker")
MOST_ELEMENTS = 1_000_000  # which is also resvg's limit
_MOST_UNPACKED, _DEEPEST, _MOST_NESTED = 1 << 28, 256, 4
_TOO_DEEP = f"its elements are nested more than {_DEEPEST} deep"


def parse(data: bytes, nesting: int = 0) -> Any:
    """The root element. Entities that the file itself defines are expanded, and any other is an error."""
    if nesting > _MOST_NESTED:
        raise TooLarge(f"it has SVG within SVG more than {_MOST_NESTED} deep")
    if data.startswith(GZIP) and len(data := zlib.decompressobj(31).decompress(data, _MOST_UNPACKED)) == _MOST_UNPACKED:
        raise TooLarge(f"it unpacks to more than {_MOST_UNPACKED >> 20} MB")
    if (narrow := data.replace(b"\0", b"")).count(b"<") - narrow.count(b"</") > MOST_ELEMENTS:
        raise TooLarge(f"it has more than {MOST_ELEMENTS:,} elements")
    # An embedded image can pass libxml2's limits on size. Before 2.11, those were also its guard against entities.
    huge = etree.LIBXML_VERSION >= (2, 11) or b"<!ENTITY" not in narrow
    parser = etree.XMLParser(resolve_entities="internal", no_network=True, huge_tree=huge, strip_cdata=False)
    try:
        root = etree.parse(BytesIO(data.lstrip(b" \t\r\n")), parser).getroot()
    except etree.XMLSyntaxError as error:
        if "amplification" in str(error):
            raise ValueError("its entities multiply to many times its size") from None
        if "Excessive depth" in str(error):
            raise TooLarge(_TOO_DEEP) from None
        raise
    if name_of(root) != "svg":
        raise ValueError(f"its root element is <{name_of(root)}>")
    if root.xpath("/*" * (_DEEPEST + 1)):
        raise TooLarge(_TOO_DEEP)
    return root


def serialise(root: Any) -> bytes:
    return etree.tostring(root.getroottree(), encoding="utf-8", xml_declaration=True) + b"\n"


def name_of(element: Any) -> str:
    return element.tag.rpartition("}")[2]


def sheet_of(style: Any) -> str:
    """The text of a ``<style>`` element, which XML comments may interrupt."""
    return (style.text or "") + "".join(child.tail or "" for child in style)


def outside_styles(root: Any) -> bool:
    sheets = (re.sub(r"/\*.*?(\*/|$)", "", sheet_of(style), flags=re.DOTALL) for style in root.iter("{*}style"))
    sources = [rule for sheet in sheets for rule in re.findall(r"@import[^;]*", sheet)]
    sources += [link.get("href", "") for link in root.iter("{*}link") if "stylesheet" in link.get("rel", "")]
    # Web fonts have no colours.
    return any("font" not in each for each in sources) or bool(root.xpath("/processing-instruction('xml-stylesheet')"))


def ids_of(root: Any) -> dict[str, Any]:
    """Of several elements with one name, the first counts."""
    return {element.get("id"): element for element in reversed(root.xpath("//*[@id]"))}


def referred(value: str) -> list[str]:
    """The names in its ``url(#name)``."""
    return re.findall(r"url\([\s'\"]{0,9}#([^'\")\s]+)", value)


def link_of(element: Any) -> str | None:
    """A plain ``href`` comes before one in a namespace."""
    return next((element.get(name).strip() for name in sorted(links(element))), None)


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
