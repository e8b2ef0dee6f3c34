"""A page that needs nothing else to be read. It is built as a tree, so text stays text."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, tostring

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2733; background: #fff; max-width: 58rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.7rem; margin: 0; }
h2 { font-size: 1.15rem; margin: 2rem 0 .5rem; border-bottom: 1px solid #ccd4dc;
  break-after: avoid; }
img { width: 100%; }
.note { color: #55626f; font-size: .9rem; margin: .4rem 0; }
.warning { background: #fff4dc; border-left: 4px solid #d98e04; padding: .4rem .8rem; }
.tiles { display: flex; flex-wrap: wrap; gap: .6rem; margin: 1rem 0; }
.tiles div { flex: 1 1 auto; background: #f0f4f8; border-radius: 6px; padding: .6rem .8rem; }
.tiles dt { color: #55626f; font-size: .85rem; }
.tiles dd { font-size: 1.3rem; font-weight: 600; margin: 0; }
.table { overflow-x: auto; margin: .6rem 0; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .6rem; text-align: right; border-bottom: 1px solid #e3e8ee; }
th { font-size: .85rem; color: #55626f; vertical-align: bottom; }
.words { text-align: left; }
tr, img { break-inside: avoid; }
"""


class Page:
    """Takes its content from top to bottom."""

    def __init__(self, title: str) -> None:
        self._root = Element("html", lang="en")
        head, self._body = SubElement(self._root, "head"), SubElement(self._root, "body")
        SubElement(head, "meta", charset="utf-8")
        SubElement(head, "meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY})
        SubElement(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
        SubElement(head, "title").text = title
        SubElement(head, "style").text = _STYLE
        SubElement(self._body, "h1").text = title

    def heading(self, text: str) -> None:
        """Begin a section."""
        SubElement(self._body, "h2").text = text

    def note(self, text: str) -> None:
        """Add a paragraph of explanation."""
        SubElement(self._body, "p", {"class": "note"}).text = text

    def warning(self, text: str) -> None:
        """Add a paragraph that stands out."""
        SubElement(self._body, "p", {"class": "warning"}).text = text

    def bullets(self, items: Iterable[str]) -> None:
        """Add a list."""
        listing = SubElement(self._body, "ul")
        for text in items:
            SubElement(listing, "li").text = text

    def tiles(self, figures: dict[str, str]) -> None:
        """Add a row of large figures, each under its label."""
        row = SubElement(self._body, "dl", {"class": "tiles"})
        for label, figure in figures.items():
            tile = SubElement(row, "div")
            SubElement(tile, "dt").text, SubElement(tile, "dd").text = label, figure

    def table(
        self, headings: Sequence[str], rows: Iterable[Sequence[str]], words: Sequence[int] = (0,)
    ) -> None:
        """Add a table whose columns hold numbers, but for those listed in `words`."""
        table = SubElement(SubElement(self._body, "div", {"class": "table"}), "table")
        for group, tag, lines in (("thead", "th", [headings]), ("tbody", "td", rows)):
            section = SubElement(table, group)
            for line in lines:
                row = SubElement(section, "tr")
                for column, text in enumerate(line):
                    SubElement(row, tag, {"class": "words"} if column in words else {}).text = text

    def picture(self, svg: bytes, description: str) -> None:
        """Add a drawing."""
        source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
        SubElement(self._body, "img", alt=description, src=source)

    def html(self) -> bytes:
        """Return the page in UTF-8."""
        text = tostring(self._root, encoding="unicode", method="html")
        return f"<!DOCTYPE html>\n{text}\n".encode(errors="replace")
