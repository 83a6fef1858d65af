"""The chromosome [Z][X][Y] of both floor papers: for each period and machine a cell, an x and a y.

Once the machines stand, each part's best route and best family follow on their own, so `cost` works them out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.compiled import kernel, step
from ...formulations.floor.design import FloorDesign, completed
from ...formulations.floor.problem import FloorProblem
from ...linearize.arrays import Floats, Ints
from ..encoding import Encoding, Genes
from .encoding_repair import CELL, Site, X, Y, repair, site_of

# Unsigned, so that kernels need not allow for counting from the end.
Indices = NDArray[np.uint32]


class Traffic(NamedTuple):
    """Choices among routes, each with a price and legs. The first choice has one route: all that is certain."""

    first_route: Indices
    first_leg: Indices
    price: Floats
    ends: Indices
    """By leg, the slots that it joins."""
    rates: Floats
    """By leg, the cost of a unit of distance within a cell and between cells."""


class Families(NamedTuple):
    """Period by period, the parts that pay for exceptions, and the slots that each visits."""

    exception_cost: Floats
    first_visit: Indices
    slot: Indices
    visits_in_cell: Ints


class FloorData(NamedTuple):
    site: Site
    choices: Ints
    """The site's spots, as one row that matches the genes."""
    traffic: Traffic
    families: Families
    relocation_cost: Floats
    fault_cost: float


def floor_encoding(problem: FloorProblem) -> Encoding[FloorDesign]:
    def design(genes: Genes) -> FloorDesign:
        cell, x, y = genes.astype(np.int64).reshape(3, -1)
        return completed(problem, x, y, cell)

    site, traffic, families = site_of(problem), _traffic(problem), _families(problem)
    handling = traffic.rates.sum() * (problem.length + problem.width)
    others = problem.relocation_cost.sum() + families.exception_cost.sum() * len(problem.machines)
    fault_cost = float(handling + traffic.price.sum() + others * len(problem.periods)) or 1.0
    return Encoding(
        data=FloorData(site, site.spots.reshape(-1), traffic, families, problem.relocation_cost.copy(), fault_cost),
        spans=np.repeat([float(problem.cells), problem.length, problem.width], site.spots.shape[1]),
        cost=cost,
        design=design,
        genes=lambda design: np.ravel([design.cell, design.x, design.y]) + 0.5,
    )


def _traffic(problem: FloorProblem) -> Traffic:
    machines, prices = len(problem.machines), problem.reliability_weight * problem.hazards
    intra, inter = problem.rates(problem.legs.where(problem.certain_legs))
    period, origin, target = certain = np.triu(intra + inter).nonzero()
    ends = [np.column_stack([origin, target]) + machines * period[:, None]]
    rates = [np.column_stack([intra[certain], inter[certain]])]
    price = [sum(prices[routes[0]] for routes in problem.routes_of if len(routes) == 1)]
    choices = [routes for routes in problem.routes_of if len(routes) > 1]
    for route in (route for routes in choices for route in routes):
        legs = problem.legs.where(problem.legs.route == route)
        ends.append(np.column_stack([legs.origin, legs.target]) + machines * legs.period[:, None])
        rates.append(np.column_stack([legs.intra, legs.inter]))
        price.append(prices[route])
    return Traffic(
        first_route=np.cumsum([0, 1, *map(len, choices)], dtype=np.uint32),
        first_leg=np.cumsum([0, *map(len, ends)], dtype=np.uint32),
        price=np.array(price, np.float64),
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
        slot=(period * machines + machine).astype(np.uint32),
        visits_in_cell=np.zeros(problem.cells, np.int64),
    )


@kernel
def cost(data: FloorData, genes: Genes) -> tuple[float, float]:
    spots = data.site.spots
    periods, machines = data.site.order.shape
    for gene in range(len(genes)):
        data.choices[gene] = int(genes[gene])
    faults = 0
    for period in range(periods):
        faults += repair(data.site, period)
    for gene in range(len(genes)):
        genes[gene] = genes[gene] if int(genes[gene]) == data.choices[gene] else data.choices[gene] + 0.5
    objective = _cheapest_routes(data.traffic, spots) + _exceptions(data.families, spots)
    for before in range(0, (periods - 1) * machines, machines):
        for machine in range(machines):
            old, new = before + machine, before + machines + machine
            moved = (spots[X, old] != spots[X, new]) | (spots[Y, old] != spots[Y, new])
            objective += moved * data.relocation_cost[machine]
    return objective, faults * data.fault_cost


@step
def _cheapest_routes(traffic: Traffic, spots: Ints) -> float:
    total = 0.0
    for choice in range(len(traffic.first_route) - 1):
        cheapest = np.inf
        for route in range(traffic.first_route[choice], traffic.first_route[choice + 1]):
            price = traffic.price[route]
            for leg in range(traffic.first_leg[route], traffic.first_leg[route + 1]):
                one, other = traffic.ends[leg, 0], traffic.ends[leg, 1]
                distance = abs(spots[X, one] - spots[X, other]) + abs(spots[Y, one] - spots[Y, other])
                price += distance * traffic.rates[leg, int(spots[CELL, one] != spots[CELL, other])]
            cheapest = price if price < cheapest else cheapest
        total += cheapest
    return total


@step
def _exceptions(families: Families, spots: Ints) -> float:
    """The part-family phase: each part joins the cell that has most of its machines."""
    total, visits_in_cell = 0.0, families.visits_in_cell
    for part in range(len(families.exception_cost)):
        visits, most = range(families.first_visit[part], families.first_visit[part + 1]), 0
        for visit in visits:
            cell = spots[CELL, families.slot[visit]]
            visits_in_cell[cell] += 1
            most = max(most, visits_in_cell[cell])
        for visit in visits:
            visits_in_cell[spots[CELL, families.slot[visit]]] = 0
        total += families.exception_cost[part] * (len(visits) - most)
    return total
