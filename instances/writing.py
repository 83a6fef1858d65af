"""Writes a shop without loss: as JSON, as a workbook, or as a folder of CSV files."""

import csv
import json
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from .errors import ShopError, listed, shown
from .files import StrPath, atomic_write, read_bytes
from .readers.books import GUIDE
from .readers.delimited import escaped
from .readers.sources import csv_files
from .readers.vocabulary import SHEETS, table_named
from .schema import OWN_SETTINGS, TABLES, Row
from .shop import Shop
from .workbooks import headers_of, write_workbook


def write(shop: Shop, path: StrPath) -> None:
    """The suffix chooses the format: .json, .xlsx, or none for a folder of CSV files."""
    target = Path(os.path.expanduser(path))
    suffix = target.suffix.lower()
    if os.path.isdir(target) or not suffix[1:].isalpha():
        _write_folder(_sheets(shop), target)
    elif suffix == ".xlsx":
        write_workbook(_sheets(shop) | {GUIDE: _guide()}, target)
    elif suffix == ".json":
        with atomic_write(target) as temporary:
            temporary.write_text(_json_text(shop.to_dict()), encoding="utf-8")
    else:
        raise ShopError(
            f"A shop is several tables, which cannot be written as {shown(suffix)}. "
            "End the name in .json or .xlsx, or give it no suffix for a folder of CSV files."
        )


def _json_text(document: dict[str, Any]) -> str:
    """A row on each line, so that it reads and compares well."""

    def text(value: object) -> str:
        if isinstance(value, list):
            return "[\n  " + ",\n  ".join(map(text, value)) + "\n ]"
        return json.dumps(value, ensure_ascii=False)

    return "{\n" + ",\n".join(f" {text(key)}: {text(value)}" for key, value in document.items()) + "\n}\n"


def _sheets(shop: Shop) -> dict[str, list[Row]]:
    document = shop.to_dict()
    tables = {name: document.pop(name) for name in TABLES if name in document}
    settings = document.pop("settings")
    sheets = {"settings": [{"setting": name, "value": value} for name, value in (document | settings).items()]}
    for name, rows in tables.items():
        given = set(headers_of(rows))
        sheets[name] = [{column: row.get(column) for column in TABLES[name].columns if column in given} for row in rows]
    return sheets


def _guide() -> list[Row]:
    fields = {"settings": OWN_SETTINGS} | {name: table.columns for name, table in TABLES.items()}
    return [
        {
            "sheet": sheet,
            "entry": name,
            "holds": str(field.kind),
            "default": "required" if field.required else field.default,
            "meaning": field.meaning,
        }
        for sheet, by_name in fields.items()
        for name, field in by_name.items()
    ]


def _write_folder(sheets: dict[str, list[Row]], folder: Path) -> None:
    earlier = _earlier_tables(folder)
    # No file takes its place until all have been written.
    with ExitStack() as stack:
        for name, rows in sheets.items():
            temporary = stack.enter_context(atomic_write(folder / f"{name}.csv"))
            # Without the byte-order mark, Excel misreads accents.
            with temporary.open("w", encoding="utf-8-sig", newline="") as file:
                writer = csv.writer(file)
                writer.writerow(rows[0])
                writer.writerows(map(escaped, row.values()) for row in rows)
    for path in earlier:
        if path.stem not in sheets:
            path.unlink(missing_ok=True)


def _earlier_tables(folder: Path) -> list[Path]:
    """The tables of a shop that was written here before. Any other file that would be read as a table is refused."""
    if not os.path.isdir(folder):
        return []
    tables = [path for path in csv_files(folder) if table_named(path.stem)]
    settings = folder / "settings.csv"
    ours = settings in tables and read_bytes(settings).split()[1:2] in ([b"format,1"], [b"format,2"])
    if foreign := [path.name for path in tables if not (ours and path.stem in SHEETS and path.suffix == ".csv")]:
        raise ShopError(
            f"{folder} holds {listed(foreign)}, which cellwright did not write and would overwrite "
            "or mix with this shop. Choose another folder, or move those files."
        )
    return tables
