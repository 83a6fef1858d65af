"""The markup of an .xls workbook."""

import io
from collections.abc import Callable

from .markup import ERROR_CODES, Markup, padding, spreadsheet_error


def markup_reader(content: bytes) -> Callable[[str, str], Markup]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    formats = {key: padding(one.format_str or "") for key, one in book.format_map.items()}
    paddings = [formats.get(style.format_key, 0) for style in book.xf_list]

    def markup_of(_: str, name: str) -> Markup:
        sheet = book.sheet_by_name(name)
        markup = Markup(
            hidden_rows={row for row, about in sheet.rowinfo_map.items() if about.hidden},
            merged=[(top, end - 1, column) for top, end, column, _ in sheet.merged_cells],
        )
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    markup.unreadable[row, column] = spreadsheet_error(ERROR_CODES.get(cell.value, "#N/A"))
                elif cell.ctype == xlrd.XL_CELL_NUMBER and paddings[cell.xf_index]:
                    markup.padded[row, column] = paddings[cell.xf_index]
        return markup

    return markup_of
