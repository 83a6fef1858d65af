import itertools
import pickle
import random

import pytest

from cellwright.linearize import Model, either, implies, total
from cellwright.solvers import SOLVERS, Options, conflict, conflicts, solve_model


@pytest.mark.parametrize("seed", range(25))
def test_a_conflict_is_as_small_as_brute_force_finds(seed):
    rng, model = random.Random(seed), Model()
    n = model.integer("n", range(3), high=3)
    points = list(itertools.product(range(4), repeat=3))
    allowed = {}
    for family in "abcdefg":
        weights, limit, at = [rng.randint(-2, 2) for _ in n], rng.randint(-3, 0), rng.randrange(3)
        model.add(family, either(total(w * n[i] for i, w in enumerate(weights)) <= limit, n[at] * n[0] == 6))
        allowed[family] = {
            p for p in points if sum(w * p[i] for i, w in enumerate(weights)) <= limit or p[at] * p[0] == 6
        }
    subsets = (subset for size in range(1, 8) for subset in itertools.combinations(allowed, size))
    conflicting = [subset for subset in subsets if not set.intersection(*(allowed[one] for one in subset))]
    terms = len(model.table.terms)
    found = conflict(model)
    assert len(model.table.terms) == terms
    assert found.status == ("smallest" if conflicting else "feasible")
    assert found.families in [subset for subset in conflicting or [()] if len(subset) == len([*conflicting, ()][0])]


def two_conflicts():
    model = Model()
    x, y = model.continuous("x"), model.continuous("y")
    model.add("few", x <= 1)
    model.add("many", x >= 2)
    model.add("small", y <= 1)
    model.add("follows", x <= y)
    return model


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_infeasible_outcome_names_the_smaller_of_two_conflicts(solver):
    outcome = solve_model(two_conflicts(), Options(solver))
    assert outcome.notes == ('No solution meets "few" and "many" together. No fewer families conflict.',)


def test_no_more_is_claimed_than_was_proved(monkeypatch):
    assert conflict(two_conflicts(), Options(seconds=0)).status == "unknown"
    hurried = conflicts.ConflictSearch(two_conflicts(), Options(seconds=0)).reduced()
    assert (hurried.status, len(hurried.families)) == ("unreduced", 4)
    monkeypatch.setattr(conflicts, "MOST_HITTING_SETS", 0)
    assert conflict(two_conflicts()) == conflicts.Conflict("irreducible", ("many", "small", "follows"))


def test_a_family_that_only_bounds_a_big_m_is_no_part_of_the_conflict():
    model = Model()
    x, z = model.continuous("x"), model.binary("z")
    for family, condition in {"limit": x <= 10, "switch": implies(z, x <= 3), "on": z == 1, "many": x >= 5}.items():
        model.add(family, condition)
    assert conflict(model) == conflicts.Conflict("smallest", ("switch", "on", "many"))


def test_bounds_alone_can_conflict():
    model = Model()
    model.add("harmless", model.integer("n", low=0.2, high=0.8) <= 5)
    assert conflict(model) == conflicts.Conflict("smallest", ())


def test_a_model_and_its_variables_survive_pickling():
    model = Model()
    n = model.integer("n", "ab", high=4)
    model.add("apart", either(n["a"] + 2 <= n["b"], abs(n["a"] - n["b"]) >= 3))
    model.maximize(worth=n["a"] * n["b"])
    point = solve_model(model).point
    model, n, start, point = pickle.loads(pickle.dumps((model, n, {n["a"]: 4, n["b"]: 1}, point)))
    assert (start[n["a"]], point[n["b"]], model.violations(model.point(start))) == (4, 4, [])
    assert solve_model(model, start=start).objective == 8
