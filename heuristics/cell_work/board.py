"""Jobs and cells as arrays of records, which kernels take at far less cost than an array for each field.

The jobs of a lot, which is one part in one period, stand side by side, and so do the lots of a period.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import step
from ...formulations.cell_work.problem import CellProblem, Job, Place, Work
from ...formulations.cell_work.work import move_cost
from ...linearize.arrays import Floats, Ints

Records = Any

# In machines. A smaller overload counts as this much, or no penalty would ever drive it out.
LEAST_FAULT = 0.01


def record(whole: str, real: str = "") -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()])


# `first` and `end` span the job's lot, and `peers` and `peers_end` its period. `move` is the cost of changing cell.
JOB = record("cell option machine period part first end peers peers_end options", "quantity move")
OPTION = record("machine", "time")
# A cell in one period. `fault` is the work that it has no time for; the new figures are those of the move on trial.
CELL = record("touched", "load cost fault new_cost new_fault")
CHANGE = record("what where first second")
# The sizes of the move on trial, and the best feasible objective so far.
TALLY = record("changes touched", "best")


class Board(NamedTuple):
    jobs: Records
    options: Records
    """By job and option."""
    load: Floats
    """By period, cell and type."""
    cells: Records
    """By period and cell."""
    changes: Records
    touched: NDArray[np.int64]
    """The period and cell of each that the move on trial touches."""
    tally: Records
    no_load: float
    """Half of the least time that a job can take. A load below it is what rounding left of jobs that have gone."""


def new_board(problem: CellProblem, job_list: Sequence[Job], quantity: Floats | Ints) -> Board:
    periods, cells, _ = problem.shape
    jobs = np.zeros(len(job_list), JOB)
    options = np.zeros((len(jobs), max((len(problem.times(job)) for job in job_list), default=1)), OPTION)
    for at, job in enumerate(job_list):
        times, units = list(problem.times(job).items()), quantity[job.part, job.period]
        options[at, : len(times)] = times
        lot = at - job.step, at - job.step + len(problem.steps[job.part])
        jobs[at] = (
            0,
            0,
            times[0][0],
            job.period,
            job.part,
            *lot,
            0,
            0,
            len(times),
            units,
            move_cost(problem, job.part, units),
        )
    jobs["peers"] = np.searchsorted(jobs["period"], jobs["period"])
    jobs["peers_end"] = np.searchsorted(jobs["period"], jobs["period"], side="right")
    needs = jobs["quantity"][:, None] * options["time"]
    return Board(
        jobs,
        options,
        load=np.zeros(problem.shape),
        cells=np.zeros((periods, cells), CELL),
        changes=np.zeros(2 * (len(jobs) + periods) + 8, CHANGE),
        touched=np.zeros((periods * cells, 2), dtype=np.int64),
        tally=np.zeros(1, TALLY),
        no_load=float(needs[needs > 0].min(initial=np.inf)) / 2,
    )


def work_of(job_list: Sequence[Job], jobs: Records) -> Work:
    places = jobs[["cell", "machine", "quantity"]].tolist()
    return {job: Place(cell, machine) for job, (cell, machine, units) in zip(job_list, places, strict=True) if units}


def write_work(problem: CellProblem, job_list: Sequence[Job], work: Work, jobs: Records) -> None:
    for at, job in enumerate(job_list):
        if job in work:
            jobs["cell"][at], jobs["option"][at] = work[job].cell, list(problem.times(job)).index(work[job].machine)


@step
def load_cells(board: Board) -> float:
    """Works out the loads from each job's cell, option and quantity. Returns the handling cost."""
    for period in range(board.load.shape[0]):
        for cell in range(board.load.shape[1]):
            board.cells[period, cell].load = 0.0
            for machine in range(board.load.shape[2]):
                board.load[period, cell, machine] = 0.0
    handling = 0.0
    for at in range(len(board.jobs)):
        job = board.jobs[at]
        option = board.options[at, job.option]
        job.machine = option.machine
        board.load[job.period, job.cell, job.machine] += job.quantity * option.time
        board.cells[job.period, job.cell].load += job.quantity * option.time
        if at > job.first and board.jobs[at - 1].cell != job.cell:
            handling += job.move
    return handling


@step
def touch(board: Board, period: int, cell: int) -> None:
    if not board.cells[period, cell].touched:
        board.cells[period, cell].touched = 1
        tally = board.tally[0]
        board.touched[tally.touched, 0], board.touched[tally.touched, 1] = period, cell
        tally.touched += 1


@step
def place(board: Board, at: int, cell: int, option: int) -> float:
    """Moves a job, and returns the rise in handling cost."""
    job, rise = board.jobs[at], 0.0
    for sign in (-1.0, 1.0):
        need = sign * job.quantity * board.options[at, job.option].time
        board.load[job.period, job.cell, job.machine] += need
        board.cells[job.period, job.cell].load += need
        touch(board, job.period, job.cell)
        rise += sign * job.move * (at > job.first and board.jobs[at - 1].cell != job.cell)
        rise += sign * job.move * (at + 1 < job.end and board.jobs[at + 1].cell != job.cell)
        job.cell, job.option, job.machine = cell, option, board.options[at, option].machine
    return rise


@step
def end_trial(board: Board, accepted: bool) -> None:
    tally = board.tally[0]
    for at in range(tally.touched):
        cell = board.cells[board.touched[at, 0], board.touched[at, 1]]
        cell.touched = 0
        if accepted:
            cell.cost, cell.fault = cell.new_cost, cell.new_fault
    tally.changes = tally.touched = 0


@step
def copy_records(source: Records, target: Records) -> None:
    for at in range(source.size):
        target.flat[at] = source.flat[at]
