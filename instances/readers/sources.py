"""Opens a file or a folder as JSON, as one sheet, or as a book of named sheets."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..errors import ShopError, printable
from ..files import read_bytes
from .decoding import decoded
from .delimited import text_sheet
from .json_text import parsed_json
from .sheet import Book, Sheet
from .spreadsheet import OLD_EXCEL, ZIP, read_workbook

__all__ = ["Book", "Json", "csv_files", "opened"]


class Json(NamedTuple):
    label: str
    document: Any


def opened(path: Path, encoding: str | None) -> Book | Sheet | Json:
    """What a file holds decides how it is read, since exports often have the wrong suffix."""
    label = printable(path.absolute().name)
    if path.is_dir():
        sheets: dict[str, Callable[[], Sheet]] = {}
        for file in csv_files(path):
            if file.stem in sheets:
                raise ShopError(f"{label} has two files named {printable(file.stem)}. Keep one.")
            sheets[file.stem] = partial(_csv_sheet, file, encoding)
        if not sheets:
            raise ShopError(f"The folder {label} holds no CSV files. Name a file, or add one such as operations.csv.")
        return Book(label, "a folder of CSV files", sheets)
    content = read_bytes(path)
    if content.startswith((ZIP, OLD_EXCEL)):
        return read_workbook(label, content)
    text, notes = decoded(label, content, encoding)
    if not text or text.isspace():
        raise ShopError(f"{label} is empty. Export it again.")
    if path.suffix.lower() == ".json" or re.match(r"\s*(\[\s*)?{", text[:1000]):
        return Json(label, parsed_json(label, text))
    return text_sheet(label, text, notes)


def csv_files(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise ShopError(f"Cannot read {folder}: {error.strerror}.") from None
    # Editors and file managers leave hidden copies behind.
    return [file for file in files if file.suffix.lower() in (".csv", ".tsv") and not file.name.startswith((".", "~"))]


def _csv_sheet(path: Path, encoding: str | None) -> Sheet:
    label = printable(path.name)
    return text_sheet(label, *decoded(label, read_bytes(path), encoding))
