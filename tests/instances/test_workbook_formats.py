"""Each format of workbook reads as it is shown, and what it cannot show is refused."""

import datetime
import struct
import zipfile

import pytest
import xlsxwriter
import xlwt
from shop_files import quantities, refusal, routes, save_workbook

from cellwright.instances import read

ROWS = [["Part", "Routing", "Qty"], [12, "Saw > Mill", 5], ["B", "Mill", 7]]
LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def save_xlsx(path, faulty):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(ROWS):
            sheet.write_row(at, 0, row)
        sheet.write(1, 0, 12, book.add_format({"num_format": "0000"}))
        sheet.write_formula(2, 2, "=14/2", None, faulty if isinstance(faulty, str) else "#DIV/0!" if faulty else 7)
        sheet.set_row(2, options={"hidden": True})


def save_strict(path, faulty):
    save_xlsx(path, faulty)
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in members.items():
            text = text.replace("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml")
            archive.writestr(name, text.replace(LINKS, "http://purl.oclc.org/ooxml/officeDocument/relationships"))


def save_xls(path, faulty):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1", cell_overwrite_ok=True)
    for at, row in enumerate(ROWS):
        for column, value in enumerate(row):
            sheet.write(at, column, value, xlwt.easyxf(num_format_str="0000" if value == 12 else "General"))
    if faulty:
        sheet.row(2).set_cell_error(2, "#DIV/0!")
    sheet.row(2).hidden = True
    book.save(path)


def save_ods(path, faulty):
    def cell(value):
        if value == 7 and faulty:
            kind, value = 'table:formula="of:=1/0" office:value-type="string" office:string-value=""', "#DIV/0!"
        elif isinstance(value, int):
            kind = f'office:value-type="float" office:value="{value}"'
        else:
            kind = 'office:value-type="string"'
        return f"<table:table-cell {kind}><text:p>{'0012' if value == 12 else value}</text:p></table:table-cell>"

    rows = "".join(
        f'<table:table-row table:visibility="{"collapse" if at == 2 else "visible"}">{"".join(map(cell, row))}'
        "</table:table-row>"
        for at, row in enumerate(ROWS)
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Sheet1">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )


def save_xlsb(path, faulty):
    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7]) + bytes([len(body)]) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    def cell(column, value):
        head = struct.pack("<II", column, value == 12)
        if value == 7 and faulty:
            return record(3, head + b"\x07")
        return record(6, head + text(value)) if isinstance(value, str) else record(5, head + struct.pack("<d", value))

    rows = b"".join(
        record(0, struct.pack("<IIHBB5x", at, 0, 300, 0, 16 * (at == 2))) + b"".join(map(cell, range(3), row))
        for at, row in enumerate(ROWS)
    )
    styles = [record(615, struct.pack("<I", 1)), record(44, struct.pack("<H", 164) + text("0000")), record(616)]
    styles += [record(617, struct.pack("<I", 2)), *(record(47, struct.pack("<HH12x", 0, key)) for key in (0, 164))]
    sheet = record(156, struct.pack("<II", 0, 1) + text("rId1") + text("Sheet1"))
    link = '<Relationships><Relationship Id="{}" Type="' + LINKS + '/{}" Target="{}"/></Relationships>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("_rels/.rels", link.format("rId1", "officeDocument", "xl/workbook.bin"))
        archive.writestr("xl/workbook.bin", sheet + record(144) + record(157, bytes(26)) + record(132))
        archive.writestr("xl/_rels/workbook.bin.rels", link.format("rId1", "worksheet", "worksheets/sheet1.bin"))
        archive.writestr("xl/styles.bin", b"".join(styles) + record(618))
        size = record(148, struct.pack("<4I", 0, 2, 0, 2))
        archive.writestr("xl/worksheets/sheet1.bin", record(129) + size + record(145) + rows + record(146))


@pytest.mark.parametrize("save", [save_xlsx, save_strict, save_xls, save_ods, save_xlsb])
def test_zeros_hidden_rows_and_errors_in_every_format(tmp_path, save):
    save(path := tmp_path / "shop.book", False)
    shop = read(path)
    assert (routes(shop), quantities(shop)) == ({"0012": ["Saw", "Mill"], "B": ["Mill"]}, {"0012": 5, "B": 7})
    assert "1 hidden row" in shop.origin
    save(path, True)
    assert "row 3: quantity is the spreadsheet error #DIV/0!" in refusal(read, path)


def test_a_placeholder_is_no_result_of_a_formula(tmp_path):
    save_xlsx(tmp_path / "shop.xlsx", "0")
    assert "row 3: quantity is a formula with no saved result" in refusal(read, tmp_path / "shop.xlsx")


def test_an_escaped_line_break_makes_no_second_machine(tmp_path):
    rows = [["Part", "Machine"], ["A", "Saw"], ["B", "Saw_x000D_\n"]]
    with xlsxwriter.Workbook(tmp_path / "shared.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["Part", "A", "B"])
        book.worksheets()[0].write_column(0, 1, ["Machine", "Saw", "Saw\r"])
    assert read(tmp_path / "shared.xlsx").machines == ("Saw",)
    assert read(save_workbook(tmp_path / "inline.xlsx", {"Sheet": rows})).machines == ("Saw",)


def test_a_hidden_sheet_gives_way_to_a_visible_one(tmp_path):
    def hide(sheet):
        sheet.sheet_state = "hidden"

    path = save_workbook(tmp_path / "shop.xlsx", {"operations": ROWS[:2], "This year": ROWS}, hide)
    assert len(read(path).parts) == 2
    assert "hidden: operations" in read(path).origin
    assert len(read(path, sheet="operations").parts) == 1


def test_a_stray_cell_far_away_is_named_before_it_fills_the_memory(tmp_path):
    path = save_workbook(tmp_path / "shop.xlsx", {"Sheet": ROWS}, lambda sheet: sheet.cell(50_000, 16_000, "x"))
    assert "reaches to WQJ50000" in refusal(read, path)


def test_dates_are_the_time_stamps_of_an_event_log(tmp_path):
    events = [[1, "Mill", datetime.datetime(2024, 3, 4, 9)], [1, "Saw", datetime.date(2024, 3, 4)]]
    path = save_workbook(tmp_path / "log.xlsx", {"Log": [["Lot", "Operation", "Start time"], *events]})
    assert routes(read(path)) == {"Route 1": ["Saw", "Mill"]}
