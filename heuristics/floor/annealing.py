"""Population annealing of layouts, between temperatures that it measures for itself."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...core.annealing import geometric
from ...core.run import Run
from ...linearize.arrays import Ints
from ...linearize.tolerances import ROUNDING
from .local_search import LocalSearch, Scope, SearchOver, Solution, advance, cheapest

MEASUREMENTS = 5
MEASURED_PERIODS = 5
HOT, COLD = 0.3, 0.05
"""An anneal starts and ends at the temperatures at which a trial cooling had these shares of its cost decrease left."""
SWEEPS_A_MEMBER = 8
"""Sets the population's size k, so that each member gets about k * SWEEPS_A_MEMBER sweeps in a stage."""
REPLACED = 0.2
"""The share of the population that is replaced after each stage."""


class Temperatures(NamedTuple):
    hot: float
    cold: float
    frozen: float


class Annealer:
    """Hands each layout that is its best so far to `report`, and raises `SearchOver` when the run is."""

    def __init__(
        self,
        search: LocalSearch,
        full_scope: Scope,
        too_hot: float,
        run: Run[Any],
        rng: np.random.Generator,
        report: Callable[[Ints], None],
    ) -> None:
        """`too_hot` is a temperature at which most moves are made. It is 0 if nothing costs anything."""
        self._search, self.full_scope, self._too_hot = search, full_scope, too_hot or 1.0
        self._run, self._rng, self._report = run, rng, report
        self._reported = math.inf
        self._measured: list[Temperatures] = []

    def calibrate(self, draw: Callable[[], Ints]) -> None:
        """Must come first. One measurement is rough, so the first few calls each add one."""
        if len(self._measured) < MEASUREMENTS:
            self._measured.append(self._measure(draw()))
            self.temperatures = Temperatures(*np.exp(np.median(np.log(self._measured), axis=0)).tolist())

    def anneal(self, draw: Callable[[], Ints], sweeps: float, overheating: float = 1.0) -> Solution:
        return self._cool(draw, overheating * self.temperatures.hot, sweeps, self.full_scope)

    def reheat(self, layout: Ints, level: float, sweeps: float, scope: Scope | None = None) -> Solution:
        """Start between the cold end, for a level of 0, and the hot end, for 1."""
        hot = geometric(self.temperatures.cold, self.temperatures.hot, level)
        return self._cool(lambda: layout, hot, sweeps, scope or self.full_scope)

    def share(self, scope: Scope) -> float:
        """How long a sweep of it takes, against one of the full scope."""
        return self._search.sweep(scope) / self._search.sweep(self.full_scope)

    def _measure(self, layout: Ints) -> Temperatures:
        """Cool quickly from far too hot until frozen, and find the temperatures that HOT and COLD define."""
        temperature = self._too_hot
        first = int(self._rng.integers(max(1, len(layout) - MEASURED_PERIODS + 1)))
        scope = self.full_scope._replace(first=first, stop=min(first + MEASURED_PERIODS, len(layout)))
        self._search.load(layout, scope)
        temperatures: list[float] = []
        costs, still = [], 0
        while still < 3 and len(temperatures) < 200:
            still = 0 if self._advance(temperature, 1.5, scope) else still + 1
            temperatures.append(temperature)
            costs.append(self._search.cost)
            temperature *= 0.8
        least = min(self._take_best().cost, max(costs[-5:]))
        # A prohibitive cost, such as on moving a machine, would otherwise hide all the others.
        fall = min(float(np.mean(costs[:5])) - least, 4 * least)
        stages_above = (sum(cost > least + share * fall for cost in costs) for share in (HOT, COLD))
        hot, cold = (temperatures[max(0, stages - 1)] for stages in stages_above)
        cold = min(cold, hot / 3)
        return Temperatures(hot, cold, min(temperature, cold / 2))

    def _cool(self, draw: Callable[[], Ints], hot: float, sweeps: float, scope: Scope) -> Solution:
        """Cool several layouts side by side; after each stage, copies of the best replace the worst."""
        stages = min(max(round(0.8 * math.sqrt(sweeps)), 4), 20)
        size = max(1, round(math.sqrt(sweeps / stages / SWEEPS_A_MEMBER)))
        population = [Solution(math.inf, draw()) for _ in range(size)]
        best, each = population[0], sweeps / stages / size
        for stage in range(stages):
            temperature = geometric(hot, self.temperatures.cold, stage / (stages - 1))
            for index, (_, layout) in enumerate(population):
                if loaded := size > 1 or stage == 0:
                    # Forget where it began, or a layout would never leave a good place for a better one.
                    self._search.load(layout, scope)
                    self._advance(temperature, each / 2, scope)
                    self._take_best()
                self._advance(temperature, each / 2 if loaded else each, scope)
                population[index] = self._take_best()
            population.sort(key=lambda found: found.cost)
            best, replaced = cheapest(best, population[0]), int(REPLACED * size + self._rng.random())
            population[size - replaced :] = population[:replaced]
        return self._quench(best.layout, 3 + sweeps / 15, scope)

    def _quench(self, layout: Ints, sweeps: float, scope: Scope) -> Solution:
        _, cold, frozen = self.temperatures
        stages = min(2 + int(sweeps / 4), 10)
        self._search.load(layout, scope)
        for stage in range(1, stages + 1):
            self._advance(geometric(cold, frozen, stage / stages), sweeps / stages, scope)
        return self._take_best()

    def _advance(self, temperature: float, sweeps: float, scope: Scope) -> int:
        try:
            return advance(self._search, self._run, temperature, sweeps * self._search.sweep(scope))
        except SearchOver:
            self._take_best()
            raise

    def _take_best(self) -> Solution:
        found = self._search.take_best()
        if found.cost < self._reported * (1 - ROUNDING):
            self._reported = found.cost
            self._report(found.layout)
        return found
