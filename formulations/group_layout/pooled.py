"""A relaxation without cells or locations: all machines of a type work as one, and every move is the cheapest."""

from ...linearize import Model, total
from .fleet import Fleet
from .problem import Problem
from .production import Production


class Pooled:
    def __init__(self, problem: Problem) -> None:
        self.model = Model("pooled machines")
        self.fleet = Fleet(self.model, problem)
        count = self.fleet.count
        installed = {(period, machine, machine): machines for (period, machine), machines in count.items()}

        def move_cost(period: int, part: int, origin: int, target: int) -> float:
            return 0.0 if origin == target else float(problem.least_move_cost[part])

        production = Production(self.model, problem, installed, move_cost, whole=False)
        production.require_machines()
        added = self.model.continuous("added", count)
        removed = self.model.continuous("removed", count)
        self.model.add(
            "machines put in and taken out",
            {key: added[key] - removed[key] == count[key] - count.get((key[0] - 1, key[1]), 0) for key in count},
        )
        relocation = total(problem.relocation_cost[key[1]] / 2 * (added[key] + removed[key]) for key in count)
        self.model.minimize(**production.terms, **self.fleet.terms, relocation=relocation)
