"""Column generation whose master is solved in the dual, by projected gradient ascent (Adam) on the smoothed bound.

Only `_price` proves anything. The steps, the pool and the heuristic pricing merely choose the multipliers.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ....core.run import Run
from ....linearize.arrays import Floats, Ints
from .pricing import Pricing
from .relaxation import Relaxation

SOURCE = "column generation over cells"
STEPS_A_ROUND = 20
# As shares of a multiplier's scale.
FIRST_STEP, LAST_STEP = 0.15, 0.004
# As shares of what a leg saves within a cell.
FIRST_TEMPERATURE, LAST_TEMPERATURE = 0.3, 0.015
MOMENTUM, MEMORY, LEAST_SPREAD = 0.9, 0.99, 0.01
POOL_A_MACHINE, NEW_A_MACHINE = 40, 5
PRICING_STEPS_A_MACHINE = 300_000
# The rest of the time is for the last, exact pricing.
CLIMBING_SHARE = 0.6


class Ascent:
    """`bound` is proved by `duals`, under which no cell's profit is above `profit`."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self._multipliers, self._mean, self._square = np.zeros((3, len(relaxation.scale)))
        self._steps, self._optimism = 0, 1.0
        self._pool: Ints = np.zeros((0, relaxation.graph.sizes.most), dtype=np.int64)
        self.duals, self.profit, self.bound = relaxation.duals(self._multipliers), math.inf, -math.inf
        self.exact = False
        """Whether the last pricing ended in time."""

    def bounds(self, run: Run[Any]) -> Iterator[float]:
        """The best bound so far, after each round. It cools in fewer rounds if the run's time is short."""
        relaxation, seconds, progress = self.relaxation, run.seconds_left(), 0.0
        count = relaxation.graph.sizes.machines
        while progress < 1 and not run.over():
            self._price_within(run, PRICING_STEPS_A_MACHINE * count)
            yield self.bound
            columns = relaxation.columns(self._pool)
            step = FIRST_STEP * (LAST_STEP / FIRST_STEP) ** progress * relaxation.scale
            temperature = relaxation.unit * FIRST_TEMPERATURE * (LAST_TEMPERATURE / FIRST_TEMPERATURE) ** progress
            for _ in range(STEPS_A_ROUND):
                if len(self._pool) and not run.over():
                    self._move(relaxation.gradient(self._multipliers, columns, temperature), step)
            progress = max(progress + 1 / (2 * count + 10), (1 - run.seconds_left() / seconds) / CLIMBING_SHARE)
        # Where exact pricing is hard, loose limits on the profit are proved first.
        for margin in [*np.arange(0.9 - self._optimism, 0, -0.1).tolist(), 0.0]:
            if not run.over():
                self._price(run, wanted=1, margin=margin)
                self.exact = not run.over()
                yield self.bound

    def _move(self, gradient: Floats, step: Floats) -> None:
        self._steps += 1
        self._mean += (1 - MOMENTUM) * (gradient - self._mean)
        self._square += (1 - MEMORY) * (gradient**2 - self._square)
        spread = np.sqrt(self._square / (1 - MEMORY**self._steps)) + LEAST_SPREAD
        moved = self._multipliers + step * self._mean / spread
        self._multipliers = np.clip(moved, self.relaxation.least, self.relaxation.most)

    def _price_within(self, run: Run[Any], steps: int) -> None:
        """Keeps the pricing as nearly exact as about so many steps allow."""
        taken = self._price(run, NEW_A_MACHINE * self.relaxation.graph.sizes.machines, self._optimism, 4 * steps)
        self._optimism = min(1.0, self._optimism * min(1.1, (steps / max(taken, 1)) ** 0.06))

    def _price(
        self, run: Run[Any], wanted: int, optimism: float = 1.0, steps: float = math.inf, margin: float = 0.0
    ) -> int:
        """Adds the most profitable cells to the pool, drops the least, and gives the steps taken.

        With a `margin` it skips the cells up to that share of the way from the pool's best profit to the ceiling.
        """
        relaxation, duals = self.relaxation, self.relaxation.duals(self._multipliers)
        gain, room = duals.gain, POOL_A_MACHINE * relaxation.graph.sizes.machines
        pricing = Pricing(relaxation.graph, gain, duals.price)
        profits = relaxation.columns(self._pool) @ np.concatenate([duals.price, gain.ravel()])
        highest = pricing.ceiling()
        if len(profits) >= wanted:
            pricing.threshold = float(np.partition(profits, -wanted)[-wanted] * (1 - margin) + highest * margin)
        for found, found_profits in pricing.cells(optimism):
            if len(found):
                cells, profits = np.vstack([self._pool, np.sort(found)]), np.concatenate([profits, found_profits])
                _, first = np.unique(cells.view(f"V{cells.itemsize * cells.shape[1]}").ravel(), return_index=True)
                kept = first[np.argsort(-profits[first])[:room]]
                self._pool, profits = cells[kept], profits[kept]
                if len(profits) >= wanted:
                    pricing.threshold = max(pricing.threshold, profits[wanted - 1])
            if pricing.steps > steps or run.over():
                break
        else:
            highest = float(profits.max(initial=pricing.threshold)) if optimism == 1 else highest
        if (bound := relaxation.bound(duals, highest)) > self.bound:
            self.bound, self.duals, self.profit = bound, duals, highest
        return pricing.steps
