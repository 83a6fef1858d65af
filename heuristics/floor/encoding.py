"""The chromosome [Z][X][Y] of both floor papers: for each period and machine a cell, an x and a y.

Once the machines stand, each part's best route and best family follow on their own, so `cost` works them out.
"""

from typing import NamedTuple

import numpy as np

from ...core.compiled import step
from ...formulations.floor.design import FloorDesign, completed
from ...formulations.floor.problem import FloorProblem
from ...linearize.arrays import Floats, Indices, Ints
from ..algorithms.linking import borrowing_kernel
from ..encoding import Encoding, Genes
from .encoding_repair import CELL, RepairState, X, Y, new_repair_state, repair


class Flows(NamedTuple):
    """Choices among routes, each with a cost and legs. The first choice has one route: all that is certain.

    Indices are unsigned, so that kernels need not allow for counting from the end.
    """

    first_route: Indices
    first_leg: Indices
    route_cost: Floats
    ends: Indices
    """By leg, the items that it joins."""
    rates: Floats
    """By leg, the cost of a unit of distance within a cell and between cells."""


class Families(NamedTuple):
    """Period by period, the parts that pay for exceptions, and the items that each visits."""

    exception_cost: Floats
    first_visit: Indices
    item: Indices
    visits_in_cell: Ints


class FloorData(NamedTuple):
    state: RepairState
    choices: Ints
    """The state's positions, as one row that matches the genes."""
    flows: Flows
    families: Families
    relocation_cost: Floats
    first_move_cost: Floats
    current: Ints
    penalty: float


def floor_encoding(problem: FloorProblem) -> Encoding[FloorDesign]:
    def design(genes: Genes) -> FloorDesign:
        cell, x, y = genes.astype(np.int64).reshape(3, -1)
        return completed(problem, x, y, cell)

    state, flows, families = new_repair_state(problem), _flows(problem), _families(problem)
    handling = flows.rates.sum() * (problem.length + problem.width)
    others = problem.relocation_cost.sum() + families.exception_cost.sum() * len(problem.machines)
    penalty = float(handling + flows.route_cost.sum() + others * len(problem.periods)) or 1.0
    return Encoding(
        data=FloorData(
            state,
            state.positions.reshape(-1),
            flows,
            families,
            problem.relocation_cost.copy(),
            problem.first_move_cost.copy(),
            problem.current.copy(),
            penalty,
        ),
        spans=np.repeat([float(problem.cells), problem.length, problem.width], state.positions.shape[1]),
        cost=cost,
        design=design,
        genes=lambda design: np.ravel([design.cell, design.x, design.y]) + 0.5,
        memoize=True,
    )


def _flows(problem: FloorProblem) -> Flows:
    machines, hazard_costs = len(problem.machines), problem.reliability_weight * problem.hazards
    intra, inter = problem.rates(problem.legs.where(problem.mandatory_legs))
    period, origin, target = certain = np.triu(intra + inter).nonzero()
    ends = [np.column_stack([origin, target]) + machines * period[:, None]]
    rates = [np.column_stack([intra[certain], inter[certain]])]
    route_cost = [sum(hazard_costs[routes[0]] for routes in problem.routes_of if len(routes) == 1)]
    choices = [routes for routes in problem.routes_of if len(routes) > 1]
    for route in (route for routes in choices for route in routes):
        legs = problem.legs.where(problem.legs.route == route)
        ends.append(np.column_stack([legs.origin, legs.target]) + machines * legs.period[:, None])
        rates.append(np.column_stack([legs.intra, legs.inter]))
        route_cost.append(hazard_costs[route])
    return Flows(
        first_route=np.cumsum([0, 1, *map(len, choices)], dtype=np.uint32),
        first_leg=np.cumsum([0, *map(len, ends)], dtype=np.uint32),
        route_cost=np.array(route_cost, np.float64),
        ends=np.concatenate(ends).astype(np.uint32),
        rates=np.concatenate(rates),
    )


def _families(problem: FloorProblem) -> Families:
    periods, machines = problem.shape
    paying = problem.exception_cost.nonzero()[0]
    visits = np.tile(problem.visits[paying], (periods, 1, 1))
    period, _, machine = visits.nonzero()
    return Families(
        exception_cost=np.tile(problem.exception_cost[paying], periods),
        first_visit=np.cumsum([0, *visits.sum(axis=2).ravel()], dtype=np.uint32),
        item=(period * machines + machine).astype(np.uint32),
        visits_in_cell=np.zeros(problem.cells, np.int64),
    )


@borrowing_kernel
def cost(data: FloorData, genes: Genes) -> tuple[float, float]:
    positions = data.state.positions
    periods, machines = data.state.order.shape
    for gene in range(len(genes)):
        data.choices[gene] = int(genes[gene])
    unplaced = 0
    for period in range(periods):
        unplaced += repair(data.state, period)
    for gene in range(len(genes)):
        genes[gene] = genes[gene] if int(genes[gene]) == data.choices[gene] else data.choices[gene] + 0.5
    objective = _cheapest_routes(data.flows, positions) + _exceptions(data.families, positions)
    for machine in range(machines):
        moved = (positions[X, machine] != data.current[machine, 0]) | (
            positions[Y, machine] != data.current[machine, 1]
        )
        objective += moved * data.first_move_cost[machine]
    for before in range(0, (periods - 1) * machines, machines):
        for machine in range(machines):
            old, new = before + machine, before + machines + machine
            moved = (positions[X, old] != positions[X, new]) | (positions[Y, old] != positions[Y, new])
            objective += moved * data.relocation_cost[machine]
    return objective, unplaced * data.penalty


@step
def _cheapest_routes(flows: Flows, positions: Ints) -> float:
    total = 0.0
    for choice in range(len(flows.first_route) - 1):
        cheapest = np.inf
        for route in range(flows.first_route[choice], flows.first_route[choice + 1]):
            route_cost = flows.route_cost[route]
            for leg in range(flows.first_leg[route], flows.first_leg[route + 1]):
                one, other = flows.ends[leg, 0], flows.ends[leg, 1]
                distance = abs(positions[X, one] - positions[X, other]) + abs(positions[Y, one] - positions[Y, other])
                route_cost += distance * flows.rates[leg, int(positions[CELL, one] != positions[CELL, other])]
            cheapest = route_cost if route_cost < cheapest else cheapest
        total += cheapest
    return total


@step
def _exceptions(families: Families, positions: Ints) -> float:
    """The part-family phase: each part joins the cell that has most of its machines."""
    total, visits_in_cell = 0.0, families.visits_in_cell
    for part in range(len(families.exception_cost)):
        visits, most = range(families.first_visit[part], families.first_visit[part + 1]), 0
        for visit in visits:
            cell = positions[CELL, families.item[visit]]
            visits_in_cell[cell] += 1
            most = max(most, visits_in_cell[cell])
        for visit in visits:
            visits_in_cell[positions[CELL, families.item[visit]]] = 0
        total += families.exception_cost[part] * (len(visits) - most)
    return total
