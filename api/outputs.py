"""The folder that `--out` names."""

import math
import tempfile
import threading
from importlib import import_module
from itertools import count
from pathlib import Path

from .instances import Shop, ShopError, atomic_write
from .reports.record import Record
from .reports.workbook import write_result_workbook
from .result_file import FILE_NAME, to_saved, write_json

SUFFIXES = (".json", ".xlsx", ".html")


def ensure_writable(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, ValueError) as error:
        reason = "it is a file" if folder.is_file() else getattr(error, "strerror", error)
        raise ShopError(f"The folder {folder} cannot be written to: {reason}. Choose another for --out.") from None


def prepare_to_save() -> None:
    """Load the drawing libraries while the run goes on, so that they take no time once it has to end."""

    def warm_up() -> None:
        import_module("openpyxl")
        import_module(".reports.page", __package__).page_template()
        import_module("matplotlib.backends.backend_svg")

    threading.Thread(target=warm_up).start()


def seconds_to_save(shop: Shop) -> float:
    """A rough guess, from the pictures to draw and the rows to write."""
    periods = len(shop.periods)
    pictures = periods + 2 * min(periods, 4) + 2
    rows = periods * len(shop.rows("operations")) + len(shop.rows("flows"))
    return pictures * (0.15 + min(max(len(shop.machines), len(shop.locations)), 100) / 140) + rows / 3000


def save_all(record: Record, folder: Path, deadline: float = math.inf) -> list[Path]:
    ensure_writable(folder)
    paths = [(folder / FILE_NAME).with_suffix(suffix) for suffix in SUFFIXES]
    _set_aside(paths)
    write_json(to_saved(record), paths[0])
    return [paths[0], *save_reports(record, paths[0], deadline)]


def save_reports(record: Record, beside: Path, deadline: float = math.inf) -> list[Path]:
    from .reports.page import page_of

    workbook, page = (beside.with_suffix(suffix) for suffix in SUFFIXES[1:])
    write_result_workbook(record, workbook)
    with atomic_write(page) as temporary:
        temporary.write_text(page_of(record, deadline), encoding="utf-8")
    return [workbook, page]


def _set_aside(paths: list[Path]) -> None:
    """An earlier result may have taken hours, and its workbook may have been edited since."""
    for number in count(1):
        renamed = [path.with_stem(f"{path.stem}-{number}") for path in paths]
        if not any(path.exists() for path in renamed):
            break
    for path, kept in zip(paths, renamed, strict=True):
        if path.exists():
            path.rename(kept)
