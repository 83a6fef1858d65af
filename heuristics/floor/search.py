"""Annealing from fresh starts, and again from the best layouts, in runs that lengthen as the search goes on."""

import math
from typing import NamedTuple

import numpy as np

from ...formulations.floor.design import FloorDesign, completed
from ...formulations.floor.obstacles import obstacles
from ...formulations.floor.problem import FloorProblem, Ints
from ...formulations.floor.rules import violations
from ...formulations.run import Run
from ..dice import new_dice
from .cell_walk import CellWalk
from .one_cell_walk import OneCellWalk, suits_one_cell
from .start import Starts
from .walk import Walk

P = {"hot": 0.4, "cold": 0.003, "share": 30, "first": 30, "fails": 2, "low": 0.3, "stages": 24, "log": 0}


class Found(NamedTuple):
    cost: float
    layout: Ints


class _Over(Exception):
    """The run has ended."""


def search(problem: FloorProblem, run: Run[FloorDesign]) -> None:
    if obstacles(problem):
        return
    try:
        _Search(problem, run).go()
    except _Over:
        return


class _Search:
    def __init__(self, problem: FloorProblem, run: Run[FloorDesign]) -> None:
        self.problem, self.run = problem, run
        self.rng = np.random.default_rng(run.seed % 2**64)
        self.starts = Starts(problem, self.rng)
        self.first = self.fresh_layout()
        if not violations(problem, design := self.design(self.first)):
            run.offer(design, "search")
        self.walk: Walk = (OneCellWalk if suits_one_cell(problem) else CellWalk)(problem, new_dice(run.seed))
        self.offered, self.spent = math.inf, 0

    def go(self) -> None:
        hot, cold = self.temperatures()
        while True:
            moves = max(P["first"] * self.walk.sweep, self.spent // P["share"])
            found = self.anneal(self.fresh_layout(), hot, cold, moves)
            first = found.cost
            failures = 0
            while failures < P["fails"]:
                again = self.anneal(
                    found.layout, cold * (hot / cold) ** self.rng.uniform(P["low"], 1), cold, moves // 2
                )
                failures = 0 if again.cost < found.cost * (1 - 1e-9) else failures + 1
                found = again
            if (best := self.run.best) is not None:
                layout = np.stack([best.x, best.y, best.cell], axis=-1)
                again = self.anneal(layout, cold * (hot / cold) ** self.rng.uniform(P["low"], 1), cold, moves)
            if P["log"]:
                print(moves, first, found.cost, again.cost)

    def temperatures(self) -> tuple[float, float]:
        legs, problem = self.problem.legs, self.problem
        scale = np.maximum(legs.intra, legs.inter).sum() / len(problem.machines) + problem.relocation_cost.max()
        scale += problem.exception_cost.sum() / len(problem.machines)
        temperature = 2 * scale or 1.0
        self.walk.load(self.first)
        curve, frozen = [], 0
        while frozen < 3 and len(curve) < 100:
            climbs = self.advance(temperature, 2 * self.walk.sweep)
            curve.append((temperature, self.walk.cost, climbs / 2 / self.walk.sweep))
            frozen = 0 if climbs else frozen + 1
            temperature *= 0.7
        self.offer()
        if P["log"]:
            print(*curve, sep="\n")
        heat, cost, rate = np.array(curve).T
        excess = cost - cost[-1]
        span = min(excess[:3].mean(), 2 * cost[-1])
        hot = heat[max(0, (excess > P["hot"] * span).sum() - 1)]
        cold = min(hot / 4, heat[min(len(heat) - 1, (rate > P["cold"]).sum())])
        if P["log"]:
            print(hot, cold)
        return hot, cold

    def anneal(self, layout: Ints, hot: float, cold: float, moves: int) -> Found:
        self.walk.load(layout)
        stages = max(P["stages"], moves // (10 * self.walk.burst))
        for temperature in [*np.geomspace(hot, cold, stages).tolist(), cold / 2, cold / 8]:
            self.advance(temperature, moves // stages + 1)
            self.offer()
        return Found(self.walk.best_cost, self.walk.best_layout() if self.walk.best_cost < math.inf else layout)

    def advance(self, temperature: float, moves: int) -> int:
        climbs = 0
        while moves > 0:
            if self.run.search_over():
                self.offer()
                raise _Over
            burst = int(min(moves, self.walk.burst, self.run.evaluations_left()))
            climbs += self.walk.advance(temperature, burst)
            self.run.spend(burst)
            self.spent += burst
            moves -= burst
        return climbs

    def offer(self) -> None:
        if self.walk.best_cost < self.offered * (1 - 1e-12):
            self.offered = self.walk.best_cost
            self.run.offer(self.design(self.walk.best_layout()), "search")

    def design(self, layout: Ints) -> FloorDesign:
        return completed(self.problem, *np.moveaxis(layout, -1, 0))

    def fresh_layout(self) -> Ints:
        while (layout := self.starts.draw()) is None:
            self.run.spend(len(self.problem.machines))
            if self.run.search_over():
                raise _Over
        return layout
