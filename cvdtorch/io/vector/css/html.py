"""The styles that HTML's elements and old attributes stand for (the HTML standard, "Rendering")."""

import re
from typing import Any

from cvdtorch.io.vector.css.sheets import Declaration, declarations_in

XHTML = "{http://www.w3.org/1999/xhtml}"
#: The attributes that hold a colour, with their properties.
HTML_COLORS = {"color": "color", "text": "color", "bgcolor": "background-color", "bordercolor": "border-color"}
_DEFAULTS = {
    "html body div p h1 h2 h3 h4 h5 h6 ul ol li dl dt dd pre center blockquote hr section article header footer main "
    "nav aside figure figcaption caption": "display:block",
    "head style script title meta link template colgroup": "display:none",
    "body": "margin:8px",
    "p ul ol dl pre blockquote h3 h4 h5 h6": "margin:1em 0",
    "ul ol": "padding-left:40px",
    "h1": "font-size:2em;margin:.67em 0",
    "h2": "font-size:1.5em;margin:.83em 0",
    "h3": "font-size:1.17em",
    "b strong th h1 h2 h3 h4 h5 h6": "font-weight:bold",
    "i em": "font-style:italic",
    "small sub sup": "font-size:smaller",
    "pre code tt kbd": "font-family:monospace",
    "pre": "white-space:pre",
    "center th caption": "text-align:center",
    "mark": "background-color:yellow;color:black",
    "hr": "border-top:1px solid gray;margin:.5em 0",
    "table": "display:table",
    "thead tbody tfoot": "display:table-row-group",
    "tr": "display:table-row",
    "td th": "display:table-cell;padding:1px;vertical-align:middle",
    "img button": "display:inline-block",
}
_FONT_SIZES = {"1": "10px", "2": "13px", "3": "16px", "4": "18px", "5": "24px", "6": "32px", "7": "48px"}
_OTHERS = {"width": "width", "height": "height", "align": "text-align", "valign": "vertical-align"}


def html_color(value: str) -> str:
    """As CSS. An attribute may leave out the ``#``."""
    return f"#{value.strip()}" if re.fullmatch(r"\s*[0-9a-fA-F]{6}\s*", value) else value


def html_declarations(element: Any) -> tuple[Declaration, ...]:
    tag = element.tag.removeprefix(XHTML)
    found = [each for tags, style in _DEFAULTS.items() if tag in tags.split() for each in declarations_in(style)]
    if tag == "a" and element.get("href") is not None:
        found.append(Declaration("color", "linktext"))
    for name, value in element.items():
        if name in HTML_COLORS:
            found.append(Declaration(HTML_COLORS[name], html_color(value)))
        elif name in _OTHERS:
            found.append(Declaration(_OTHERS[name], value))
        elif name == "hidden":
            found.append(Declaration("display", "none"))
        elif tag == "font" and name in ("face", "size"):
            found.append(Declaration("font-family" if name == "face" else "font-size", _FONT_SIZES.get(value, value)))
    return tuple(found)
