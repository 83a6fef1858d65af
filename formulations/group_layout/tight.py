"""A linear formulation with the paper's optimum.

A location's type and its cell are chosen apart, so moves need no index of type or cell: each pays the lower of the two
rates, and a surcharge where the higher applies.
"""

from collections import defaultdict
from itertools import combinations, product

from ...core.contract import Decisions, Formulation
from ...linearize import Expr, Model, Point, Var, total
from .decisions import decisions
from .design import Design, Layout, empty_layout
from .fleet import Fleet
from .numbering import renumbered
from .problem import Problem
from .production import Production
from .restrictions import restrict


def formulate(problem: Problem) -> Formulation[Design]:
    return Tight(problem).formulation


class Tight:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.model = problem, Model("group-layout")
        self.periods, self.places = range(len(problem.periods)), problem.free_locations
        self.types, self.cells = range(len(problem.machines)), range(problem.cell_numbers)
        self.fleet = Fleet(self.model, problem)
        self.stands = self.model.binary("stands", product(self.periods, self.places, self.types))
        self.member = self.model.binary("member", product(self.periods, self.places, self.cells))
        self.formed = self.fleet.form_cells(
            {
                (period, cell): total(self.member[period, place, cell] for place in self.places)
                for period, cell in product(self.periods, self.cells)
            }
        )
        pairs = [(period, *pair) for period in self.periods for pair in combinations(self.places, 2)]
        self.share_cell = self.model.continuous("share_cell", pairs, high=1)
        self.production = Production(self.model, problem, self.stands, self._cost_at_lower_rate, whole=True)
        self.production.require_machines()
        for period in self.periods:
            self._place_machines(period)
            self._pair_locations(period)
            if problem.breaks_symmetry:
                self._order_cells(period)
        restrict(self.model, problem, self.cells, self._stands_in)
        relocation = total(
            problem.relocation_cost[machine] / 2 * abs(stands - self.stands.get((period - 1, place, machine), 0))
            for (period, place, machine), stands in self.stands.items()
        )
        self.surcharged: dict[tuple[int, int, int, int, int], Var] = {}
        self.model.minimize(
            **self.production.terms, surcharge=self._surcharge(), relocation=relocation, **self.fleet.terms
        )

    @property
    def formulation(self) -> Formulation[Design]:
        return Formulation(self.model, self._start, self._design, decisions=self._decisions)

    def layout_values(self, layout: Layout) -> dict[Var, float]:
        """Those of `stands` and `member`."""
        machine, cell = renumbered(self.problem, layout)
        values: dict[Var, float] = {stands: machine[key[:2]] == key[2] for key, stands in self.stands.items()}
        return values | {member: cell[key[:2]] == key[2] for key, member in self.member.items()}

    def _cost_at_lower_rate(self, period: int, part: int, origin: int, target: int) -> float:
        rate = min(self.problem.intra_cost[part], self.problem.inter_cost[part])
        return float(rate * self.problem.distance[origin, target])

    def _stands_in(self, period: int, place: int, machine: int, cell: int | None) -> Expr:
        return self.stands[period, place, machine] * (1 if cell is None else self.member[period, place, cell])

    def _occupied(self, period: int, place: int) -> Expr:
        return total(self.stands[period, place, machine] for machine in self.types)

    def _shared(self, period: int, one: int, other: int) -> Var:
        return self.share_cell[period, min(one, other), max(one, other)]

    def _place_machines(self, period: int) -> None:
        for place in self.places:
            occupied, cells = self._occupied(period, place), total(self.member[period, place, c] for c in self.cells)
            self.model.add("one machine a location, in one cell", {(period, place): [occupied <= 1, cells == occupied]})
        for machine in self.types:
            placed = total(self.stands[period, place, machine] for place in self.places)
            self.model.add("machines counted", {(period, machine): placed == self.fleet.count[period, machine]})

    def _order_cells(self, period: int) -> None:
        for cell, (at, place) in product(self.cells[1:], enumerate(self.places)):
            earlier = total(self.member[period, other, cell - 1] for other in self.places[:at])
            in_order = self.member[period, place, cell] <= earlier
            self.model.add("cells in the order of their first locations", {(period, place, cell): in_order})

    def _pair_locations(self, period: int) -> None:
        problem = self.problem
        sharing_can_cost = bool((problem.inter_cost < problem.intra_cost).any())
        for pair, cell in product(combinations(self.places, 2), self.cells):
            shared, key = self._shared(period, *pair), (period, *pair, cell)
            one, other = (self.member[period, place, cell] for place in pair)
            self.model.add("shared only in one cell", {key: [shared <= 1 - one + other, shared <= 1 + one - other]})
            if sharing_can_cost:
                self.model.add("shared in one cell", {key: shared >= one + other - 1})
        for place in self.places:
            others = total(self._shared(period, place, other) for other in self.places if other != place)
            room = (problem.max_cell_size - 1) * self._occupied(period, place)
            self.model.add("others in the cell", {(period, place): others <= room})

    def _surcharge(self) -> Expr:
        problem, production = self.problem, self.production
        extra_rate = problem.inter_cost - problem.intra_cost
        arcs = [key for key in production.moves if extra_rate[key[1]] and problem.distance[key[3:]]]
        self.surcharged = self.model.continuous("surcharged", arcs, high=lambda key: problem.most_made[key[1], key[0]])
        most: dict[tuple[int, int, int], int] = defaultdict(int)
        for period, part, step, _, machine in production.work:
            lot = period, part, step
            most[lot] = max(most[lot], production.one_machine_makes(*lot, machine))
        for key, surcharged in self.surcharged.items():
            period, part, step, origin, target = key
            shared = self._shared(period, origin, target)
            at_lower_rate = shared if extra_rate[part] > 0 else 1 - shared
            room = min(most[period, part, step], most[period, part, step + 1]) * at_lower_rate
            self.model.add("the higher rate", {key: production.moves[key] - surcharged <= room})
        return total(
            abs(extra_rate[key[1]]) * problem.distance[key[3:]] * units for key, units in self.surcharged.items()
        )

    def _start(self, design: Design) -> dict[Var, float]:
        cell = renumbered(self.problem, design.layout).cell
        values = self.fleet.start(design.layout) | self.layout_values(design.layout) | self.production.start(design)
        values |= {formed: number in cell[period] for (period, number), formed in self.formed.items()}
        for (period, one, other), shared in self.share_cell.items():
            values[shared] = cell[period, one] == cell[period, other] >= 0
        for key, surcharged in self.surcharged.items():
            period, part, _, origin, target = key
            dearer_inside = self.problem.intra_cost[part] > self.problem.inter_cost[part]
            values[surcharged] = design.moves.get(key, 0) * (
                values[self._shared(period, origin, target)] == dearer_inside
            )
        return values

    def _design(self, point: Point) -> Design:
        layout = empty_layout(self.problem)
        for table, choices in zip(layout, (self.stands, self.member), strict=True):
            for (period, place, choice), chosen in choices.items():
                if point.whole(chosen):
                    table[period, place] = choice
        return self.production.design(point, layout)

    def _decisions(self) -> Decisions:
        production = self.production
        return decisions(
            self.problem,
            stands=self.stands.items(),
            joins=self.member.items(),
            formed=self.formed.items(),
            work=production.work.items(),
            moves=production.moves.items(),
            bought=production.plan.bought.items(),
            stock=production.plan.stock.items(),
        )
