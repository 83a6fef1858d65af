"""Whole units from a layout's linear program: round its lots down, then supply what is missing unit by unit."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from ...exact.group_layout.kernels.arrays import lot_sizes
from ...exact.group_layout.kernels.basis import VALUE
from ...exact.group_layout.kernels.production_lp import ROUTE, STEPS, ProductionLp
from ...formulations.group_layout.design import Design, Layout, cheapest_plan, move_cost, units_made
from ...formulations.group_layout.problem import Problem
from ...formulations.group_layout.rules import violations
from ...linearize.tolerances import ACCUMULATED, CAPACITY_SLACK, ROUNDING

Lot = tuple[int, int, tuple[int, ...]]
"""A period, a part and the location of each step."""


def design_of_lots(problem: Problem, layout: Layout, lots: Iterable[tuple[Lot, int]]) -> Design:
    work: Counter[tuple[int, int, int, int]] = Counter()
    moves: Counter[tuple[int, int, int, int, int]] = Counter()
    for (period, part, route), quantity in lots:
        work.update({(period, part, step, location): quantity for step, location in enumerate(route)})
        moves.update({(period, part, step, *arc): quantity for step, arc in enumerate(pairwise(route))})
    return Design(layout, dict(+work), dict(+moves), *cheapest_plan(problem, work))


def rounded_design(problem: Problem, layout: Layout, lp: ProductionLp) -> Design | None:
    """The program's slots are the layout's free locations. None if some demand finds no room."""
    loading = _MachineLoading(problem, layout)
    made, unit = np.zeros(problem.demand.shape), lot_sizes(problem)
    noise = np.minimum(ACCUMULATED * unit, 0.5)
    for lot, lots in _basic_lots(problem, layout, lp):
        period, part, _ = lot
        loading.make(lot, loading.most_that_fit(lot, int(lots * unit[part] + noise[part])))
        made[part, period] += lots * unit[part]
    rounded = design_of_lots(problem, layout, loading.lots.items())
    # Each lot loses less than a unit, unless the program's tolerances have overloaded a machine.
    lost = np.ceil((made - units_made(problem, rounded.work)).sum(axis=1) - noise).clip(max=len(lp.basis.label))
    for part, due in np.argwhere(rounded.bought).tolist():
        for _ in range(int(min(rounded.bought[part, due], lost[part]))):
            if not loading.make_one_more(part, due):
                break
    design = design_of_lots(problem, layout, loading.lots.items())
    return None if violations(problem, design) else design


def _basic_lots(problem: Problem, layout: Layout, lp: ProductionLp) -> Iterator[tuple[Lot, float]]:
    for label, quantity in zip(lp.basis.label[:-1].tolist(), lp.basis.table[:-1, VALUE].tolist(), strict=True):
        kind, period, part = label[:STEPS]
        if kind == ROUTE and quantity > ROUNDING:
            route = tuple(problem.free_locations[slot] for slot in label[STEPS::2][: len(problem.steps[part])])
            if layout.machine[period, route].tolist() == label[STEPS + 1 :: 2][: len(route)]:
                yield (period, part, route), quantity


class _MachineLoading:
    def __init__(self, problem: Problem, layout: Layout) -> None:
        self.problem, self.layout = problem, layout
        capacity = problem.capacity[layout.machine] * (1 + CAPACITY_SLACK / 2)
        self.machines, self.room = layout.machine.tolist(), capacity.tolist()
        self.lots: Counter[Lot] = Counter()

    def most_that_fit(self, lot: Lot, wanted: int) -> int:
        period, part, route = lot
        needs: dict[int, float] = defaultdict(float)
        for (_, times), location in zip(self.problem.steps[part], route, strict=True):
            needs[location] += times[self.machines[period][location]]
        return max(0, int(min([wanted, *(self.room[period][at] / need for at, need in needs.items() if need)])))

    def make(self, lot: Lot, quantity: int) -> None:
        period, part, route = lot
        self.lots[lot] += quantity
        for (_, times), location in zip(self.problem.steps[part], route, strict=True):
            self.room[period][location] -= quantity * times[self.machines[period][location]]

    def make_one_more(self, part: int, due: int) -> bool:
        """In whichever period is cheapest, unless buying is cheaper still."""
        problem = self.problem
        options = [
            (cost + problem.holding_cost[part] * (due - period), (period, part, route))
            for period in range(0 if problem.stock else due, due + 1)
            for cost, route in self._routes_with_room(period, part)
        ]
        for_sale = problem.outsourcing_limit[part] >= problem.demand[part, due]
        if not options or (for_sale and min(options)[0] >= problem.outsourcing_cost[part]):
            return False
        self.make(min(options)[1], 1)
        return True

    def _routes_with_room(self, period: int, part: int) -> list[tuple[float, tuple[int, ...]]]:
        """The cheapest to each machine that can do the last step."""
        problem, machines, steps = self.problem, self.machines[period], self.problem.steps[part]
        routes: list[tuple[float, tuple[int, ...]]] = [(0.0, ())]
        for _, times in steps:
            longer = []
            for location, machine in enumerate(machines):
                extended = [
                    (
                        cost
                        + sum(move_cost(problem, self.layout, period, part, last, location) for last in route[-1:]),
                        route,
                    )
                    for cost, route in (routes if machine in times else ())
                    if sum(
                        step.times[machine]
                        for step, at in zip(steps, (*route, location), strict=False)
                        if at == location
                    )
                    <= self.room[period][location]
                ]
                if extended:
                    cost, route = min(extended)
                    longer.append((cost + times[machine] * problem.operating_cost[machine], (*route, location)))
            routes = longer
        return routes
