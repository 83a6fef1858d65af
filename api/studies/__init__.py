"""Studies: shops x methods x settings x seeds, with tuning and sweeps."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from rich.progress import MofNCompleteColumn, Progress

from ..instances import atomic_write, write_workbook
from ..outputs import ensure_writable
from ..reports.pictures.studies import study_pictures
from ..reports.terminal import console
from ..request import Request, cores
from ..running.interrupts import stop_on_interrupt
from .running import Ledger, carry_out, locally, on_cluster
from .spec import read_spec
from .statistics import runs_table, summary_table, tuning_table
from .trials import trials_of


@dataclass(frozen=True, eq=False)
class StudyResult:
    folder: Path
    runs: pd.DataFrame
    summary: pd.DataFrame
    tuning: pd.DataFrame

    def figures(self) -> dict[str, Figure]:
        return {} if self.summary.empty else {**study_pictures(self.summary, self.tuning)}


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
    folder = Path(f"{spec.name}-results" if out is None else out)
    ledger = Ledger(folder / "runs")
    ensure_writable(ledger.folder)
    to_do = [trial for trial in trials if ledger.read(trial.key) is None]
    screen = console(stderr=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with (
        stop_on_interrupt() as stop,
        locally(threads, stop) if scheduler is None else on_cluster(scheduler) as submit,
        Progress(*columns, console=screen, disable=not (progress and screen.is_terminal)) as bar,
    ):
        task = bar.add_task("runs", total=len(trials), completed=len(trials) - len(to_do))
        carry_out(to_do, ledger, submit, stop, lambda: bar.advance(task))
    runs = runs_table(trials, ledger)
    result = StudyResult(folder, runs.drop(columns="sign"), summary_table(runs), tuning_table(trials, runs))
    _save(result)
    return result


def records_of(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {str(name): None if pd.isna(value) else value for name, value in row.items()}
        for row in frame.to_dict("records")
    ]


def _save(result: StudyResult) -> None:
    frames = {name: frame for name in ("summary", "tuning", "runs") if not (frame := getattr(result, name)).empty}
    for name, frame in frames.items():
        with atomic_write(result.folder / f"{name}.csv") as temporary:
            frame.to_csv(temporary, index=False)
    write_workbook({name: records_of(frame) for name, frame in frames.items()}, result.folder / "study.xlsx")
    for name, figure in result.figures().items():
        with atomic_write(result.folder / f"{name}.png") as temporary:
            figure.savefig(temporary, dpi=130)
