"""Keeps the master's prices near the best so far. Left free, they swing too widely to settle in a run's time."""

import numpy as np

from ....linearize.arrays import Floats
from .master import Master

# A first guess at prices: machines stand idle for some of their time.
IDLE_SURCHARGE = 1.15


class TrustRegion:
    """The master may buy and sell each job's rows at the edges of a box, which keeps their prices inside it."""

    def __init__(self, master: Master, reach: float) -> None:
        """`reach` is how far the price of a usual lot may move in a step."""
        self._master, self._rows = master, master.job_rows.ravel()
        size = master.row_size
        self._buying = [master.lp.add_column(0.0, {row: 1.0}, size=size[row]) for row in self._rows.tolist()]
        self._selling = [master.lp.add_column(0.0, {row: -1.0}, size=size[row]) for row in self._rows.tolist()]
        self._half_width, guess = np.zeros((2, len(master.low)))
        for (units, done, beyond), menu in zip(master.job_rows, master.menus, strict=True):
            lot = np.maximum(menu.demand, max(0.3 * (menu.demand.mean() or menu.most.mean()), 1.0))
            self._half_width[[units, done, beyond]] = reach / lot, reach + 0 * lot, 3 * reach / lot
            unit_cost = menu.operating + IDLE_SURCHARGE * menu.busy * menu.machine_cost[menu.machine]
            guess[units] = np.where(np.arange(unit_cost.shape[1]) < menu.options[:, None], unit_cost, np.inf).min(1)
        self.move_to(guess)

    def move_to(self, duals: Floats) -> None:
        for row, buying, selling in zip(self._rows, self._buying, self._selling, strict=True):
            self._master.lp.set_cost(buying, duals[row] + self._half_width[row])
            self._master.lp.set_cost(selling, self._half_width[row] - duals[row])
