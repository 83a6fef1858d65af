"""The markup of an .xlsb workbook. The records are those of Microsoft's [MS-XLSB]."""

from collections.abc import Callable, Iterator
from struct import unpack_from
from zipfile import ZipFile

from .markup import ERROR_CODES, Markup, check_reach, padding, spreadsheet_error
from .xlsx import sheet_paths

_ROW, _FORMAT, _STYLE, _SHEET, _MERGE, _CELL_STYLES = 0, 44, 47, 156, 176, 617
_VALUES, _ERRORS = range(2, 12), (3, 11)
_HIDDEN = 0x10


def markup_reader(archive: ZipFile) -> Callable[[str, str], Markup]:
    paths = sheet_paths(archive, "workbook.bin")
    members = {}
    for kind, record in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET:
            link, end = _text(record, 8)
            members[_text(record, end)[0]] = paths.get(link, "")
    paddings = _paddings(archive)
    return lambda label, name: _markup(label, archive.read(members[name]), paddings)


def _paddings(archive: ZipFile) -> dict[int, int]:
    formats, styles = {}, []
    for kind, record in _records(archive.read("xl/styles.bin") if "xl/styles.bin" in archive.namelist() else b""):
        if kind == _FORMAT:
            formats[unpack_from("<H", record)[0]] = padding(_text(record, 2)[0])
        elif kind == _STYLE:
            styles.append(formats.get(unpack_from("<H", record, 2)[0], 0))
        elif kind == _CELL_STYLES:
            styles.clear()
    return dict(enumerate(styles))


def _markup(label: str, content: bytes, paddings: dict[int, int]) -> Markup:
    markup = Markup()
    row = rows = columns = 0
    for kind, record in _records(content):
        if kind == _ROW:
            (row,) = unpack_from("<I", record)
            if record[11] & _HIDDEN:
                markup.hidden_rows.add(row)
        elif kind == _MERGE:
            markup.merged.append(unpack_from("<III", record))
        elif kind in _VALUES:
            column, style = unpack_from("<IH", record)
            rows, columns = max(rows, row + 1), max(columns, column + 1)
            if kind in _ERRORS:
                markup.unreadable[row, column] = spreadsheet_error(ERROR_CODES.get(record[8], "#N/A"))
            elif digits := paddings.get(style):
                markup.padded[row, column] = digits
    check_reach(label, rows, columns)
    return markup


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(content):
        kind, at = _number(content, at)
        size, at = _number(content, at)
        yield kind, content[at : at + size]
        at += size


def _number(content: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits a byte, and where it ends."""
    number = 0
    for length, byte in enumerate(content[at : at + 4], 1):
        number |= (byte & 0x7F) << 7 * (length - 1)
        if byte < 0x80:
            return number, at + length
    raise ValueError("a record is cut short")


def _text(record: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * unpack_from("<I", record, at)[0]
    return record[at + 4 : end].decode("utf-16-le"), end
