"""The markup of an OpenDocument spreadsheet."""

import re
from collections.abc import Callable
from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from ..sheet import SPREADSHEET_ERRORS, TOP_LINES, check_size
from .markup import UNCOMPUTED, Markup, check_reach, spreadsheet_error

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


def markup_reader(label: str, archive: ZipFile) -> Callable[[str, str], Markup]:
    """All sheets are measured at once, as calamine loads them at once."""
    sheets = {}
    markup, row, widest = Markup(), 0, 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row + int(element.get(f"{_TABLE}number-rows-repeated", 1)))
                widest = _take_row(label, element, rows, widest, markup)
                row = rows.stop
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name")] = markup
                markup, row, widest = Markup(), 0, 0
    return lambda _, name: sheets[name]


def _take_row(label: str, element: Element, rows: range, widest: int, markup: Markup) -> int:
    """Add a row to the markup, and return the sheet's width so far."""
    columns = range(0)
    for cell in element:
        columns = range(columns.stop, columns.stop + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        text = "".join(piece for paragraph in cell.iterfind("{*}p") for piece in paragraph.itertext())
        formula, kind = cell.get(f"{_TABLE}formula"), cell.get(_TYPE)
        if not (text or formula or kind):
            continue
        widest = max(widest, columns.stop)
        check_size(label, len(rows) - TOP_LINES, 0)
        check_reach(label, rows.stop, widest)
        if element.get(f"{_TABLE}visibility") in ("collapse", "filter"):
            markup.hidden_rows.update(rows)
        if (spanned := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            markup.merged.append((rows.start, rows.start + spanned - 1, columns.start))
        if formula and (text in SPREADSHEET_ERRORS or text.startswith("Err:")):
            markup.unreadable |= dict.fromkeys(product(rows, columns), spreadsheet_error(text))
        elif formula and not kind and cell.find("{*}p") is None:
            markup.unreadable |= dict.fromkeys(product(rows, columns), UNCOMPUTED)
        elif kind == "float" and re.fullmatch(r"0\d+", text):
            markup.padded |= dict.fromkeys(product(rows, columns), len(text))
    return widest
