"""The model's variables, and the way between them and designs. What the shop leaves no choice in is a number."""

from itertools import product
from typing import Any

import numpy as np

from ...core.contract import Decisions
from ...linearize import Expr, Model, Point, Rectangle, Var, total
from ...linearize.arrays import Ints
from .design import FacilityDesign, cell_boxes, moved, station_places
from .problem import NONE, FacilityProblem
from .routes import first_routes


class Work:
    """Routes and stations alone."""

    def __init__(self, m: Model, problem: FacilityProblem) -> None:
        self.problem = problem
        routes = [(lot, r) for lot in range(len(problem.lots.part)) for r in problem.routes_of(lot)]
        steps = [(lot, r, s, problem.options_of(s)) for lot, r in routes for s in problem.steps_of(r)]
        self._takes = m.binary("takes", [(lot, r) for lot, r in routes if len(problem.routes_of(lot)) > 1])
        self._goes = m.binary(
            "goes", [(lot, s, i) for lot, _, s, options in steps if len(options) > 1 for i in options]
        )
        self.Z: dict[Any, Any] = {key: self._takes.get(key, 1.0) for key in routes}
        self.U: dict[Any, Any] = {
            (lot, s, i): self._goes.get((lot, s, i), self.Z[lot, r]) for lot, r, s, options in steps for i in options
        }

    def start(self, design: FacilityDesign) -> dict[Var, float]:
        problem = self.problem
        values = {variable: design.route[lot] == r for (lot, r), variable in self._takes.items()}
        for (lot, s, i), variable in self._goes.items():
            steps = problem.steps_of(design.route[lot])
            values[variable] = s in steps and design.station[lot, s - steps.start] == i
        return {variable: float(value) for variable, value in values.items()}

    def routes(self, point: Point) -> tuple[Ints, Ints]:
        problem = self.problem
        route, station = first_routes(problem)
        for (lot, r), variable in self._takes.items():
            if point.whole(variable):
                route[lot], station[lot] = r, NONE
        for lot, r in enumerate(route.tolist()):
            for at, s in enumerate(problem.steps_of(r)):
                options = problem.options_of(s)
                station[lot, at] = next(i for i in options if len(options) == 1 or point.whole(self._goes[lot, s, i]))
        return route, station


class Variables(Work):
    def __init__(self, m: Model, problem: FacilityProblem) -> None:
        super().__init__(m, problem)
        self.keys = list(product(*map(range, problem.shape)))
        sides = zip((problem.floor_length, problem.floor_width), problem.extent, strict=True)
        self.floor = [side if np.isfinite(side) else enough for side, enough in sides]
        self._declare_places(m)
        self._declare_cells(m)
        limited = problem.max_moves < len(problem.machines)
        counted = [(t, i) for t, i in self.keys if (t or problem.stands[i]) and (limited or problem.relocation_cost[i])]
        self.moved = m.binary("moved", counted)

    def _declare_places(self, m: Model) -> None:
        problem, keys = self.problem, self.keys
        (along, across), (short, narrow) = self.floor, problem.least_sides.tolist()
        self.x: dict[Any, Any] = {**m.continuous("x", keys, low=lambda key: short[key[1]] / 2, high=along)}
        self.y: dict[Any, Any] = {**m.continuous("y", keys, low=lambda key: narrow[key[1]] / 2, high=across)}
        self.turned = m.binary("turned", [key for key in keys if problem.rotatable[key[1]]])
        self.shaped = [key for key in keys if problem.area[key[1]]]
        self.length: dict[Any, Any] = {
            **m.continuous("length", self.shaped, low=lambda key: min(short[key[1]], along), high=along)
        }
        self.width: dict[Any, Any] = {
            **m.continuous("width", self.shaped, low=lambda key: min(narrow[key[1]], across), high=across)
        }
        self.box = {}
        for key in keys:
            length, width = float(problem.length[key[1]]), float(problem.width[key[1]])
            change = (width - length) * self.turned[key] if key in self.turned else 0.0
            length, width = self.length.setdefault(key, length + change), self.width.setdefault(key, width - change)
            x, y = self.x[key], self.y[key]
            self.box[key] = Rectangle(x - length / 2, y - width / 2, x + length / 2, y + width / 2)
        for t, dock in product(range(len(problem.periods)), range(len(problem.docks))):
            key = t, len(problem.machines) + dock
            self.x[key], self.y[key] = float(problem.dock_x[dock]), float(problem.dock_y[dock])

    def _declare_cells(self, m: Model) -> None:
        problem = self.problem
        self.cells = problem.cells
        rooms = list(product(range(len(problem.periods)), range(self.cells)))
        self.V = m.binary("in_cell", [(t, i, c) for t, i in self.keys for c in range(self.cells)])
        # An empty cell needs no floor, so its rectangle may lie beyond it.
        self._beyond = self.floor[0] + (0 if problem.min_cell_size else self.cells * problem.aisle)
        limits = {"left": self._beyond, "bottom": self.floor[1], "right": self._beyond, "top": self.floor[1]}
        self._edges = [m.continuous(f"cell_{edge}", rooms, high=high) for edge, high in limits.items()]
        self.room = {key: Rectangle(*(edge[key] for edge in self._edges)) for key in rooms}

    def place(self, t: int, i: int) -> list[Any]:
        """What must stay the same for a machine not to move. Before the first period, it is `current`."""
        problem = self.problem
        if t >= 0:
            return [self.x[t, i], self.y[t, i], self.length[t, i], self.width[t, i]][: 4 if problem.area[i] else 3]
        x, y, length, width = (float(values[i]) for values in problem.current[:4])
        return [x + length / 2, y + width / 2, length, width][: 4 if problem.area[i] else 3]

    def same_cell(self, t: int, i: int, k: int) -> Expr | float:
        if not self.cells or max(i, k) >= len(self.problem.machines):
            return float(not self.cells)
        return total(self.V[t, i, c] * self.V[t, k, c] for c in range(self.cells)) if self.cells > 1 else 1.0

    def start(self, design: FacilityDesign) -> dict[Var, float]:
        problem = self.problem
        x, y, _ = station_places(problem, design)
        values = {self.x[key]: x[key] for key in self.keys} | {self.y[key]: y[key] for key in self.keys}
        for key in self.shaped:
            values |= {self.length[key]: design.length[key], self.width[key]: design.width[key]}
        turned, has_moved = abs(design.length - problem.length) > problem.slack, moved(problem, design)
        values |= {variable: turned[key] for key, variable in self.turned.items()}
        values |= {variable: has_moved[key] for key, variable in self.moved.items()}
        values |= {variable: design.cell[t, i] == c for (t, i, c), variable in self.V.items()}
        for t, c in self.room:
            box = cell_boxes(design, t).get(c, np.array([self._beyond - c * problem.aisle, 0, 0, 0]))
            values |= {edge[t, c]: at for edge, at in zip(self._edges, [*box[:2], *(box[:2] + box[2:])], strict=True)}
        return super().start(design) | {variable: float(value) for variable, value in values.items()}

    def design(self, point: Point) -> FacilityDesign:
        problem = self.problem
        length, width = (np.tile(sides, (len(problem.periods), 1)) for sides in (problem.length, problem.width))
        for key in self.shaped:
            length[key], width[key] = point[self.length[key]], point[self.width[key]]
        for key, variable in self.turned.items():
            if point.whole(variable):
                length[key], width[key] = width[key], length[key]
        x, y = (np.reshape([point[centre[key]] for key in self.keys], problem.shape) for centre in (self.x, self.y))
        x, y, cell = x - length / 2, y - width / 2, np.zeros(problem.shape, dtype=np.int64)
        for (t, i), variable in self.moved.items():
            if not point.whole(variable):
                for values, today in zip((x, y, length, width), problem.current, strict=False):
                    values[t, i] = values[t - 1, i] if t else today[i]
        for (t, i, c), variable in self.V.items():
            cell[t, i] += c * point.whole(variable)
        return FacilityDesign(x, y, length, width, cell, *self.routes(point))

    def decisions(self) -> Decisions:
        problem, lots = self.problem, self.problem.lots
        copies = [*problem.copy.tolist(), *[1] * len(problem.docks)]
        stations = list(zip(problem.machines + problem.docks, copies, strict=True))

        def by_machine(values: dict[Any, Any]) -> dict[Any, Expr]:
            return {(problem.periods[t], *stations[i]): total([values[t, i]]) for t, i in self.keys if (t, i) in values}

        def lot_label(lot: int) -> tuple[int, str, int]:
            return problem.periods[lots.period[lot]], problem.parts[lots.part[lot]], int(lots.number[lot])

        return {
            "x": by_machine({key: box.left for key, box in self.box.items()}),
            "y": by_machine({key: box.bottom for key, box in self.box.items()}),
            "length": by_machine(self.length),
            "width": by_machine(self.width),
            "in_cell": {(problem.periods[t], *stations[i], c + 1): joins for (t, i, c), joins in self.V.items()},
            "takes": {(*lot_label(lot), problem.route_names[r]): total([z]) for (lot, r), z in self.Z.items()},
            "works_at": {
                (*lot_label(lot), problem.route_names[r], problem.step_numbers[s], *stations[i]): total(
                    [self.U[lot, s, i]]
                )
                for lot, r in self.Z
                for s in problem.steps_of(r)
                for i in problem.options_of(s)
            },
        }
