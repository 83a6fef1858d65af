"""Upper bounds on the quantities of a plan. Every big-M of the formulations comes from them."""

from typing import NamedTuple

import numpy as np

from ...linearize.arrays import Floats, Ints
from .problem import Problem

# A bound on a lot that is so many times what an optimum needs would only be a loose big-M.
LOOSEST_BOUND = 100
# Where nothing limits a quantity: this many times the largest total demand of a part, and at least so many units.
GENEROUS_FACTOR, GENEROUS_UNITS = 10, 1000


class Domains(NamedTuple):
    made: Ints
    """By part, as are the next two."""
    bought: Ints
    batch_size: Floats
    """Cut down to the largest lot, which gives the same trips."""
    stock: Ints
    """By part and period, as is `backlog`."""
    backlog: Ints


def _domains(problem: Problem, made: Ints, bought: Ints) -> Domains:
    due = problem.demand.cumsum(axis=1)
    supplied = (made + bought)[:, None] * np.arange(1, len(problem.periods) + 1)
    backlog = due * problem.may_backlog[:, None]
    backlog[:, -1] = 0
    stock = (supplied - due).clip(0) * problem.may_stock
    return Domains(made, bought, np.minimum(problem.batch_size, made.clip(1)), stock, backlog)


def by_dominance(problem: Problem) -> Domains:
    """They hold for some optimal design."""
    return _domains(problem, problem.most_useful, problem.most_bought)


def by_capacity(problem: Problem) -> Domains:
    """A lot is bounded by capacity, or by dominance where that is far tighter."""
    loose = problem.most_made / LOOSEST_BOUND > problem.most_useful.clip(1)
    return _domains(problem, np.where(loose, problem.most_useful, problem.most_made), problem.most_bought)


def of_every_design(problem: Problem) -> Domains:
    """They hold for all designs, except where no bound does."""
    if not problem.may_stock:
        return _domains(problem, problem.most_wanted, problem.most_bought)
    generous = max(GENEROUS_FACTOR * int(problem.demand.sum(axis=1).max()), GENEROUS_UNITS)
    untimed = [problem.may_take_no_time(part) for part in range(len(problem.parts))]
    bought = np.where(np.isfinite(problem.outsourcing_limit), problem.outsourcing_limit, generous)
    return _domains(problem, np.where(untimed, problem.most_made.clip(generous), problem.most_made), bought.astype(int))
