"""Holds every model's encoding against its design.py, and each paper's algorithms against the known optima."""

from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from test_verification import every_case, every_model

from cellwright.core.rng import new_rng
from cellwright.core.run import Limits, Run
from cellwright.heuristics.algorithms.loop import run_algorithm
from cellwright.heuristics.methods import ALGORITHM_MODULES, parameters, run_method
from cellwright.instances import generate, read
from cellwright.registry import folder_of, model_named


def encoding_of(name, problem):
    return import_module(f"cellwright.heuristics.{folder_of(name)}.encoding").encoding(problem)


def solutions(encoding):
    """Genes from every source that an algorithm has. The caller costs each, and so repairs it, before the next."""
    generator, rng, spans = np.random.default_rng(3), new_rng(3), encoding.spans
    yield np.zeros(len(spans))
    yield spans * (1 - 1e-12)
    for _ in range(8):
        first, second = generator.random((2, len(spans))) * spans
        if encoding.draw:
            encoding.draw(encoding.data, first, rng)
        yield first
        yield second
        for move in [*range(encoding.moves)] * 2 if encoding.mutate else []:
            encoding.mutate(encoding.data, first, second, move, rng)
            yield first
        if encoding.cross:
            encoding.cross(encoding.data, first, second, rng)
            yield from np.clip([first, second], 0, spans * (1 - 1e-12))


def checked_cost(case, problem, encoding, genes):
    """The model's objective for these genes, or None if the kernel finds them infeasible."""
    assert ((genes >= 0) & (genes < encoding.spans)).all()
    objective, penalty = encoding.cost(encoding.data, genes)
    assert ((genes >= 0) & (genes < encoding.spans)).all()
    assert np.isfinite(objective + penalty)
    assert penalty >= 0
    if penalty:
        return None
    assert encoding.cost(encoding.data, genes.copy()) == pytest.approx((objective, 0))
    design = encoding.design(genes.copy())
    assert case.model.violations(problem, design) == []
    objective *= -1 if case.model.maximize else 1
    assert objective == pytest.approx(case.model.objective(problem, design), rel=1e-9, abs=1e-9)
    return objective


@every_case
def test_the_kernel_costs_what_the_design_costs(case):
    problem = case.problem
    if case.model.infeasibility_tests(problem):
        return
    encoding = encoding_of(case.name, problem)
    for genes in solutions(encoding):
        checked_cost(case, problem, encoding, genes)
    for design in case.designs() if encoding.genes else []:
        genes = encoding.genes(design)
        objective = None if genes is None else checked_cost(case, problem, encoding, genes)
        if case.name in ("dynamic-layout", "reliable-layout"):  # Their repair leaves a feasible floor alone.
            assert list(genes) == list(encoding.genes(design))
            assert case.no_worse(objective, than=case.model.objective(problem, design))


@every_case
def test_annealing_finds_a_design_where_there_is_one(case):
    run = case.run(evaluations=20_000)
    if not case.model.infeasibility_tests(run.problem):
        run_method("sa", run.problem, run, {})
        assert (run.best is None) == (case.optimum is None)


@every_model
def test_every_algorithm_runs_on_every_model(name):
    model = model_named(name)
    problem = model.problem(generate(name, seed=2))
    encoding = encoding_of(name, problem)
    for method in ALGORITHM_MODULES:
        run = Run(model, problem, Limits(seconds=600, evaluations=3000))
        run_algorithm(method, encoding, run, parameters(method, name))
        assert run.best is not None, method


def test_the_table_of_costs_gives_back_repairs_too():
    model = model_named("dynamic-layout")
    problem = model.problem(read("large-dynamic-layout"))
    encoding = encoding_of("dynamic-layout", problem)
    runs = {memoize: Run(model, problem, Limits(seconds=600, evaluations=20_000)) for memoize in (False, True)}
    for memoize, run in runs.items():
        run_algorithm("ica", replace(encoding, memoize=memoize), run, parameters("ica", model.name))
    assert list(encoding.genes(runs[True].best)) == list(encoding.genes(runs[False].best))


def test_a_country_that_lacks_time_is_repaired():
    model = model_named("reconfigurable")
    encoding = encoding_of(model.name, model.problem(read("large-reconfigurable")))
    rng, generator, feasible = new_rng(1), np.random.default_rng(1), []
    for _ in range(100):
        genes, operations = np.zeros(len(encoding.spans)), slice(encoding.data.counts_at)
        encoding.draw(encoding.data, genes, rng)
        if not encoding.cost(encoding.data, genes)[1]:
            genes[operations] = (generator.random(len(genes)) * encoding.spans)[operations]
            feasible.append(not encoding.cost(encoding.data, genes)[1])
    assert np.mean(feasible) > 0.5


@pytest.mark.parametrize(("key", "share_of_demand"), [(0.35, 1), (0.55, 1), (0.02, 0)])
def test_a_stretch_of_keys_makes_just_what_is_due_or_nothing(key, share_of_demand):
    model = model_named("production-planning")
    problem = model.problem(read("small-production-planning"))
    encoding = encoding_of(model.name, problem)
    design = encoding.design(np.where(np.arange(len(encoding.spans)) < 2 * len(encoding.data.line), 0.5, key))
    assert list(design.made[:, 0]) == list(share_of_demand * problem.demand[:, 0])


@pytest.mark.parametrize(
    ("name", "optimum", "methods"),
    [
        ("dynamic-layout", 1595, ["ga"]),
        ("reliable-layout", 2240.476396, ["ga", "ka", "rda", "hrdkga"]),
        ("reconfigurable", 334, ["ga", "ica"]),
        ("production-planning", 26088.92, ["ga", "dpso"]),
        ("group-layout", 107183.28, ["sa"]),
    ],
    ids=lambda value: folder_of(value) if isinstance(value, str) else "",
)
def test_a_papers_algorithms_come_within_five_percent_on_its_model(name, optimum, methods):
    model = model_named(name)
    problem = model.problem(read(f"small-{name}"))
    for method in methods:
        run = Run(model, problem, Limits(seconds=600, evaluations=2_000_000, target=1.05 * optimum))
        run_method(method, problem, run, {})
        assert optimum - 1e-3 <= run.objective <= 1.05 * optimum, method
