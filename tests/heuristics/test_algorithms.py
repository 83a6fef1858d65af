"""The algorithms on a toy encoding whose optimum is known, and their parameters."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest

from cellwright.core.compiled import kernel
from cellwright.core.rng import another, below, new_rng, uniform
from cellwright.core.run import Limits, Run
from cellwright.heuristics.algorithms.loop import run_algorithm
from cellwright.heuristics.encoding import Encoding
from cellwright.heuristics.methods import ALGORITHM_MODULES, METHODS, checked_parameters, parameters
from cellwright.instances import ShopError
from cellwright.registry import MODELS

every_algorithm = pytest.mark.parametrize("method", ALGORITHM_MODULES)

# Half a billion combinations, so that luck will not do. The secret itself is forbidden, which makes the optimum 1.
SPANS = np.array([5, 7, 3, 9, 6, 4, 10, 2, 8, 5, 7, 4], float)
SECRET = np.array([0, 5, 1, 8, 2, 3, 4, 1, 6, 2, 1, 2])


class Toy(NamedTuple):
    secret: np.ndarray
    spans: np.ndarray
    first_seen: np.ndarray
    calls_and_strays: np.ndarray
    forbidden: tuple = (True, 0.5)  # A flag is laid out differently in memory and in a call.


@kernel
def toy_cost(toy, genes):
    distance = 0.0
    for gene in range(len(genes)):
        distance += abs(int(genes[gene]) - toy.secret[gene])
        toy.calls_and_strays[1] += not 0 <= genes[gene] < toy.spans[gene]
        if toy.calls_and_strays[0] == 0:
            toy.first_seen[gene] = genes[gene]
    toy.calls_and_strays[0] += 1
    return distance, toy.forbidden[1] if toy.forbidden[0] and distance == 0 else 0.0


TOY_MODEL = SimpleNamespace(
    maximize=False,
    objective=lambda problem, design: float(abs(design - SECRET).sum()),
    violations=lambda problem, design: ["the secret"] if (design == SECRET).all() else [],
)


def toy_run(seed=0, **limits):
    return Run(TOY_MODEL, None, Limits(seconds=600, **limits), seed=seed)


def play(method, run, memoize=False, **given):
    toy = Toy(SECRET, SPANS, np.zeros_like(SPANS), np.zeros(2, np.int64))
    encoding = Encoding(toy, SPANS, toy_cost, design=lambda genes: genes.astype(int), genes=lambda design: design + 0.5)
    run_algorithm(method, replace(encoding, memoize=memoize), run, checked_parameters(method, "toy", given))
    return toy


@every_algorithm
def test_reaches_the_optimum_and_never_offers_what_is_penalized(method):
    run = toy_run(evaluations=300_000)
    toy = play(method, run)
    assert (run.objective, run.best_source) == (1, method)
    assert list(toy.calls_and_strays) == [300_000, 0]
    assert run.evaluations == 300_000


@every_algorithm
@pytest.mark.parametrize("target", [None, 9])
def test_the_seed_alone_fixes_the_design(method, target, monkeypatch):
    def outcome(seed):
        run = toy_run(seed, evaluations=900, target=target)
        play(method, run)
        return run.evaluations, tuple(run.best)

    designs = [outcome(seed) for seed in range(4)]
    monkeypatch.setattr("cellwright.heuristics.algorithms.loop.SLICE_SECONDS", 1e-9)
    assert [outcome(seed) for seed in range(4)] == designs
    assert len(set(designs)) > 1


@pytest.mark.parametrize(
    ("method", "given", "evaluations"),
    [
        ("ga", {"population": 10, "crossover": 0.6, "mutation": 0.2}, 10 + 7 * (6 + 2)),
        ("sa", {"chain_length": 9}, 1 + 200 + 7 * 9),
        ("sa", {"chain_length": 9, "initial_temperature": 5, "final_temperature": 1, "cooling": 0.5}, 3 + 7 * 9),
        ("dpso", {"population": 10}, 10 + 7 * 10),
        ("ica", {"population": 3, "imperialists": 2}, 3 + 3 + 6 * 2 * 3),
        ("ica", {"population": 3, "imperialists": 2, "last_empire": "stop"}, 7 * (3 + 3)),
        ("ka", {"population": 10, "lucky": 0, "swirls": 1}, range(10 + 7 * (1 + 9), 10 + 7 * (2 + 9) + 1)),
        ("rda", {"population": 5, "males": 2, "gamma": 1, "alpha": 0, "beta": 0}, 5 + 7 * 2),
        ("hrdkga", {"population": 9, "males": 2, "swirls": 1}, range(9 + 7 * (2 + 4), 9 + 7 * (4 + 4) + 1)),
    ],
)
def test_seven_generations_take_the_evaluations_that_their_steps_add_up_to(method, given, evaluations):
    run = toy_run(generations=7)
    calls, _ = play(method, run, **given).calls_and_strays
    assert (run.generations, run.evaluations) == (7, calls)
    assert calls in np.ravel(evaluations)


@every_algorithm
def test_the_table_of_costs_spares_calls_and_changes_nothing_else(method):
    plain, memoized = toy_run(evaluations=30_000), toy_run(evaluations=30_000)
    play(method, plain)
    calls, _ = play(method, memoized, memoize=True).calls_and_strays
    assert (list(memoized.best), memoized.generations) == (list(plain.best), plain.generations)
    assert calls < memoized.evaluations == 30_000


@pytest.mark.parametrize("budget", [{"evaluations": 4000}, {"generations": 19}])
def test_annealing_cools_within_its_budget_unless_told_how_fast(budget):
    def best(seed, **given):
        run = toy_run(seed, **budget)
        play("sa", run, initial_temperature=50, **given)
        return run.objective

    assert max(best(seed) for seed in range(5)) == 1 < min(best(seed, cooling=0.995) for seed in range(5))


@every_algorithm
def test_starts_from_the_best_design_of_the_run(method):
    run = toy_run(evaluations=5)
    run.offer(SECRET[::-1] % 2, "start")
    start = run.best
    assert list(play(method, run).first_seen) == list(start + 0.5)


@every_algorithm
def test_an_interrupt_passes_through_the_kernel(method):
    def interrupt(*_):
        if run.evaluations > 1:
            raise KeyboardInterrupt

    run = toy_run(evaluations=100_000)
    run.on_change = interrupt
    with pytest.raises(KeyboardInterrupt):
        play(method, run)
    assert run.evaluations < 100_000


@pytest.mark.parametrize(
    ("method", "given"),
    [
        ("ga", {"population": 2, "crossover": 0, "mutation": 0.01, "elite": 0, "patience": 1}),
        ("ga", {"population": 3, "crossover": 1, "mutation": 1, "parents": "roulette", "survivors": "roulette"}),
        ("ga", {"population": 5, "mutation": 0, "parents": "above-mean"}),
        ("sa", {"initial_temperature": 1e-9, "chain_length": 1}),
        ("sa", {"final_temperature": 1e15, "cooling": 0.001}),
        ("ica", {"population": 3, "imperialists": 2, "seized_colonies": 99}),
        ("ica", {"population": 40, "imperialists": 39, "colony_weight": 0}),
        ("dpso", {"population": 2, "inertia": 100, "max_velocity": 0}),
        ("ka", {"population": 2, "lucky": 0, "middle": 1}),
        ("ka", {"lucky": 1, "middle": 0, "swirls": 1}),
        ("rda", {"population": 3, "males": 2, "gamma": 0, "alpha": 0, "beta": 0}),
        ("rda", {"population": 200, "males": 100, "gamma": 1, "alpha": 1, "beta": 1}),
        ("hrdkga", {"population": 3, "males": 2, "gamma": 1}),
    ],
)
def test_runs_at_the_edges_of_its_parameters(method, given):
    assert list(play(method, toy_run(evaluations=5000), **given).calls_and_strays) == [5000, 0]


def test_a_second_process_compiles_nothing():
    play("ga", toy_run(evaluations=1))
    script = """
from numba.core import event
from test_algorithms import play, toy_run
with event.install_recorder("numba:compile") as recorder:
    play("ga", toy_run(evaluations=1000))
assert not recorder.buffer
"""
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parent, check=True)


def test_naming_a_method_does_not_import_numba():
    script = "import sys, cellwright.heuristics.methods; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_parameters_may_be_text_and_defaults_pass_their_own_checks():
    values = checked_parameters("ga", "dynamic-layout", {"population": "30", "mutation": "0.5", "parents": "Elite"})
    assert values == parameters("ga", "dynamic-layout") | {"population": 30, "mutation": 0.5, "parents": "elite"}
    assert checked_parameters("sa", "group-layout", {"initial_temperature": "auto"})["initial_temperature"] is None
    for method in METHODS:
        for model in MODELS:
            assert checked_parameters(method, model, parameters(method, model)) == parameters(method, model)


@pytest.mark.parametrize(
    ("method", "given", "message"),
    [
        ("tabu", {}, "no heuristic 'tabu'"),
        ("search", {"population": 5}, "no parameter 'population'. It has: none"),
        ("ga", {"population": "2.5"}, "whole number from 2 to 10000"),
        ("ga", {"population": None}, "whole number"),
        ("ga", {"mutation": "nan"}, "from 0 to 1"),
        ("ga", {"mutation": True}, "from 0 to 1"),
        ("ga", {"parents": "best"}, "one of roulette, elite, above-mean"),
        ("ga", {"crossover": 0, "mutation": 0}, "both 0"),
        ("sa", {"cooling": 1}, "cooling"),
        ("sa", {"initial_temperature": 50, "final_temperature": 100}, "must not be above"),
        ("ica", {"population": 20}, "fewer than population"),
        ("ka", {"lucky": 0.5}, "add up to at most 1"),
    ],
)
def test_bad_parameters_are_named(method, given, message):
    with pytest.raises(ShopError, match=message):
        checked_parameters(method, "group-layout", given)


def test_a_population_beyond_memory_is_refused():
    toy = Toy(SECRET, SPANS, np.zeros_like(SPANS), np.zeros(2, np.int64))
    encoding = Encoding(toy, np.full(50_000, 2.0), toy_cost, design=np.copy)
    with pytest.raises(ShopError, match="Set population to at most"):
        run_algorithm("ga", encoding, toy_run(), checked_parameters("ga", "toy", {"population": 10_000}))


@kernel
def draw_many(rng, counts):
    for _ in range(60_000):
        counts[0, below(rng, 6)] += 1
        counts[1, int(6 * uniform(rng))] += 1
        counts[2, another(rng, 7, 3)] += 1


def test_random_numbers_are_uniform():
    counts = np.zeros((3, 7))
    draw_many(new_rng(-1), counts)
    expected = 10_000 * np.array([[1, 1, 1, 1, 1, 1, 0]] * 2 + [[1, 1, 1, 0, 1, 1, 1]])
    assert counts == pytest.approx(expected, rel=0.04)
