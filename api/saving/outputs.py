"""The three files of a result."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import TypeVar

from ..instances import Shop, ShopError, atomic_write
from ..reports.record import Record
from ..reports.workbook import write_result_workbook
from .output_folder import OutputFolder
from .result_file import FILE_NAME, to_saved, write_json

R = TypeVar("R", bound=Record)


def prepare_to_save() -> None:
    """Load the drawing libraries while the run goes on, so that they take no time once it has to end."""

    def warm_up() -> None:
        with suppress(Exception):  # Saving will meet the same fault, and report it.
            import_module("openpyxl")
            import_module("..reports.page", __package__).page_template()
            import_module("matplotlib.backends.backend_svg")

    threading.Thread(target=warm_up).start()


def seconds_to_save(shop: Shop) -> float:
    """A rough guess, from the pictures to draw and the rows to write."""
    periods = len(shop.periods)
    pictures = periods + 2 * min(periods, 4) + 2
    rows = periods * len(shop.rows("operations")) + len(shop.rows("flows"))
    return pictures * (0.15 + min(max(len(shop.machines), len(shop.locations)), 100) / 140) + rows / 3000


def save_all(record: Record, folder: OutputFolder, deadline: float = math.inf) -> None:
    writers: dict[str, Callable[[Path], None]] = {FILE_NAME: partial(_write_record, record)}
    writers |= _report_writers(record, folder, FILE_NAME, deadline)
    # An earlier result may have taken hours, and its workbook may have been edited since.
    staying = folder.set_aside(list(writers))
    for name, writer in writers.items():
        folder.write(name, writer, staying.get(name, ""))


def save_with_notes(record: R, folder: OutputFolder, deadline: float = math.inf) -> R:
    """The record as it is saved, with a note on each file that is not where it was meant to be."""
    save_all(record, folder, deadline)
    if folder.problems:
        record = replace(record, notes=[*record.notes, *folder.problems])
        if FILE_NAME in folder.written:
            with suppress(ShopError):  # It is there already, but for these notes.
                _write_record(record, folder.written[FILE_NAME])
        folder.warn()
    return record


def save_reports(record: Record, beside: Path) -> OutputFolder:
    folder = OutputFolder(beside.parent)
    for name, writer in _report_writers(record, folder, beside.name, math.inf).items():
        folder.write(name, writer)
    return folder


def _write_record(record: Record, path: Path) -> None:
    write_json(to_saved(record), path)


def _report_writers(
    record: Record, folder: OutputFolder, beside: str, deadline: float
) -> dict[str, Callable[[Path], None]]:
    @cache
    def page() -> str:
        from ..reports.page import page_of

        try:
            return page_of(record, deadline)
        except Exception as error:
            plain = page_of(record, deadline=-math.inf)
            folder.problems.append(f"{stem}.html has no pictures: drawing failed ({type(error).__name__}: {error}).")
            return plain

    def write_page(path: Path) -> None:
        with atomic_write(path) as temporary:
            temporary.write_text(page(), encoding="utf-8", errors="replace")

    stem = Path(beside).stem
    return {f"{stem}.xlsx": partial(write_result_workbook, record), f"{stem}.html": write_page}
