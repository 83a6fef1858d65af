"""The bounds from partitions of the machines, against enumeration and against proved optima."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from oracles import dynamic_layout, floors, reliable_layout

import cellwright
from cellwright.core.run import Limits, Run
from cellwright.exact.facility_layout.branch_and_bound.driver import branch_and_bound
from cellwright.exact.facility_layout.partition import partition_bound
from cellwright.exact.facility_layout.quick_bound import quick_bound
from cellwright.exact.floor import prover
from cellwright.exact.floor.partition import ascent, enumeration
from cellwright.exact.floor.partition.contacts import most_contacts, most_neighbours
from cellwright.exact.floor.partition.driver import PARTITIONS, PartitionBounds
from cellwright.exact.floor.partition.enumeration import Enumeration
from cellwright.exact.floor.partition.periods import period_relaxation
from cellwright.exact.floor.partition.pricing import Pricing
from cellwright.instances import Shop
from cellwright.registry import model_named


@pytest.fixture(autouse=True)
def short_rounds(monkeypatch):
    monkeypatch.setattr(ascent, "STEPS_A_ROUND", 6)


def tilings(length, width):
    """Every division of the grid into rectangles: their number, and each square's."""

    def fill(owner, count):
        if None not in owner:
            yield count, np.array(owner)
            return
        y, x = divmod(owner.index(None), length)
        for right, top in product(range(x, length), range(y, width)):
            squares = {row * length + column for row in range(y, top + 1) for column in range(x, right + 1)}
            if all(owner[at] is None for at in squares):
                yield from fill([count if at in squares else one for at, one in enumerate(owner)], count + 1)

    return fill([None] * (length * width), 0)


def check_contacts(length, width):
    """A square outside all cells is a rectangle without machines, so the tilings have every layout."""
    squares = length * width
    sides = [(at, at + 1) for at in range(squares) if (at + 1) % length]
    one, other = np.array(sides + [(at, at + length) for at in range(squares - length)]).T
    taken = np.arange(1, 1 << squares)[:, None] >> np.arange(squares) & 1
    machines, touching = taken.sum(axis=1), (taken[:, one] & taken[:, other]).astype(np.float32)
    assert (touching.sum(axis=1) <= [most_neighbours(count) for count in machines]).all()
    sizes = range(squares + 1)
    allowed = np.array([[most_contacts(count, cells, length, width) for cells in sizes] for count in sizes])
    reached = 0
    for count, owner in tilings(length, width):
        cells = (taken.astype(np.float32) @ (owner[:, None] == np.arange(count)) > 0).sum(axis=1)
        spare = allowed[machines, cells] - touching @ (owner[one] != owner[other])
        assert spare.min() >= 0
        reached += (spare == 0).sum()
    assert reached


@pytest.mark.parametrize("floor", [(5, 1), (4, 2), (2, 3), (3, 3)], ids=str)
def test_no_layout_has_more_contacts_than_are_allowed(floor):
    check_contacts(*floor)


def generated(name, seed, machines=8, **settings):
    model = model_named(name)
    return model, model.problem(cellwright.generate(name, seed, machines=machines, cells=3).with_settings(**settings))


def lagrangian(graph, duals, cell):
    cost = duals.route_cost.copy()
    for members, route, savings in zip(graph.members.tolist(), graph.route_of, duals.net_saving, strict=True):
        for label in set(cell):
            cost[route] -= savings[sum(1 << at for at, one in enumerate(members) if one >= 0 and cell[one] == label)]
    return np.minimum.reduceat(cost, graph.part_start[:-1]).sum() - duals.refund


def canonical(cell):
    return tuple(list(dict.fromkeys(cell)).index(label) for label in cell)


@pytest.mark.parametrize(("cells", "least", "most"), [(3, 1, 4), (4, 0, 3), (3, 2, 3), (2, 0, 6), (4, 1, 2)])
@pytest.mark.parametrize("subtrees", [3, enumeration.SUBTREES])
def test_pricing_and_the_list_of_partitions_miss_nothing(cells, least, most, subtrees, monkeypatch):
    monkeypatch.setattr(enumeration, "SUBTREES", subtrees)
    model, problem = generated("reliable-layout", most, 7, cells=cells, min_cell_size=least, max_cell_size=most)
    relaxation = period_relaxation(problem, 0)
    climbed, graph = ascent.Ascent(relaxation), relaxation.graph
    *_, bound = climbed.bounds(Run(model, problem))
    duals, sizes = climbed.duals, range(max(graph.sizes.least, 1), graph.sizes.most + 1)
    profits = {
        cell: duals.gain[np.arange(len(duals.gain)), np.isin(graph.members, cell) @ (1 << np.arange(5))].sum()
        - duals.price[list(cell)].sum()
        for size in sizes
        for cell in combinations(range(7), size)
    }
    pricing = Pricing(graph, duals.gain, duals.price)
    pricing.threshold = np.quantile(list(profits.values()), 0.7) + 1e-6
    found = [tuple(sorted(row[row >= 0])) for batch, _ in pricing.cells() for row in batch]
    assert sorted(found) == sorted(cell for cell, profit in profits.items() if profit > pricing.threshold)
    assert max(profits.values()) <= min(climbed.profit, pricing.ceiling()) + 1e-9

    every = {canonical((0, *rest)) for rest in product(range(cells), repeat=6)}
    valid = [cell for cell in every if all(least <= cell.count(label) <= most for label in range(cells))]
    values = {cell: lagrangian(graph, duals, cell) for cell in valid}
    assert bound <= min(values.values())
    limit = np.quantile(list(values.values()), 0.2) + 1e-6
    listing = Enumeration(relaxation, duals, climbed.profit).listing(limit, lambda: False)
    batches = [batch for subtree in listing.subtrees for batch, _ in listing.partitions(subtree, lambda: limit)]
    listed = {canonical(row) for batch in batches for row in batch.tolist()}
    assert {cell for cell in valid if values[cell] < limit} <= listed < set(valid)


def scaled(problem, factor):
    legs = problem.legs._replace(intra=problem.legs.intra * factor, inter=problem.legs.inter * factor)
    costs = ("relocation_cost", "exception_cost", "reliability_weight")
    return replace(problem, legs=legs, **{name: getattr(problem, name) * factor for name in costs})


def by_partitions(model, problem):
    """The bounds of both methods. A design is withheld, so that it cannot cap them."""
    run = Run(model, problem, Limits(120))
    run.best, run.offer, run.objective = object(), lambda *_: False, 1e30
    bounds = PartitionBounds(problem, run, [0.0] * len(problem.periods))
    bounds.generate_columns()
    columns = sum(bounds.bounds)
    bounds.enumerate()
    return columns, sum(bounds.bounds)


TINY = {
    "empty squares": {},
    "empty cells": {"cells": 3, "min_cell_size": 0, "max_cell_size": 2},
    "inter below intra": {"prices": {"intra_cost": [6, 1], "inter_cost": [2]}},
    "a chart": {"tables": {"flows": [{"from": "M1", "to": "M3", "period": 1, "trips": 2.5}]}},
    "pins": {"tables": {"pins": [{"machine": "M1", "x": 1, "y": 0}], "blocked": [{"x": 1, "y": 1}]}},
    "pairs": {"tables": {"pairs": [{"machine": "M1", "other": "M2", "rule": "apart"}]}},
    "pinned cells": {"tables": {"pins": [{"machine": "M2", "cell": 2}, {"machine": "M3", "cell": 2}]}},
}


@pytest.mark.parametrize(("seed", "case"), list(enumerate(TINY)))
@pytest.mark.parametrize("name", ["reliable-layout", "dynamic-layout"])
def test_the_bounds_are_never_above_brute_force(name, seed, case):
    oracle, shape = (
        (reliable_layout, {"routes": 2}) if "reliable" in name else (dynamic_layout, {"periods": 1 + seed % 2})
    )
    shop = floors.drawn(seed, 4, (3, 2) if case in ("empty squares", "pins") else (2, 2), **shape, **TINY[case])
    model, factor = model_named(name), (1e-9, 1, 1e9)[seed % 3]
    columns, listed = by_partitions(model, scaled(model.problem(shop), factor))
    assert 0 <= columns <= listed <= oracle.brute_force(shop) * factor * (1 + 1e-12)


@pytest.mark.parametrize(("name", "factor"), [("reliable-layout", 1e-9), ("dynamic-layout", 1e9)])
def test_the_enumeration_ends_at_the_optimum_of_branch_and_bound(name, factor):
    model, problem = generated(name, 1)
    problem = scaled(replace(problem, relocation_cost=0 * problem.relocation_cost), factor)
    proof = Run(model, problem, Limits(120))
    model.prove(problem, proof)
    columns, listed = by_partitions(model, problem)
    assert 0.5 * proof.objective < columns <= proof.objective
    assert listed == pytest.approx(proof.objective, rel=1e-9, abs=0)


def test_the_prover_goes_on_with_the_method_that_leads(monkeypatch):
    model, problem = generated("reliable-layout", 2)
    proof, run = Run(model, problem, Limits(120)), Run(model, problem, Limits(120))
    model.prove(problem, proof)
    monkeypatch.setattr(prover, "FEW_MACHINES", 0)
    monkeypatch.setattr(prover, "TRIAL", 0.0)
    run.offer(proof.best, "start")
    model.prove(problem, run)
    assert (run.bound_source, run.bound) == (PARTITIONS, pytest.approx(proof.objective))


@pytest.mark.parametrize(("seed", "intra", "inter"), [(1, 1, 8), (2, 1e-9, 5e-9), (3, 1e9, 4e9), (4, None, 2)])
def test_a_real_floors_bound_lies_between_the_quick_bound_and_the_optimum(seed, intra, inter):
    data = cellwright.generate("facility-layout", seed, machines=4, parts=5, cells=2).to_dict()
    for at, part in enumerate(data["parts"]):
        part |= {"intra_cost": intra or 1 + 2 * (at == 0), "inter_cost": inter}
    step = data["operations"][2]
    data["operations"].append(step | {"machine": "M1" if step["machine"] != "M1" else "M2"})
    model = model_named("facility-layout")
    problem = model.problem(Shop.from_dict(data | {"current": [], "blocked": []}))
    proof, run = Run(model, problem, Limits(120)), Run(model, problem, Limits(120))
    branch_and_bound(problem, proof)
    partition_bound(problem, run)
    assert quick_bound(problem).value < run.bound <= proof.bound
