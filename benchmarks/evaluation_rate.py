"""Designs evaluated a second by our GA, SA, PSO and ICA and by mealpy's, on the same compiled cost function.

Both sides have one core and the same population. mealpy's logging is off, and it calls the cost kernel directly.
"""

import argparse
import time
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

import numpy as np
from mealpy import GA, ICA, PSO, SA, FloatVar

import cellwright.instances
from cellwright.core.run import Limits, Run
from cellwright.heuristics.methods import parameters, run_method
from cellwright.registry import folder_of, model_named

MEALPY = {"ga": GA.BaseGA, "sa": SA.OriginalSA, "dpso": PSO.OriginalPSO, "ica": ICA.OriginalICA}
MODELS = ("reliable-layout", "dynamic-layout", "reconfigurable", "production-planning", "group-layout")
MOST_EPOCHS = 100_000
LAPS = 3


class TimeIsUp(Exception):
    pass


def our_rate(method, model, problem, seconds):
    run_method(method, problem, Run(model, problem, Limits(seconds=600, evaluations=2000)), {})  # Compiles.
    run = Run(model, problem, Limits(seconds=seconds))
    began = time.perf_counter()
    run_method(method, problem, run, {})
    return run.evaluations / (time.perf_counter() - began)


def mealpy_rate(method, model, problem, seconds):
    encoding = import_module(f"cellwright.heuristics.{folder_of(model.name)}.encoding").encoding(problem)
    cost, data, evaluations = encoding.cost, encoding.data, 0

    def fitness(genes):
        nonlocal evaluations
        evaluations += 1
        if time.perf_counter() - began > seconds:
            raise TimeIsUp
        # mealpy's annealing does not keep to the bounds, and a kernel checks no index.
        return sum(cost(data, genes.clip(0, tops) if method == "sa" else genes))

    tops = encoding.spans * (1 - 1e-9)
    task = {"obj_func": fitness, "bounds": FloatVar(np.zeros_like(tops), tops), "minmax": "min", "log_to": None}
    optimizer = MEALPY[method](epoch=MOST_EPOCHS, pop_size=parameters(method, model.name).get("population", 2))
    began = time.perf_counter()
    with suppress(TimeIsUp):
        optimizer.solve(task, seed=0)
    return evaluations / (time.perf_counter() - began)


def main(models: Sequence[str] = MODELS, seconds: float = 0.7) -> None:
    print("| shop | method | cellwright, a second | mealpy, a second | ratio |")
    print("| --- | --- | ---: | ---: | ---: |")
    for name in models:
        model = model_named(name)
        problem = model.problem(cellwright.instances.read(f"small-{name}"))
        for method in MEALPY:
            # In turns, since a shared machine's speed drifts.
            laps = [[rate(method, model, problem, seconds) for rate in (our_rate, mealpy_rate)] for _ in range(LAPS)]
            ours, theirs = np.mean(laps, axis=0)
            print(f"| small-{name} | {method} | {ours:,.0f} | {theirs:,.0f} | {ours / theirs:.0f} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=MODELS)
    parser.add_argument("--seconds", type=float, default=0.7, help="for each side of each lap")
    main(**vars(parser.parse_args()))
