"""The markup of an .xlsx workbook, transitional or strict."""

import io
import re
from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from ... import limits
from ..sheet import TOP_LINES, cell_position, check_size, column_position
from .markup import UNCOMPUTED, Markup, check_reach, is_within_reach, padding, spreadsheet_error

_SIGNS = (b"<f", b'"e"', b":row", b"='")
_FAR_CELL = re.compile(rb'<c(?! r="[A-Z](?:\d{1,5}|[12]\d{5})")[ >]')


def sheet_paths(archive: ZipFile, workbook: str) -> dict[str, str]:
    """The member of the archive that each relationship of the workbook names."""
    links = fromstring(archive.read(f"xl/_rels/{workbook}.rels"))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
    return {key: path[1:] if path.startswith("/") else f"xl/{path}" for key, path in targets.items()}


def markup_reader(archive: ZipFile) -> Callable[[str, str], Markup]:
    workbook = fromstring(archive.read("xl/workbook.xml"))
    paths = sheet_paths(archive, "workbook.xml")
    members = {
        sheet.attrib["name"]: paths.get(link, "")
        for sheet in workbook.iterfind("{*}sheets/{*}sheet")
        for key, link in sheet.attrib.items()
        if key.endswith("}id")
    }
    # A program that cannot compute formulas saves 0 for each, and asks for them to be computed on opening.
    placeholders = any(_is_set(calc.get("fullCalcOnLoad")) for calc in workbook.iterfind("{*}calcPr"))
    paddings = _paddings(archive)
    return lambda label, name: _markup(label, archive.read(members[name]), paddings, placeholders)


def _is_set(flag: str | None) -> bool:
    return flag in ("1", "true")


def _paddings(archive: ZipFile) -> dict[str, int]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = fromstring(archive.read("xl/styles.xml"))
    formats = {one.get("numFmtId"): padding(one.get("formatCode", "")) for one in styles.iterfind("{*}numFmts/*")}
    used = enumerate(styles.iterfind("{*}cellXfs/*"))
    return {str(at): digits for at, style in used if (digits := formats.get(style.get("numFmtId")))}


def _markup(label: str, xml: bytes, paddings: dict[str, int], placeholders: bool) -> Markup:
    # Counting tags refuses an oversized sheet long before parsing it would.
    if len(xml) > 10 * limits.CELLS or xml.count(b"</row>") > limits.ROWS:
        check_size(label, xml.count(b"</c></row>") - TOP_LINES, max(xml.count(b"</c>"), xml.count(b"<c ") // 4))
    markup = Markup()
    for first, last in re.findall(rb"mergeCell ref=[\"'](\w+):(\w+)", xml):
        (top, column), (bottom, _) = cell_position(first.decode()), cell_position(last.decode())
        markup.merged.append((top, bottom, column))
    if _is_plain(xml, paddings):
        return markup
    rows = columns = 0
    for row, column, cell in _cells(xml, markup.hidden_rows):
        rows, columns = max(rows, row + 1), max(columns, column + 1)
        parts = {child.tag.rpartition("}")[2]: child.text for child in cell}
        value, kind = parts.get("v"), cell.get("t")
        if kind == "e":
            markup.unreadable[row, column] = spreadsheet_error(value or "")
        elif "f" in parts and ((not value and kind not in ("str", "inlineStr")) or (placeholders and value == "0")):
            markup.unreadable[row, column] = UNCOMPUTED
        elif digits := paddings.get(cell.get("s", "0")):
            markup.padded[row, column] = digits
    check_reach(label, rows, columns)
    return markup


def _is_plain(xml: bytes, paddings: dict[str, int]) -> bool:
    """Whether a search of the text shows that there is nothing to find, which saves parsing most large sheets."""
    if any(sign in xml for sign in _SIGNS) or re.search(rb"hidden=[\"'][1t]", xml):
        return False
    if "0" in paddings or any(f' s="{style}"'.encode() in xml for style in paddings):
        return False
    if not _FAR_CELL.search(xml):
        return True
    columns = re.findall(rb'<c r="([A-Z]+)', xml)
    if len(columns) != xml.count(b"<c ") + xml.count(b"<c>"):
        return False
    rows = max(map(int, re.findall(rb'<row r="(\d+)', xml)), default=2**20)
    return is_within_reach(rows, max((column_position(name.decode()) + 1 for name in set(columns)), default=0))


def _cells(xml: bytes, hidden_rows: set[int]) -> Iterator[tuple[int, int, Element]]:
    """Each cell that holds something. One with no address follows the one before."""
    row = -1
    for _, element in iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            if _is_set(element.get("hidden")):
                hidden_rows.add(row)
            for cell in element:
                address = cell.get("r")
                column = column_position(address.rstrip("0123456789")) if address else column + 1
                if len(cell):
                    yield row, column, cell
            element.clear()
