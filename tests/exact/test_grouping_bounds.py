"""The grouping model's bounds and prover, against enumeration and published optima."""

import csv
from fractions import Fraction
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from oracles.grouping import brute_force, drawn, drawn_shop, partitions, shop_of

from cellwright.core.run import Limits, Run
from cellwright.exact.grouping import prover
from cellwright.exact.grouping.columns import Duals
from cellwright.exact.grouping.dinkelbach import Dinkelbach
from cellwright.exact.grouping.exact_pricing import ExactPricing
from cellwright.formulations.grouping.families import feasible_design
from cellwright.instances import read
from cellwright.registry import model_named

MODEL = model_named("grouping")
PUBLIC = Path(__file__).parents[3] / "shared" / "public" / "grouping"


def proved(problem):
    run = Run(MODEL, problem, Limits(seconds=120))
    MODEL.prove(problem, run)
    assert run.settled()
    return None if run.infeasible else run.objective


def best_over_machine_cells(problem):
    designs = (
        feasible_design(problem, np.array(labels))
        for labels in partitions(len(problem.machines))
        if fit(problem, labels)
    )
    return max((MODEL.objective(problem, design) for design in designs if design), default=None)


def fit(problem, labels):
    return all((labels[one] == labels[other]) == together for one, other, together in problem.implied_pairs)


@pytest.mark.parametrize("seed", range(30))
def test_families_prover_and_singular_values_agree_with_brute_force(seed):
    shop = drawn_shop(seed, machines=3 + seed % 2, parts=4 - seed % 2)
    problem, optimum = MODEL.problem(shop), brute_force(shop)
    assert best_over_machine_cells(problem) == pytest.approx(optimum)
    assert proved(problem) == pytest.approx(optimum)
    if optimum is not None:
        assert MODEL.quick_bound(problem).value >= optimum
        assert MODEL.infeasibility_tests(problem) == []


def test_branching_finds_the_best_of_all_machine_cells(monkeypatch):
    splits, choose = [], prover._most_split_pair
    monkeypatch.setattr(prover, "_most_split_pair", lambda solved: splits.append(choose(solved)) or splits[-1])
    for seed in range(25):
        problem = MODEL.problem(drawn_shop(seed, machines=6, parts=9))
        assert proved(problem) == pytest.approx(best_over_machine_cells(problem)), seed
    assert sum(pair is not None for pair in splits) >= 3


@pytest.mark.parametrize("seed", range(20))
def test_exact_pricing_finds_the_most_gain_a_machine(seed):
    rng, problem = np.random.default_rng(seed), MODEL.problem(drawn_shop(seed, machines=8, parts=6))
    duals = Duals(rng.random(), rng.normal(0.3, 1, 8), rng.normal(seed % 3, 1, 6), rng.normal())
    most = -50.0
    families = np.array(list(product([0, 1], repeat=6)))[0 if problem.residual else 1 :]
    for chosen in map(np.array, product([False, True], repeat=8)):
        kept = all(
            chosen[one] == chosen[other] if together else not (chosen[one] and chosen[other])
            for one, other, together in problem.implied_pairs
        )
        if kept and max(problem.min_size, 1) <= chosen.sum() <= problem.max_size:
            by_part = np.where(problem.matrix[chosen], 1, -duals.ratio).sum(axis=0) - duals.parts
            most = max(most, ((families @ by_part).max() - duals.machines[chosen].sum() - duals.cell) / chosen.sum())
    pricing = ExactPricing(problem, duals, problem.pair_rules, -50.0)
    while not pricing.finished:
        pricing.advance()
    assert pricing.most_gain == pytest.approx(most)


@pytest.mark.parametrize("best", [None, Fraction(0), Fraction(1, 2), Fraction(7, 17)])
def test_a_bound_on_profit_covers_the_efficacy_of_any_design(best):
    dinkelbach = Dinkelbach(12, best)
    for inside, voids in product(range(13), range(30)):
        assert dinkelbach.efficacy_within(inside - dinkelbach.ratio * voids) >= inside / (12 + voids) - 1e-12
    assert dinkelbach.efficacy_within(dinkelbach.cutoff) == (-np.inf if best is None else float(best))


def test_singular_values_bound_a_large_shop_closely():
    planted = np.arange(100)[:, None] % 10 == np.arange(1000) % 10
    matrix = planted ^ drawn(0, 100, 1000, density=0.02)
    problem = MODEL.problem(shop_of(matrix))
    efficacy = (matrix & planted).sum() / (matrix | planted).sum()
    assert efficacy <= MODEL.quick_bound(problem).value < 1.1 * efficacy


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="needs the public matrices")
@pytest.mark.parametrize("file", ["A04.txt", "A12.txt", "A14.txt", "A16.txt", "A18.txt", "A19.txt", "A26.txt"])
@pytest.mark.parametrize("column", ["efficacy", "residual_efficacy"])
def test_published_optima_are_proved(file, column):
    known = {row["file"]: row for row in csv.DictReader((PUBLIC / "known.csv").read_text().splitlines())}
    shop = read(PUBLIC / file).with_settings(residual_cells=column == "residual_efficacy")
    assert proved(MODEL.problem(shop)) == pytest.approx(float(known[file][column]), abs=5e-5)
