"""Anneals a population of layouts, between temperatures that it measures for itself."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...formulations.floor.design import FloorDesign
from ...formulations.floor.problem import FloorProblem, Ints
from ...formulations.run import Run
from ..dice import new_dice
from .cell_walk import CellWalk
from .one_cell_walk import OneCellWalk, suits_one_cell
from .walk import Focus, Found, Walk

P = {"hot": 0.3, "cold": 0.05, "log": 0, "cull": 0.2, "wide": 8, "first": 80, "ref": 1.5, "best": 0.7, "sub": 24}
P |= {"static": 0.5, "lo": 0.2, "hi": 0.9, "lns": 0.7, "acc": 0.2, "grow": 80}
MEASUREMENTS = 5


class Over(Exception):
    """The run has ended."""


class Heat(NamedTuple):
    hot: float
    cold: float
    frozen: float


class Annealer:
    """Hands each layout that is its best so far to `report`, and raises `Over` when the run is."""

    def __init__(
        self, problem: FloorProblem, run: Run[FloorDesign], rng: np.random.Generator, report: Callable[[Ints], None]
    ) -> None:
        self._problem, self._run, self._rng, self._report = problem, run, rng, report
        kind = OneCellWalk if suits_one_cell(problem) else CellWalk
        self._walk: Walk = kind(problem, new_dice(int(rng.integers(2**63))))
        self._everything = Focus(0, len(problem.periods), np.arange(len(problem.machines)))
        self._reported = math.inf
        self._measured: list[Heat] = []
        self.heat = Heat(1.0, 1.0, 1.0)

    def from_starts(self, draw: Callable[[], Ints], sweeps: float) -> Found:
        """Comes before `reheat`, since it measures the temperatures."""
        if len(self._measured) < MEASUREMENTS:
            self._measured.append(self._measure(draw()))
            self.heat = Heat(*np.exp(np.median(np.log(self._measured), axis=0)).tolist())
        return self._anneal(draw, self.heat.hot, sweeps, self._everything)

    def reheat(self, layout: Ints, warmth: float, sweeps: float, focus: Focus | None = None) -> Found:
        """Start between the cold end, for a warmth of 0, and the hot end, for 1."""
        hot = self.heat.cold * (self.heat.hot / self.heat.cold) ** warmth
        return self._anneal(lambda: layout, hot, sweeps, focus or self._everything)

    def share(self, focus: Focus) -> float:
        """How long a sweep of it takes, against one of everything."""
        return self._walk.sweep(focus) / self._walk.sweep(self._everything)

    def _measure(self, layout: Ints) -> Heat:
        """Cool quickly from far too hot, and see over which temperatures the cost makes the last part of its fall."""
        problem, legs = self._problem, self._problem.legs
        stakes = np.maximum(legs.intra, legs.inter).sum() + problem.exception_cost.sum()
        temperature = 2 * float(stakes / len(problem.machines) + problem.relocation_cost.max()) or 1.0
        self._walk.load(layout, self._everything)
        temperatures: list[float] = []
        costs, still = [], 0
        while still < 3 and len(temperatures) < 200:
            still = 0 if self._advance(temperature, 1.5, self._everything) else still + 1
            temperatures.append(temperature)
            costs.append(self._walk.cost)
            temperature *= 0.8
        least = min(self._take_best().cost, max(costs[-5:]))
        fall = min(float(np.mean(costs[:5])) - least, 4 * least)
        hot, cold = (
            temperatures[max(0, sum(cost > least + share * fall for cost in costs) - 1)]
            for share in (P["hot"], P["cold"])
        )
        cold = min(cold, hot / 3)
        return Heat(hot, cold, min(temperature, cold / 2))

    def _anneal(self, draw: Callable[[], Ints], hot: float, sweeps: float, focus: Focus) -> Found:
        """Cool several layouts side by side; after each stage, copies of the best replace the worst."""
        stages = min(max(round(math.sqrt(sweeps) * 0.8), 4), 20)
        size = max(1, round(math.sqrt(sweeps / stages / P["wide"])))
        population = [Found(math.inf, draw()) for _ in range(size)]
        best, each = None, sweeps / stages / size
        for stage in range(stages):
            temperature = hot * (self.heat.cold / hot) ** (stage / (stages - 1))
            for index, (_, layout) in enumerate(population):
                if size > 1 or stage == 0:
                    self._walk.load(layout, focus)
                    # Forget the start, or a layout would never leave a good place for a better one.
                    self._advance(temperature, each / 2, focus)
                    self._take_best()
                self._advance(temperature, each / 2 if size > 1 else each, focus)
                population[index] = self._take_best()
            population.sort(key=lambda found: found.cost)
            best = population[0] if best is None or population[0].cost <= best.cost else best
            culled = int(P["cull"] * size + self._rng.random())
            population[size - culled :] = population[:culled]
        return self._quench((best or population[0]).layout, 3 + sweeps / 15, focus)

    def _quench(self, layout: Ints, sweeps: float, focus: Focus) -> Found:
        stages = min(2 + int(sweeps / 4), 10)
        self._walk.load(layout, focus)
        for stage in range(1, stages + 1):
            self._advance(
                self.heat.cold * (self.heat.frozen / self.heat.cold) ** (stage / stages), sweeps / stages, focus
            )
        return self._take_best()

    def _advance(self, temperature: float, sweeps: float, focus: Focus) -> int:
        moves, climbs = math.ceil(sweeps * self._walk.sweep(focus)), 0
        while moves > 0:
            if self._run.search_over():
                self._take_best()
                raise Over
            burst = int(min(moves, self._walk.burst, self._run.evaluations_left()))
            climbs += self._walk.advance(temperature, burst)
            self._run.spend(burst)
            moves -= burst
        return climbs

    def _take_best(self) -> Found:
        found = self._walk.take_best()
        if found.cost < self._reported * (1 - 1e-12):
            self._reported = found.cost
            self._report(found.layout)
        return found
