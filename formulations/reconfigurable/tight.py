"""An aggregated formulation: counting the machines in each state leaves no products and no symmetry among machines."""

from collections import Counter
from collections.abc import Iterator
from itertools import product

from ...core.contract import Decisions, Formulation
from ...linearize import Expr, Model, Point, Var, maximum, total
from ..cell_work.mapping import work_at, work_start
from ..cell_work.problem import Operation, Place
from ..cell_work.routing import CellOrder, Routing
from ..cell_work.work import move_cost
from ..shop_data import machines_for
from .design import Design, Machine
from .lending import with_exact_lending
from .mapping import decisions_of
from .problem import Problem


class Tight:
    """With `ordered`, the symmetry of cells is broken. With `every_state`, useless modifications are allowed too."""

    def __init__(self, problem: Problem, ordered: bool = True, every_state: bool = False) -> None:
        self.problem, self.model = problem, Model("reconfigurable")
        periods, cells, self.types = map(range, problem.shape)
        size, pinned = problem.max_cell_size, problem.pinned_purchases
        self.bought = self.model.integer("bought", product(cells, self.types), low=pinned.item, high=size)
        self.routing = Routing(self.model, problem, problem.operations(problem.demand))
        usable = {machine for op in self.routing.ops for machine in problem.times(op)}
        self.states = [state for state in self.types if every_state or state in usable]
        states = [(*station, state) for station in problem.stations() for state in self.states if state != station[2]]
        self.modified = self.model.integer("modified", states, high=size)
        self.lent = self.model.continuous(
            "lent", states, high=lambda key: problem.lending_limit(key[0], key[2], key[3], size)
        )
        self.load: dict[tuple[int, int, int], Expr] = {}
        self.spare: dict[tuple[int, int, int], Expr] = {}

        self.model.add("one place a step", {op: self.routing.done(op) == 1 for op in self.routing.ops})
        self.model.add(
            "cell size", {cell: total(self.bought[cell, kind] for kind in self.types) <= size for cell in cells}
        )
        self.model.add(
            "lending",
            {
                key: self.lent[key] <= problem.lending_limit(key[0], *key[2:]) * count
                for key, count in self.modified.items()
            },
        )
        for station in problem.stations():
            self._add_station(*station)
        largest_first = sorted(self.routing.ops, key=lambda op: -min(problem.needs(op).values()))
        self.order = CellOrder(problem, largest_first if ordered else [], periods)
        self.order.require(self.model, self.routing)
        self.objectives = self._set_objective()

    def formulation(self) -> Formulation[Design]:
        return Formulation(self.model, self.start, self.design, self.objectives, self.decisions)

    def decisions(self) -> Decisions:
        count = {station: self.bought[station[1:]] for station in self.load}
        return decisions_of(self.problem, self.routing.does, count, self.load, self.modified, self.lent)

    def choices(self) -> Iterator[tuple[Var, int | None, int]]:
        """The discrete decisions, each with its period, if it has one, and its cell."""
        yield from self.routing.choices()
        yield from ((count, None, cell) for (cell, _), count in self.bought.items())
        yield from ((count, period, cell) for (period, cell, _, _), count in self.modified.items())

    def _add_station(self, period: int, cell: int, kind: int) -> None:
        problem, model, station = self.problem, self.model, (period, cell, kind)
        outward = [(*station, state) for state in self.states if state != kind]
        inward = [key for lender in self.types if (key := (period, cell, lender, kind)) in self.lent]
        does = {op: self.routing.does[op, Place(cell, kind)] for op in self.routing.candidates[station]}
        self.load[station] = load = total(problem.needs(op)[kind] * chosen for op, chosen in does.items())
        own_work = load - total(self.lent[key] for key in inward)
        bought = self.bought[cell, kind]
        self.spare[station] = problem.capacity[kind] * bought - own_work - total(self.lent[key] for key in outward)
        model.add("states", {station: total(self.modified[key] for key in outward) <= bought})
        model.add("capacity", {station: self.spare[station] >= 0})
        model.add("lent time is worked", {station: own_work >= 0})

        serving = bought + total(self.modified[key] for key in inward)
        largest = problem.capacity.max()
        model.add(
            "whole machines for an operation",
            {(op, cell, kind): machines_for(problem.needs(op)[kind] / largest) * does[op] <= serving for op in does},
        )

    def _set_objective(self) -> dict[str, Expr]:
        problem = self.problem
        entered = total(
            maximum(0, count - self.modified[period - 1, cell, kind, state]) if period else count
            for (period, cell, kind, state), count in self.modified.items()
        )
        left = total(
            maximum(0, self.modified[period - 1, cell, kind, state] - count)
            for (period, cell, kind, state), count in self.modified.items()
            if period
        )
        self.model.minimize(
            purchases=total(problem.purchase_cost[kind] * count for (_, kind), count in self.bought.items()),
            modifications=problem.modification_cost * entered,
            restorations=problem.restoration_cost * left,
            handling=total(self._handling(op) for op in self.routing.ops if op.step and problem.cells > 1),
        )
        by_type = (total(spare for at, spare in self.spare.items() if at[2] == kind) for kind in self.types)
        objectives = {"cost": self.model.objective, "idle": maximum(0, by_type)}
        if problem.objective == "idle":
            self.model.minimize(idle=objectives["idle"])
        return objectives

    def _handling(self, op: Operation) -> Expr:
        in_cell = self.routing.in_cell
        arrives = total(maximum(0, in_cell(op, cell) - in_cell(op.before, cell)) for cell in range(self.problem.cells))
        return move_cost(self.problem, op.part, self.problem.demand[op.part, op.period]) * arrives

    def start(self, design: Design) -> dict[Var, float]:
        label = self.order.relabelling(design.work)
        work = {op: Place(label[cell], kind) for op, (cell, kind) in design.work.items()}
        values = dict.fromkeys(self.model.variables, 0.0) | work_start(self.routing.does, work)
        for machine in design.machines:
            values[self.bought[label[machine.cell], machine.kind]] += 1
            for period, state in enumerate(machine.states):
                if (key := (period, label[machine.cell], machine.kind, state)) in self.modified:
                    values[self.modified[key]] += 1
                    values[self.lent[key]] += machine.lent[period]
        return values

    def design(self, point: Point) -> Design:
        machines = [machine for cell, kind in self.bought for machine in self._machines(point, cell, kind)]
        return with_exact_lending(self.problem, Design(tuple(machines), work_at(self.routing.does, point)))

    def _machines(self, point: Point, cell: int, kind: int) -> list[Machine]:
        """The single machines behind the counts, leaving as many as possible in the state that they are in."""
        states = [kind] * point.whole(self.bought[cell, kind])
        histories: list[list[tuple[int, float]]] = [[] for _ in states]
        for period in range(len(self.problem.periods) if states else 0):
            keys = {state: (period, cell, kind, state) for state in self.states if state != kind}
            count = Counter({state: point.whole(self.modified[key]) for state, key in keys.items()})
            count[kind] = len(states) - count.total()
            states = _with_fewest_changes(states, count)
            for history, state in zip(histories, states, strict=True):
                history.append((state, 0.0 if state == kind else point[self.lent[keys[state]]] / count[state]))
        return [Machine(cell, kind, *zip(*history, strict=True)) for history in histories]


def _with_fewest_changes(states: list[int], wanted: Counter[int]) -> list[int]:
    leaving, entering = Counter(states) - wanted, (wanted - Counter(states)).elements()
    changed = []
    for state in states:
        leaving[state] -= 1
        changed.append(next(entering) if leaving[state] >= 0 else state)
    return changed


def formulation(problem: Problem) -> Formulation[Design]:
    return Tight(problem).formulation()


def unreduced(problem: Problem) -> Formulation[Design]:
    return Tight(problem, ordered=False, every_state=True).formulation()


def nonzeros(problem: Problem, name: str) -> float:
    periods, cells, types = problem.shape
    choices = cells * sum(len(problem.times(op)) for op in problem.operations(problem.demand))
    states = periods * cells * types * types
    return (
        10.0 * choices + 25.0 * states * problem.max_cell_size
        if name == "paper"
        else (12.0 + types) * choices + 14.0 * states
    )
