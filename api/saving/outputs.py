"""The files of a result."""

import math
import threading
import timeit
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from typing import TypeVar

from ..instances import Shop, ShopError, atomic_write
from ..reports.floor_plan import floor_plans
from ..reports.record import Record
from ..reports.workbook import write_result_workbook
from .output_folder import OutputFolder
from .result_file import FILE_NAME, to_saved, write_json

R = TypeVar("R", bound=Record)
SUFFIXES = (".json", ".xlsx", ".html", ".svg", ".dxf")
# What the loop in `_slowness` takes on a machine for which the guess of `seconds_to_save` is right.
USUAL_LOOP_SECONDS = 0.0023


def prepare_to_save(floor: bool) -> None:
    """Load the drawing libraries while the run goes on, so that they take no time once it has to end."""

    def warm_up() -> None:
        with suppress(Exception):  # Saving will meet the same fault, and report it.
            import_module("openpyxl")
            import_module("..reports.page", __package__).page_template()
            import_module("matplotlib.backends.backend_svg")
            if floor:
                import_module("..reports.cad", __package__)

    threading.Thread(target=warm_up).start()


def seconds_to_save(shop: Shop) -> float:
    """A rough guess, from the pictures to draw, the rows to write and the speed of this machine."""
    periods = len(shop.periods)
    pictures = periods + 2 * min(periods, 4) + 2 + bool(shop.rows("current"))
    rows = periods * len(shop.rows("operations")) + len(shop.rows("flows"))
    seconds = pictures * (0.15 + min(max(len(shop.machines), len(shop.locations)), 100) / 140) + rows / 3000
    return seconds * _slowness()


def _slowness() -> float:
    """Saving is plain Python, which runs several times slower on some machines than on others."""
    loop = min(timeit.repeat(lambda: [str(number) for number in range(20_000)], number=1, repeat=3))
    return max(1.0, loop / USUAL_LOOP_SECONDS)


def save_all(record: Record, folder: OutputFolder, deadline: float = math.inf) -> None:
    writers: dict[str, Callable[[Path], None]] = {FILE_NAME: partial(_write_record, record)}
    writers |= _report_writers(record, folder, FILE_NAME, deadline)
    # An earlier result may have taken hours, and its workbook may have been edited since.
    staying = folder.set_aside([str(Path(FILE_NAME).with_suffix(suffix)) for suffix in SUFFIXES])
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


def save_reports(record: Record, folder: OutputFolder, beside: str) -> bool:
    """Whether each of them was written somewhere."""
    writers = _report_writers(record, folder, beside, math.inf)
    for name, writer in writers.items():
        folder.write(name, writer)
    return writers.keys() <= folder.written.keys()


def _write_record(record: Record, path: Path) -> None:
    write_json(to_saved(record), path)


def _report_writers(
    record: Record, folder: OutputFolder, beside: str, deadline: float
) -> dict[str, Callable[[Path], None]]:
    drawn: dict[str, tuple[str, str]] = {}

    @cache
    def page() -> str:
        from ..reports.page import page_of

        try:
            return page_of(record, deadline, drawn=drawn)
        except Exception as error:
            plain = page_of(record, deadline=-math.inf)
            folder.problems.append(f"{stem}.html has no pictures: drawing failed ({type(error).__name__}: {error}).")
            return plain

    def write_svg(path: Path) -> None:
        from ..reports.pictures.canvas import stacked
        from ..reports.pictures.floor import floor_picture

        floors = [drawn[name][1] if name in drawn else floor_picture(plan)._repr_svg_() for name, plan in plans.items()]
        _write_text(stacked(floors), path)

    def write_cad(path: Path) -> None:
        from ..reports.cad import write_dxf

        with atomic_write(path) as temporary:
            write_dxf(plans.values(), temporary)

    stem = Path(beside).stem
    writers: dict[str, Callable[[Path], None]] = {f"{stem}.xlsx": partial(write_result_workbook, record)}
    writers[f"{stem}.html"] = lambda path: _write_text(page(), path)
    plans = {}
    with suppress(Exception):  # The page meets the same fault, and reports it.
        plans = floor_plans(record) if deadline == math.inf else {}
    if plans:
        writers[f"{stem}.svg"] = write_svg
    if plans and all(plan.to_scale for plan in plans.values()):
        writers[f"{stem}.dxf"] = write_cad
    return writers


def _write_text(text: str, path: Path) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(text, encoding="utf-8", errors="replace")
