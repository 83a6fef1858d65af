"""Column generation as a proximal bundle method: the duals stay near a centre, which moves when they prove better."""

import math
from typing import Any

import numpy as np

from ....core.run import Run
from ...parallel import map_on_cores
from .master import Master
from .pricer import Pricer
from .pricing import Priced

# The master is solved to about half of what pricing last took off its value, within these shares of the run's bound.
FINEST_GAP, COARSEST_GAP = 2e-4, 1.5e-2


class Generation:
    def __init__(self, master: Master, run: Run[Any], rng: np.random.Generator) -> None:
        self.master, self.run, self.duals, self.size = master, run, master.centre, run.bound
        self.pricers = [Pricer(run, master.cost_scale, own) for own in rng.spawn(len(master.pools))]
        self.gap = COARSEST_GAP
        self.promised = math.inf
        """The master's value before the last pricing, which is about the most that any bound can reach."""
        self.estimate = -math.inf
        """At the centre."""

    @property
    def error(self) -> float:
        """How far from converged it is, as a share of the run's bound."""
        return max((self.promised - self.estimate) / self.size, self.gap)

    def advance(self, nodes: int = 0) -> float:
        """One round, in which exact pricing gets so many nodes in each period. Returns a bound on the master."""
        master = self.master
        if self.estimate > -math.inf:
            self.duals = master.solve(self.duals, self.gap * self.size, self.run.over)
            self.promised = master.estimate(self.duals)

        def price(period: int) -> Priced:
            return self.pricers[period].price(master.pools[period], master.operation_duals(period, self.duals), nodes)

        by_period = map_on_cores(self.run, price, range(len(master.pools)))
        for pool, priced in zip(master.pools, by_period, strict=True):
            pool.add(priced.cells)
        here, at_centre = master.estimate(self.duals), master.estimate(master.centre)
        if here > at_centre:
            master.centre = self.duals
        self.estimate = max(here, at_centre)
        aim = min((self.promised - self.estimate) / self.size / 2, COARSEST_GAP)
        self.gap = max(0.6 * self.gap + 0.4 * aim, FINEST_GAP)
        return master.lagrangian_bound(self.duals, [priced.bound for priced in by_period])
