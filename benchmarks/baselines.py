"""Whether the algorithm or the encoding keeps a paper's method from the best designs of a large shop.

Everything in a table has the same encoding and the same number of evaluations. Random sampling and mealpy show what a
weak method gets; annealing shows what the encoding allows. Each figure is the median of the seeds' best feasible costs.
"""

import argparse
import math
import statistics

from common import heading, row
from mealpy_runs import MEALPY, Fitness, first_solutions, run_mealpy

import cellwright.instances
from cellwright.core.run import Limits, Run
from cellwright.heuristics.methods import parameters, run_method
from cellwright.registry import model_named

# The paper's algorithms, and then variants that take away one suspected cause at a time.
METHODS = {
    "reconfigurable": [("ica", {}), ("ica", {"last_empire": "stop"}), ("ga", {})],
    "production-planning": [("dpso", {}), ("dpso", {"max_velocity": 4}), ("ga", {})],
    "reliable-layout": [("ka", {}), ("hrdkga", {}), ("hrdkga", {"patience": 50}), ("ga", {}), ("ga", {"mutation": 0})],
}


def ours(model, problem, method, given, evaluations, seed):
    run = Run(model, problem, Limits(seconds=3600, evaluations=evaluations), seed=seed)
    run_method(method, problem, run, given)
    return math.inf if run.best is None else run.objective


def mealpy(model, problem, method, evaluations, seed):
    encoding = model.encoding(problem)
    fitness = Fitness(encoding)
    start = list(first_solutions(encoding, parameters(method, model.name)["population"], seed))
    run_mealpy(method, encoding, fitness, start, lambda: fitness.evaluations >= evaluations, seed)
    return fitness.best


def sampled(model, problem, evaluations, seed):
    encoding = model.encoding(problem)
    fitness = Fitness(encoding)
    for genes in first_solutions(encoding, evaluations, seed):
        fitness(genes)
    return fitness.best


def main(models=tuple(METHODS), evaluations=200_000, seeds=3):
    def report(label, cost_of, *arguments):
        median = statistics.median(cost_of(model, problem, *arguments, evaluations, seed) for seed in range(seeds))
        row(f"large-{name}", label, f"{median:,.0f}" if median < math.inf else "none")

    heading("shop", "method", f"cost after {evaluations:,} evaluations")
    for name in models:
        model = model_named(name)
        problem = model.problem(cellwright.instances.read(f"large-{name}"))
        report("random sampling", sampled)
        if (first := METHODS[name][0][0]) in MEALPY:
            report(f"mealpy's {MEALPY[first].__name__}", mealpy, first)
        for method, given in [*METHODS[name], ("sa", {})]:
            report(" ".join([method, *(f"{key}={value}" for key, value in given.items())]), ours, method, given)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(METHODS))
    parser.add_argument("--evaluations", type=int, default=200_000)
    parser.add_argument("--seeds", type=int, default=3)
    main(**vars(parser.parse_args()))
