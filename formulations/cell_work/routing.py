"""The assignment of jobs in the modelling language, and an order among cells that are alike."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from ...linearize import Expr, Model, Point, Var, total
from .problem import CellProblem, Job, Place, Work

# Ordering rows grow with the square of the jobs in them, and the first jobs settle nearly all of the symmetry.
ORDERED_JOBS = 24


class Routing:
    """`does[job, place]` is 1 where the job is done."""

    def __init__(self, model: Model, name: str, problem: CellProblem, jobs: Iterable[Job]) -> None:
        self.problem, self.jobs = problem, list(jobs)
        self.does = model.binary(name, [(job, place) for job in self.jobs for place in problem.places(job)])
        self.candidates: dict[tuple[int, int, int], list[Job]] = defaultdict(list)
        """The jobs that each period, cell and type could take."""
        for job, place in self.does:
            self.candidates[job.period, place.cell, place.machine].append(job)

    def done(self, job: Job) -> Expr:
        return total(self.does[job, place] for place in self.problem.places(job))

    def in_cell(self, job: Job, cell: int) -> Expr:
        return total(self.does[job, Place(cell, machine)] for machine in self.problem.times(job))

    def changes_cell(self, job: Job) -> Expr:
        """1 if the job is in another cell than the step before it, in the form that both papers print."""
        cells = range(self.problem.cells)
        return total(abs(self.in_cell(job, cell) - self.in_cell(job.before, cell)) for cell in cells) / 2

    def choices(self) -> Iterator[tuple[Var, int, int]]:
        return ((variable, job.period, place.cell) for (job, place), variable in self.does.items())

    def start(self, work: Work) -> dict[Var, float]:
        return {variable: float(work.get(job) == place) for (job, place), variable in self.does.items()}

    def work(self, point: Point) -> Work:
        return {job: place for (job, place), variable in self.does.items() if point[variable] > 0.5}


class CellOrder:
    """Cells without pins can trade names, so number them in the order in which the jobs first use them."""

    def __init__(self, problem: CellProblem, jobs: Sequence[Job], periods: Sequence[int]) -> None:
        self.jobs, self.cells = jobs[:ORDERED_JOBS], problem.cells
        self.alike = [cell for cell in range(problem.cells) if not problem.pinned[list(periods), cell].any()]

    def require(self, model: Model, routing: Routing) -> None:
        model.add(
            "cells in order of first use",
            {
                (job, cell): routing.in_cell(job, cell)
                <= total(routing.in_cell(earlier, lower) for earlier in self.jobs[:rank])
                for rank, job in enumerate(self.jobs)
                for lower, cell in pairwise(self.alike)
            },
        )

    def names(self, work: Work) -> list[int]:
        """The new number of each cell, under which this work is in order."""
        used = [work[job].cell for job in self.jobs if job in work and work[job].cell in self.alike]
        renamed = dict(zip(dict.fromkeys(used + self.alike), self.alike, strict=True))
        return [renamed.get(cell, cell) for cell in range(self.cells)]
