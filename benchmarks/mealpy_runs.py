"""mealpy's algorithms on one of our encodings, with our population size and first solutions."""

import math
from contextlib import suppress

import numpy as np
from mealpy import GA, ICA, PSO, SA, FloatVar

from cellwright.core.compiled import kernel
from cellwright.core.rng import new_rng
from cellwright.heuristics.algorithms.linking import Link, Linker, operate

MEALPY = {"ga": GA.BaseGA, "sa": SA.OriginalSA, "dpso": PSO.OriginalPSO, "ica": ICA.OriginalICA}
MOST_EPOCHS = 100_000


class Stop(Exception):
    pass


@kernel
def linked_cost(relay, operator, data, genes):
    return operate(Link(relay, operator, data), (genes,))


class Fitness:
    """Calls the cost by its address, as our algorithms do, so that mealpy is not charged for unpacking our data."""

    def __init__(self, encoding):
        self._linker = Linker(encoding.data)
        self._link = self._linker.link(encoding.cost, np.zeros(len(encoding.spans)))
        linked_cost(*self._link, encoding.spans / 2)  # Compiles.
        self.reset()

    def __call__(self, genes):
        objective, penalty = linked_cost(*self._link, genes)
        self.evaluations += 1
        if not penalty and objective < self.best:
            self.best = objective
        return objective + penalty

    def reset(self):
        self.evaluations, self.best = 0, math.inf


def first_solutions(encoding, count, seed):
    generator, rng = np.random.default_rng(seed), new_rng(seed)
    for _ in range(count):
        genes = generator.random(len(encoding.spans)) * encoding.spans
        if encoding.draw:
            encoding.draw(encoding.data, genes, rng)
        yield genes


def run_mealpy(method, encoding, fitness, start, is_over, seed=0):
    def objective(genes):
        if is_over():
            raise Stop
        # mealpy's annealing does not keep to the bounds, and a kernel checks no index.
        return fitness(genes.clip(0, tops) if method == "sa" else genes)

    tops = encoding.spans * (1 - 1e-9)
    task = {"obj_func": objective, "bounds": FloatVar(np.zeros_like(tops), tops), "minmax": "min", "log_to": None}
    fitness.reset()
    with suppress(Stop):
        MEALPY[method](epoch=MOST_EPOCHS, pop_size=len(start)).solve(task, starting_solutions=start, seed=seed)
