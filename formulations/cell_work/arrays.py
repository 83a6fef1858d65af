"""Jobs as arrays, for kernels. The steps of a lot, which is one part in one period, stand side by side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..shop_data import Floats, Ints
from .problem import CellProblem, Job, Place, Work


class JobArrays(NamedTuple):
    period: Ints
    part: Ints
    first: Ints
    """The first job of the same lot, and `end` one past its last."""
    end: Ints
    options: Ints
    """How many types can do the job."""
    machine: Ints
    """By job and option, as is the `time` for a unit."""
    time: Floats
    period_start: Ints
    """The first job of each period, and one past the last job."""


def job_arrays(problem: CellProblem, jobs: Sequence[Job]) -> JobArrays:
    options = np.array([len(problem.times(job)) for job in jobs], dtype=np.int64)
    machine = np.zeros((len(jobs), options.max(initial=1)), dtype=np.int64)
    time = np.zeros(machine.shape)
    for at, job in enumerate(jobs):
        machine[at, : options[at]] = list(problem.times(job))
        time[at, : options[at]] = list(problem.times(job).values())
    period, part, step = np.array(jobs, dtype=np.int64).reshape(-1, 3).T.copy()
    first = np.arange(len(jobs)) - step
    end = first + np.array([len(steps) for steps in problem.steps], dtype=np.int64)[part]
    period_start = np.searchsorted(period, np.arange(len(problem.periods) + 1))
    return JobArrays(period, part, first, end, options, machine, time, period_start)


def work_of(jobs: Sequence[Job], arrays: JobArrays, cell: Ints, option: Ints) -> Work:
    machine = arrays.machine[np.arange(len(jobs)), option]
    return dict(zip(jobs, map(Place, cell.tolist(), machine.tolist()), strict=True))


def write_work(problem: CellProblem, jobs: Sequence[Job], work: Work, cell: Ints, option: Ints) -> None:
    for at, job in enumerate(jobs):
        if job in work:
            cell[at], option[at] = work[job].cell, list(problem.times(job)).index(work[job].machine)
