"""Evaluations in a second of processor time, by our GA, SA, DPSO and ICA and by mealpy's GA, SA, PSO and ICA.

Both sides have one core, the same population size and the same compiled cost function. mealpy's logging is off. Its
algorithms are the continuous originals, so the two sides cost different solutions: this compares speed, and
`baselines` compares designs. Where our side keeps a table of recent costs, a solution found there counts as an
evaluation. The last column is the ratio with that table off, when every evaluation calls the cost function.
"""

import argparse
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from common import MODELS, heading, row
from mealpy_runs import MEALPY, Fitness, first_solutions, run_mealpy

import cellwright.instances
from cellwright.core.run import Limits, Run
from cellwright.heuristics.algorithms.loop import run_algorithm
from cellwright.heuristics.methods import parameters
from cellwright.registry import model_named

LAPS = 3


def our_rate(method, model, problem, encoding, seconds):
    values = parameters(method, model.name)
    run_algorithm(method, encoding, Run(model, problem, Limits(seconds=600, evaluations=2000)), values)  # Compiles.
    run, began = Run(model, problem, Limits(seconds=seconds)), time.process_time()
    run_algorithm(method, encoding, run, values)
    return run.evaluations / (time.process_time() - began)


def mealpy_rate(method, model, encoding, seconds):
    fitness = Fitness(encoding)
    start = list(first_solutions(encoding, parameters(method, model.name).get("population", 2), seed=0))
    began, deadline = time.process_time(), time.monotonic() + seconds
    run_mealpy(method, encoding, fitness, start, lambda: time.monotonic() > deadline)
    return fitness.evaluations / (time.process_time() - began)


def lap(method, model, problem, seconds):
    encoding = model.encoding(problem)
    ours = plain = our_rate(method, model, problem, encoding, seconds)
    if encoding.memoize:
        plain = our_rate(method, model, problem, replace(encoding, memoize=False), seconds)
    return ours, plain, mealpy_rate(method, model, encoding, seconds)


def main(models: Sequence[str] = MODELS, methods: Sequence[str] = tuple(MEALPY), seconds: float = 0.7) -> None:
    heading("shop", "method", "cellwright, a second", "mealpy, a second", "ratio", "without the table")
    for name in models:
        model = model_named(name)
        problem = model.problem(cellwright.instances.read(f"small-{name}"))
        for method in methods:
            # In turns, since a shared machine's speed drifts.
            ours, plain, theirs = np.mean([lap(method, model, problem, seconds) for _ in range(LAPS)], axis=0)
            figures = (ours, theirs, ours / theirs, plain / theirs)
            row(f"small-{name}", method, *(f"{figure:,.0f}" for figure in figures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--methods", nargs="+", choices=MEALPY, default=list(MEALPY))
    parser.add_argument("--seconds", type=float, default=0.7, help="for each side of each lap")
    main(**vars(parser.parse_args()))
