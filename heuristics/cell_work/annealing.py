"""Simulated annealing with reheating, in rounds of growing length. Fix and optimize improves what each finds."""

import math
import time
from collections.abc import Iterator
from typing import Generic, NamedTuple, Protocol

from ...core.annealing import geometric
from ...core.contract import D
from ...core.run import Run
from ...linearize.tolerances import CLOCK_TICK
from .fix_and_optimize import FixAndOptimize

# In moves for each operation.
FIRST_ROUND, LONGEST_ROUND = 200, 400_000
# Each round cools through this many temperatures, and offers its best after every few.
STAGES, STAGES_AN_OFFER = 100, 10
QUENCH = 0.92
LONGEST_CALL = 20_000
# How far into the cooling each round of one length starts. All but the first start from the run's best design.
REHEATS = (0.0, 0.3)
# Until some design is feasible, a round that would start from it starts hotter than any other instead.
INFEASIBLE_REHEAT = -1.5
# Till then the penalties also grow from round to round, since some cost may dwarf the cost scale.
SCALE_GROWTH, MAX_SCALE = 100.0, 1e16
# Where periods are only loosely linked, each is a section that is also annealed alone, so that their gains add up.
PASSES_OVER_SECTIONS = 4


class Schedule(NamedTuple):
    """Temperatures, and penalties for an overload of one machine, as multiples of the cost scale."""

    first_temperature: float
    last_temperature: float
    first_penalty: float
    last_penalty: float

    def at(self, progress: float) -> tuple[float, float]:
        """The last stretch of a round is a quench, which removes the remaining overload."""
        cooled, quench = min(progress / QUENCH, 1.0), 100 ** max(0.0, (progress - QUENCH) / (1 - QUENCH))
        temperature = geometric(self.first_temperature, self.last_temperature, cooled)
        return temperature / quench, geometric(self.first_penalty, self.last_penalty, cooled) * quench


class Annealer(Protocol[D]):
    size: int
    schedule: Schedule
    sections: int

    def restart(self, design: D | None, section: int | None = None) -> None:
        """Forget the best found, and go on from this design or the last round's end, in one section or in all."""

    def anneal(self, moves: int, temperature: float, penalty: float) -> None:
        """Try moves, at a point of the schedule."""

    def best(self, below: float) -> D | None:
        """The round's best feasible design, if it costs less than that."""


class Reannealing(Generic[D]):
    def __init__(self, run: Run[D], annealer: Annealer[D], fix_and_optimize: FixAndOptimize[D]) -> None:
        self.run, self.annealer, self.fix_and_optimize = run, annealer, fix_and_optimize
        self.moves_a_second = math.inf
        self.scale = 1.0
        """Of the temperatures and penalties."""

    def search(self) -> None:
        run = self.run
        for moves, start, section in self._rounds():
            if run.search_over():
                return
            self.annealer.restart(run.best if start or section is not None or not run.evaluations else None, section)
            self._cool(self._affordable(moves), INFEASIBLE_REHEAT if start and run.best is None else start)
            self.fix_and_optimize.improve(self.annealer.best(math.inf), moves)
            self.scale = min(self.scale * SCALE_GROWTH, MAX_SCALE) if run.best is None else 1.0

    def _rounds(self) -> Iterator[tuple[int, float, int | None]]:
        length, size, sections = FIRST_ROUND, self.annealer.size, self.annealer.sections
        while True:
            for start in REHEATS:
                yield length * size, start, None
            if sections > 1 and self.run.best is not None:
                for section in [*range(sections)] * PASSES_OVER_SECTIONS:
                    yield length * size // sections, 0.0, section
            length = min(3 * length, LONGEST_ROUND)

    def _affordable(self, moves: int) -> int:
        """A round that is cut short ends hot, so shorten the last to fit. Only a run with no budget reads the clock."""
        run = self.run
        if run.limits.evaluations is not None:
            return int(min(moves, run.evaluations_left()))
        return int(min(moves, 0.85 * self.moves_a_second * max(run.seconds_left() - run.limits.reserved, 0.01)))

    def _cool(self, moves: int, start: float) -> None:
        run, began, moves_a_stage = self.run, time.monotonic(), max(1, moves // STAGES)
        for stage in range(1, STAGES + 1):
            for done in range(0, moves_a_stage, LONGEST_CALL):
                if run.search_over():
                    self._offer()
                    return
                batch = min(LONGEST_CALL, moves_a_stage - done)
                temperature, penalty = self.annealer.schedule.at(start + (1 - start) * stage / STAGES)
                self.annealer.anneal(batch, self.scale * temperature, self.scale * penalty)
                run.spend(batch)
            if stage % STAGES_AN_OFFER == 0:
                self._offer()
        self.moves_a_second = moves / max(time.monotonic() - began, CLOCK_TICK)

    def _offer(self) -> None:
        if (design := self.annealer.best(self.run.objective)) is not None:
            self.run.offer(design, "search")
