"""Studies: shops x methods x settings x seeds, with tuning and sweeps."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from rich.progress import MofNCompleteColumn, Progress

from ..instances import atomic_write, write_workbook
from ..reports.pictures.studies import study_pictures
from ..reports.terminal import console
from ..runtime.interrupts import stop_on_interrupt
from ..runtime.request import Request, cores
from ..saving.output_folder import OutputFolder
from .cluster_runs import on_cluster
from .running import locally, run_trials
from .spec import read_spec
from .statistics import runs_table, summary_table, tuning_table
from .store import RUNS, RunStore
from .trials import trials_of


@dataclass(frozen=True, eq=False)
class StudyResult:
    folder: Path
    runs: pd.DataFrame
    summary: pd.DataFrame
    tuning: pd.DataFrame

    def figures(self) -> dict[str, Figure]:
        return {name: draw() for name, draw in _pictures(self).items()}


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
        runs = runs_table(trials, store)
        result = StudyResult(folder.path, runs.drop(columns="sign"), summary_table(runs), tuning_table(trials, runs))
        _save(result, folder)
    folder.warn()
    return result


def records_of(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return [
        {str(name): None if pd.isna(value) else value for name, value in row.items()}
        for row in frame.to_dict("records")
    ]


def _pictures(result: StudyResult) -> Mapping[str, Callable[[], Figure]]:
    return {} if result.summary.empty else study_pictures(result.summary, result.tuning)


def _save(result: StudyResult, folder: OutputFolder) -> None:
    frames = {name: frame for name in ("summary", "tuning", "runs") if not (frame := getattr(result, name)).empty}
    for name, frame in frames.items():
        folder.write(f"{name}.csv", partial(_write_table, frame))
    folder.write("study.xlsx", partial(write_workbook, {name: records_of(frame) for name, frame in frames.items()}))
    for name, draw in _pictures(result).items():
        folder.write(f"{name}.png", partial(_write_picture, draw))


def _write_table(frame: pd.DataFrame, path: Path) -> None:
    with atomic_write(path) as temporary:
        frame.to_csv(temporary, index=False)


def _write_picture(draw: Callable[[], Figure], path: Path) -> None:
    with atomic_write(path) as temporary:
        draw().savefig(temporary, dpi=130)
