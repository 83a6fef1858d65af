"""Studies: shops x methods x settings x seeds, with tuning and sweeps."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from rich.progress import MofNCompleteColumn, Progress

from ..instances import atomic_write, write_workbook
from ..reports.floor_plan import FloorPlan
from ..reports.pictures.canvas import Picture
from ..reports.pictures.studies import study_pictures
from ..reports.study_latex import latex_of
from ..reports.study_page import study_page
from ..reports.study_record import StudyRecord, records_of
from ..reports.terminal import console
from ..runtime.interrupts import stop_on_interrupt
from ..runtime.request import Request, cores
from ..saving.output_folder import OutputFolder
from .analysis import record_of
from .cluster_runs import on_cluster
from .running import locally, run_trials
from .spec import read_spec
from .store import RUNS, RunStore
from .trials import trials_of

_TABLES = ("summary", "comparison", "ranks", "costs", "tuning", "runs")


@dataclass(frozen=True, eq=False)
class StudyResult:
    folder: Path
    runs: pd.DataFrame
    summary: pd.DataFrame
    tuning: pd.DataFrame
    comparison: pd.DataFrame = field(default_factory=pd.DataFrame)
    ranks: pd.DataFrame = field(default_factory=pd.DataFrame)
    costs: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: list[str] = field(default_factory=list)
    """What a reader must know before trusting the tables, such as budgets that were not met equally."""
    _convergence: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    _layouts: dict[str, FloorPlan] = field(default_factory=dict, repr=False)

    def figures(self) -> dict[str, Figure]:
        return {name: draw() for name, draw in study_pictures(self._record).items()}

    @property
    def _record(self) -> StudyRecord:
        return StudyRecord(
            self.folder.name,
            **{name: getattr(self, name) for name in _TABLES},
            convergence=self._convergence,
            layouts=self._layouts,
            notes=self.notes,
            recipe={},
        )


def study(
    file: str | os.PathLike[str] | Mapping[str, Any],
    *,
    out: str | os.PathLike[str] | None = None,
    quick: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
) -> StudyResult:
    """Carry out the runs that the folder `out` does not hold yet, and write the tables and pictures there."""
    threads = min(Request(threads=threads).threads or cores(), cores())
    spec = read_spec(file, quick)
    trials = trials_of(spec)
    folder = OutputFolder(f"{spec.name}-results" if out is None else out)
    folder.ensure_writable()
    folder.ensure_writable(RUNS)
    store = RunStore(folder)
    to_do = [trial for trial in trials if store.read(trial.key) is None]
    screen = console(stderr=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with stop_on_interrupt() as stop:
        if to_do:
            with (
                locally(threads, stop) if scheduler is None else on_cluster(scheduler, stop) as executor,
                Progress(*columns, console=screen, disable=not (progress and screen.is_terminal)) as bar,
            ):
                task = bar.add_task("runs", total=len(trials), completed=len(trials) - len(to_do))
                run_trials(to_do, store, executor, stop, lambda: bar.advance(task))
        store.restore()
        record = record_of(spec, trials, store)
        _save(record, folder)
    folder.warn()
    tables = {name: getattr(record, name) for name in _TABLES}
    return StudyResult(
        folder.path, **tables, notes=record.notes, _convergence=record.convergence, _layouts=record.layouts
    )


def _save(record: StudyRecord, folder: OutputFolder) -> None:
    frames = {name: frame for name in _TABLES if not (frame := getattr(record, name)).empty}
    for name, frame in frames.items():
        folder.write(f"{name}.csv", partial(_write_table, frame))
    folder.write("study.xlsx", partial(write_workbook, {name: records_of(frame) for name, frame in frames.items()}))
    folder.write("tables.tex", partial(_write_text, lambda: latex_of(record)))
    drawn: dict[str, Picture] = {}
    for name, draw in study_pictures(record).items():
        folder.write(f"{name}.png", partial(_write_picture, name, draw, drawn))
    folder.write("study.html", partial(_write_text, lambda: study_page(record, drawn)))


def _write_table(frame: pd.DataFrame, path: Path) -> None:
    with atomic_write(path) as temporary:
        frame.to_csv(temporary, index=False)


def _write_text(compose: Callable[[], str], path: Path) -> None:
    with atomic_write(path) as temporary:
        temporary.write_text(compose(), encoding="utf-8")


def _write_picture(name: str, draw: Callable[[], Picture], drawn: dict[str, Picture], path: Path) -> None:
    picture = draw()
    with atomic_write(path) as temporary:
        picture.savefig(temporary, dpi=130)
    picture.set_layout_engine("none")  # The page draws it again, and need not lay it out again.
    drawn[name] = picture
