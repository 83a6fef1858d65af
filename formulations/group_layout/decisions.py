"""The decisions that a user's own rules may name, keyed by the shop's labels."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from ...core.contract import Decisions
from ...linearize import Expr, total
from .problem import Problem

Summands = Iterable[tuple[tuple[int, ...], Expr]]
"""Variables by the positions that the formulations use. Those with equal keys add up, and a missing key is 0."""


def decisions(
    problem: Problem,
    *,
    stands: Summands,
    joins: Summands,
    formed: Summands,
    work: Summands,
    moves: Summands,
    bought: Summands,
    stock: Summands,
) -> Decisions:
    periods, parts, locations, machines, cells = (
        {(at,): (label,) for at, label in enumerate(labels)}
        for labels in (problem.periods, problem.parts, problem.locations, problem.machines, range(1, problem.cells + 1))
    )
    steps = {
        (part, at): (name, step.number)
        for part, name in enumerate(problem.parts)
        for at, step in enumerate(problem.steps[part])
    }
    followed = {(part, at): label for (part, at), label in steps.items() if (part, at + 1) in steps}
    if problem.fixed_cells:
        formed = ((period + cell, total([1])) for period, cell in product(periods, cells))
    return {
        "stands": _labelled(stands, periods, locations, machines),
        "joins": _labelled(joins, periods, locations, cells),
        "formed": _labelled(formed, periods, cells),
        "work": _labelled(work, periods, steps, locations, machines),
        "moves": _labelled(moves, periods, followed, locations, locations),
        "bought": _labelled(((key[::-1], units) for key, units in bought), periods, parts),
        "stock": _labelled(((key[::-1], units) for key, units in stock), periods, parts),
    }


def _labelled(summands: Summands, *axes: Mapping[Any, tuple[Any, ...]]) -> dict[tuple[Any, ...], Expr]:
    """Each axis maps a stretch of a key to its labels."""
    by_key = defaultdict(list)
    for key, summand in summands:
        by_key[key].append(summand)
    keys = zip(product(*axes), product(*(axis.values() for axis in axes)), strict=True)
    return {sum(labels, ()): total(by_key.get(sum(key, ()), ())) for key, labels in keys}
