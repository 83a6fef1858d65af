"""Rounds of annealing, each longer than the last: from fresh starts, then on parts of the best layouts."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...formulations.floor.design import FloorDesign, completed
from ...formulations.floor.obstacles import obstacles
from ...formulations.floor.problem import FloorProblem, Ints
from ...formulations.floor.rules import violations
from ...formulations.run import Run
from .annealing import Annealer, Over, P
from .board import pinned_layout
from .start import Starts
from .walk import Focus, Found


def search(problem: FloorProblem, run: Run[FloorDesign]) -> None:
    if not obstacles(problem):
        with suppress(Over):
            _Search(problem, run).go()


def _as_one_period(problem: FloorProblem) -> FloorProblem | None:
    """The problem of one layout for all periods; None if there is only one anyway, or the pins forbid it."""
    pins, rules, periods = pinned_layout(problem), problem.restrictions, len(problem.periods)
    if periods == 1 or (pins != pins[0]).any():
        return None
    return replace(
        problem,
        periods=problem.periods[:1],
        restrictions=replace(rules, x=rules.x[:1], y=rules.y[:1], cell=rules.cell[:1]),
        legs=problem.legs._replace(period=np.zeros_like(problem.legs.period)),
        exception_cost=problem.exception_cost * periods,
    )


class _Search:
    def __init__(self, problem: FloorProblem, run: Run[FloorDesign]) -> None:
        self._problem, self._run = problem, run
        self._rng = np.random.default_rng(run.seed % 2**64)
        self._starts = Starts(problem, self._rng)
        if not violations(problem, first := self._design(self._fresh())):
            run.offer(first, "search")
        self._annealer = Annealer(problem, run, self._rng, self._offer)
        self._rounds = 0
        steady = _as_one_period(problem)
        self._steady = steady and Annealer(steady, run, self._rng, self._offer)

    def go(self) -> None:
        """Small floors gain most from many rounds, and large ones from long rounds."""
        growth = 1 + min(1.0, (math.prod(self._problem.shape) / P["grow"]) ** 1.5)
        sweeps = P["first"]
        while True:
            left = self._budget_left()
            a = self._anneal_afresh(sweeps)
            b = c = self._refine(a, P["ref"] * sweeps)
            if (best := self._run.best) is not None:
                c = self._refine(Found(math.inf, np.stack([best.x, best.y, best.cell], axis=-1)), P["best"] * sweeps)
            if P["log"]:
                print(
                    round(sweeps),
                    np.round(self._annealer.heat),
                    np.round([a.cost, b.cost, c.cost]),
                    round(self._run.seconds_left(), 2),
                )
            affordable = sweeps * self._budget_left() / max(left - self._budget_left(), 1e-9)
            sweeps *= growth
            if affordable < sweeps * (1 + growth):  # The last round: make it fit.
                sweeps = max(affordable, P["first"])

    def _budget_left(self) -> float:
        """The clock must not steer a run that is to be repeatable."""
        run = self._run
        return run.seconds_left() if run.limits.evaluations is None else run.evaluations_left()

    def _anneal_afresh(self, sweeps: float) -> Found:
        """Periods that cool apart settle on unrelated layouts, so every other round first finds one for them all."""
        self._rounds += 1
        if self._steady is None or self._rounds == 1 or self._rng.random() > P["static"]:
            return self._annealer.from_starts(self._fresh, sweeps)
        periods = len(self._problem.periods)
        steady = self._steady.from_starts(lambda: self._fresh()[:1], sweeps * periods / 2)
        return self._annealer.reheat(steady.layout.repeat(periods, axis=0), self._rng.uniform(0, 0.8), sweeps / 2)

    def _refine(self, found: Found, sweeps: float) -> Found:
        """A chain of short anneals, each from the last result that was not much worse than its start."""
        annealer, rng, longest = self._annealer, self._rng, max(30, sweeps / 4)
        while sweeps > 0:
            focus, length = self._focus(found.layout), 15 * (longest / 15) ** rng.random()
            again = annealer.reheat(found.layout, rng.uniform(P["lo"], P["hi"]), length, focus)
            if again.cost <= found.cost + P["acc"] * annealer.heat.hot * rng.exponential():
                found = again
            sweeps -= length * (annealer.share(focus) if focus else 1)
        return found

    def _focus(self, layout: Ints) -> Focus | None:
        rng, (periods, machines) = self._rng, self._problem.shape
        if rng.random() > P["lns"]:
            return None
        length = int((periods + 1) ** rng.random())
        first = int(np.clip(rng.integers(1 - length, periods), 0, periods - length))
        squares = layout[first, :, :2]
        distance = np.abs(squares - squares[rng.integers(machines)]).max(axis=1) + rng.random(machines)
        return Focus(first, first + length, np.argsort(distance)[: int(P["sub"] * rng.uniform(0.7, 1.5))].copy())

    def _offer(self, layout: Ints) -> None:
        self._run.offer(self._design(layout), "search")

    def _design(self, layout: Ints) -> FloorDesign:
        return completed(self._problem, *np.moveaxis(np.broadcast_to(layout, (*self._problem.shape, 3)), -1, 0))

    def _fresh(self) -> Ints:
        while (layout := self._starts.draw()) is None:
            self._run.spend(len(self._problem.machines))
            if self._run.search_over():
                raise Over
        return layout
