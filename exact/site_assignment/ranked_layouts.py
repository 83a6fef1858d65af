"""Rosenblatt's dynamic programme over the cheapest layouts of each period."""

import math
from collections.abc import Callable, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from ...linearize.arrays import Floats, Ints
from ..quadratic_assignment.problem import Qap

SOURCE = "dynamic programming over layouts"
MOST_LAYOUTS, MOST_RANKED = 400_000, 2_000
_CHUNK = 20_000


class Path(NamedTuple):
    bound: float
    layouts: Ints | None
    """By period and machine, if the bound is the cost of a design."""


def can_rank(qap: Qap) -> bool:
    return math.perm(qap.locations, qap.machines) <= MOST_LAYOUTS


def cheapest_path(
    problems: Sequence[Qap],
    relocation_cost: Floats,
    ranked: int = MOST_RANKED,
    over: Callable[[], bool] = lambda: False,
) -> Path:
    """The least sum of layout and relocation costs, over `ranked` layouts a period and one state for all others.

    That state costs as much as the cheapest of them, and nothing to enter or leave. So every design has a path that
    costs no more, and the cheapest path is a bound. If it passes no such state, it is an optimal design.
    """
    every = np.array(list(permutations(range(problems[0].locations), problems[0].machines)))
    stages: list[tuple[Ints, Ints]] = []
    spent = np.zeros(1)
    for qap in problems:
        if over():  # The later periods cost at least nothing.
            return Path(float(spent.min()), None)
        costs = np.concatenate([qap.costs(every[at : at + _CHUNK]) for at in range(0, len(every), _CHUNK)])
        order = np.argsort(costs, kind="stable")
        layouts, own = every[order[:ranked]], np.append(costs[order], np.inf)[: ranked + 1]
        moving = np.zeros((len(spent), len(own)))
        for machine, price in enumerate(relocation_cost if stages else ()):
            moving[:-1, :-1] += price * (stages[-1][0][:, machine, None] != layouts[:, machine])
        moving += spent[:, None]
        stages.append((layouts, moving.argmin(axis=0)))
        spent = own + moving.min(axis=0)
    state, path = int(spent.argmin()), []
    for layouts, before in reversed(stages):
        if state == len(layouts) or spent.min() == math.inf:
            return Path(float(spent.min()), None)
        path.append(layouts[state])
        state = int(before[state])
    return Path(float(spent.min()), np.array(path[::-1]))
