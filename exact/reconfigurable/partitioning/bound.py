"""The least cost, by partitioning the lots of each period into cells."""

import heapq
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from ....core.run import Run
from ....formulations.cell_work.problem import Operation, Place
from ....formulations.cell_work.work import move_cost
from ....formulations.reconfigurable.design import Design, Machine, violations
from ....formulations.reconfigurable.lending import with_exact_lending
from ....formulations.reconfigurable.problem import Problem
from .period import Cell, Period, Shared, UnfinishedError, is_small_enough
from .states import Plan, partition
from .tree import Tree

SOURCE = "partition of lots into cells"
# Where moves are so cheap that more sets of them count, the one-cell bound is close, and the MILP does better.
MOST_SETS_OF_MOVES = 300


def partition_bound(problem: Problem, run: Run[Design], without_handling: float, seconds: float = math.inf) -> None:
    """Certifies the least, over sets of moves between cells, of their handling plus a bound on all other costs.

    The moves that a design makes cut its parts' steps into lots, each of which stays in one cell. Every design has
    some set of moves, so the least over all sets is a bound. They are taken best first. A set not yet looked at costs
    at least its handling plus `without_handling`, a bound on the other costs of any design. Then comes the cheapest
    partition of each period's lots into cells, by dynamic programming over subsets, and then `Tree`, which is exact.
    """
    if is_small_enough(problem) and not run.over():
        with suppress(UnfinishedError):
            _BestFirst(problem, run, without_handling, seconds).search()


class _BestFirst:
    def __init__(self, problem: Problem, run: Run[Design], without_handling: float, seconds: float) -> None:
        self.problem, self.run, self.without_handling = problem, run, without_handling
        reserved = run.seconds_left() - seconds
        self.shared = Shared(problem, lambda: run.over() or run.seconds_left() < reserved)
        later_steps = (op for op in problem.operations(problem.demand) if op.step)
        self.handling = {op: move_cost(problem, op.part, problem.demand[op.part, op.period]) for op in later_steps}
        self.periods: dict[tuple[int, frozenset[Operation]], Period] = {}
        self.cheapest_plan = math.inf
        """It may be no design, since capacities are a little larger here."""

    def search(self) -> None:
        free = [op for op, cost in self.handling.items() if not cost]
        dear = sorted((op for op, cost in self.handling.items() if cost), key=self.handling.__getitem__)
        queue: list[tuple[float, int, tuple[int, ...], Iterator[float] | None]] = [(self.without_handling, 0, (), None)]
        numbers, begun = count(1), 0
        while queue and queue[0][0] < self._cutoff():
            self.run.certify(queue[0][0], SOURCE)
            self.shared.check_time()
            bound, number, moves, bounds = heapq.heappop(queue)
            if bounds is None:
                if (begun := begun + 1) > MOST_SETS_OF_MOVES:
                    return
                bounds = self._bounds([*free, *(dear[at] for at in moves)])
                # Each set follows from just one other, which costs no more: by one more move, or a dearer last one.
                following = moves[-1] + 1 if moves else 0
                for successor in dict.fromkeys(
                    [(*moves, following), (*moves[:-1], following)] * (following < len(dear))
                ):
                    handling = sum(self.handling[dear[at]] for at in successor)
                    heapq.heappush(queue, (self.without_handling + handling, next(numbers), successor, None))
            if (higher := next(bounds, None)) is not None:
                heapq.heappush(queue, (max(bound, higher), number, moves, bounds))
        self.run.certify(self._cutoff(), SOURCE)

    def _cutoff(self) -> float:
        return min(self.run.objective, self.cheapest_plan)

    def _bounds(self, moves: Sequence[Operation]) -> Iterator[float]:
        """Rising bounds on the designs that make these moves. They end once none can be below the cutoff."""
        handling, bound = sum(self.handling[op] for op in moves), self.without_handling
        periods = [self._period(at, moves) for at in range(len(self.problem.periods))]
        for at in np.argsort(-self.problem.least_loads(), kind="stable"):
            bound = max(bound, periods[at].in_all_cells[-1])
            yield handling + bound
        on_plan = partial(self._offer, periods, handling)
        tree = Tree(periods, lambda: self._cutoff() - handling, lambda cells: self._places(cells) is not None, on_plan)
        yield from (handling + higher for higher in tree.bounds(bound))

    def _period(self, at: int, moves: Sequence[Operation]) -> Period:
        key = at, frozenset(op for op in moves if op.period == at)
        if key not in self.periods:
            self.periods[key] = Period(self.shared, *key)
        return self.periods[key]

    def _places(self, cells: Sequence[Cell]) -> list[int] | None:
        """The number of each cell, so that every pin holds."""
        pinned = self.problem.pinned_purchases
        bought = np.zeros_like(pinned)
        for at, cell in enumerate(cells):
            bought[at] = np.bincount([kind for kind, _ in cell], minlength=pinned.shape[1])
        lacking = np.asarray((bought[:, None] < pinned).any(axis=2))
        rows, places = linear_sum_assignment(lacking)
        return None if lacking[rows, places].any() else places[: len(cells)].tolist()

    def _offer(self, periods: Sequence[Period], handling: float, plan: Plan, cost: float) -> None:
        places, machines = self._places(plan[0]) or [], []
        work: dict[Operation, Place] = {}
        for at, period in enumerate(periods):
            for place, cell, lots in zip(places, plan[at], partition(period, plan[at]), strict=True):
                work |= {op: Place(place, kind) for op, kind in period.routing(cell, lots).items()}
        for place, *cell_by_period in zip(places, *(plan[at] for at in range(len(periods))), strict=True):
            for history in zip(*cell_by_period, strict=True):
                kind, states = history[0][0], [history[0][1]]
                for _, state in history[1:]:
                    states.append(states[-1] if state == kind else state)
                machines.append(Machine(place, kind, tuple(states), (0.0,) * len(states)))
        design = with_exact_lending(self.problem, Design(tuple(machines), work))
        if not violations(self.problem, design):
            self.run.offer(design, SOURCE)
        self.cheapest_plan = min(self.cheapest_plan, handling + cost)
