"""The Dantzig-Wolfe bound of production-planning, and its pricing, against enumeration and the MILP."""

import math
from itertools import product

import numpy as np
import pytest
from oracles.production_planning import brute_force, drawn, tiny_shops
from test_verification import IMPOSSIBLE

from cellwright.core.run import Limits, Run
from cellwright.exact.production_planning.dantzig_wolfe import pricer
from cellwright.exact.production_planning.dantzig_wolfe.bound import SOURCE, dantzig_wolfe_bound
from cellwright.exact.production_planning.dantzig_wolfe.branch_and_bound import BranchAndBound
from cellwright.exact.production_planning.dantzig_wolfe.master import Master
from cellwright.exact.production_planning.dantzig_wolfe.milp_pricing import price_by_milp
from cellwright.exact.production_planning.dantzig_wolfe.pool import Pool
from cellwright.exact.production_planning.dantzig_wolfe.pricing import OperationDuals
from cellwright.exact.production_planning.dantzig_wolfe.stations import stations_of, users_of
from cellwright.instances import generate, read
from cellwright.registry import model_named

MODEL = model_named("production-planning")


def run_of(shop):
    run = Run(MODEL, MODEL.problem(shop), Limits(seconds=600))
    run.certify(*MODEL.quick_bound(run.problem))
    return run


def bound_of(shop):
    run = run_of(shop)
    dantzig_wolfe_bound(run.problem, run)
    return run.bounds.get(SOURCE, 0.0)


def pricing_problem(run, seed, penalty=math.inf):
    """The first period, at random duals of the right signs."""
    rng, scale = np.random.default_rng(seed), run.problem.machine_cost.mean()
    master = Master(run.problem, scale)
    data, unit = master.pools[0].data, master.operation_duals(0, master.centre).unit
    done, beyond = -rng.random((2, len(unit))) * (rng.random((2, len(unit))) < 0.7)
    duals = OperationDuals(unit * rng.uniform(0.9, 2.2, len(unit)), 0.3 * scale * done, unit * beyond)
    users = users_of(data, duals)
    stations = stations_of(users, data.max_cell_size)
    return data, duals, BranchAndBound(data, users, stations, scale, penalty * scale, run.over)


def reduced_cost(data, duals, units, option):
    """Infinite for a cell that is too large."""
    cost, busy = 0.0, np.zeros(len(data.machine_cost))
    for op in np.flatnonzero(units):
        busy[data.machine[op, option[op]]] += units[op] * data.busy[op, option[op]]
        cost += (data.operating[op, option[op]] - duals.unit[op]) * units[op] - duals.done[op]
        cost -= duals.beyond[op] * max(units[op] - data.demand[op], 0)
        for other in (op - 1, op + 1):
            if data.first[op] <= other < data.end[op] and not units[other]:
                cost += data.half_handling[max(op, other)] * units[op]
    machines = np.ceil(busy - 1e-9)
    return cost + machines @ data.machine_cost if machines.sum() <= data.max_cell_size else math.inf


def least_by_enumeration(data, duals):
    lots = np.unique(data.first, return_inverse=True)[1]
    return min(
        reduced_cost(data, duals, np.array(sizes)[lots] * (np.array(option) >= 0), option)
        for sizes in product(*(range(1, int(most) + 1) for most in data.most[np.unique(data.first)]))
        for option in product(*(range(-1, options) for options in data.options))
    )


def assert_prices(data, duals, tree, least):
    """The tree's best cell costs what it proves, and is no dearer than the best of any design."""
    slack, limit = 1e-6 * data.machine_cost.mean(), 0.01 * data.machine_cost.mean()
    root = tree.presolve(limit, None)
    unfinished = [tree.search(limit, limit, nodes).bound for nodes in (1, 3, 10)]
    cells, bound = tree.search(limit, limit, 10**6)
    assert max(root, *unfinished) <= bound + slack <= least + 2 * slack
    pool = Pool(data)
    pool.penalty = min(tree.tree.penalty, 1e9 * data.machine_cost.mean())
    pool.add(cells[:1])
    assert pool.reduced_costs(duals)[1] == pytest.approx(bound, abs=slack)
    assert reduced_cost(data, duals, *cells[0]) + pool.penalty * pool.uneven[1] == pytest.approx(bound, abs=slack)
    return bound


@pytest.mark.parametrize("seed", range(12))
def test_pricing_is_never_above_enumeration(seed):
    shop = drawn(seed, [2, 2], [[2, 1], [1, 2]], types=3, max_cell_size=2 + seed % 3, scale=1e9 ** (seed % 3 - 1))
    data, duals, tree = pricing_problem(run_of(shop), seed, [0, 0.02, math.inf, math.inf][seed % 4])
    assert_prices(data, duals, tree, least_by_enumeration(data, duals))


@pytest.mark.parametrize("seed", range(2))
def test_pricing_agrees_with_the_milp(seed):
    run = run_of(generate(MODEL.name, machines=6, parts=4, seed=seed))
    data, duals, tree = pricing_problem(run, seed)
    least = min(reduced_cost(data, duals, *cell) for cell in price_by_milp(data, duals, run, math.inf, 600).cells)
    assert assert_prices(data, duals, tree, least) == pytest.approx(least, rel=1e-5)
    relaxed = [assert_prices(*pricing_problem(run, seed, penalty), least) for penalty in (0, 0.02)]
    assert relaxed[0] <= relaxed[1] + 1e-6 < 0


@pytest.mark.parametrize("label", sorted(tiny_shops().keys() - IMPOSSIBLE))
def test_the_bound_is_never_above_brute_force(label):
    shop = tiny_shops()[label]
    assert bound_of(shop) <= brute_force(shop) * (1 + 1e-9)


@pytest.mark.parametrize(("scale", "listed"), [(1e-9, True), (1e9, True), (1e-9, False)])
def test_the_bound_is_close_in_any_units_by_either_pricing(scale, listed, monkeypatch):
    if not listed:
        monkeypatch.setattr(pricer, "stations_of", lambda users, size: None)
    shop = drawn(3, [2, 1], [[2], [3]], scale=scale, imbalance_cost=0, batch_size=1, outsourcing_cost=40 * scale)
    assert 0.8 < bound_of(shop) / brute_force(shop) <= 1 + 1e-9


def test_the_bound_comes_close_to_a_known_optimum():
    optimum = 26088.92
    assert 0.95 * optimum < bound_of(read("small-production-planning")) <= optimum
