"""A design of site-assignment, with its costs and violations, and no solver."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...core.contract import Violation
from ...linearize.arrays import Ints
from .problem import SiteProblem

RULES = ("one machine a location", "blocked", "pin")


@dataclass(frozen=True, eq=False)
class SiteDesign:
    location: Ints
    """By period and machine."""


def costs(problem: SiteProblem, design: SiteDesign) -> dict[str, float]:
    periods = zip(problem.flows, design.location, strict=True)
    return {
        "handling": float(sum((flows * problem.distances[np.ix_(at, at)]).sum() for flows, at in periods)),
        "relocation": float((problem.relocated(design.location) * problem.relocation_cost).sum()),
    }


def measures(problem: SiteProblem, design: SiteDesign) -> dict[str, float]:
    return {"machines_moved": float(problem.relocated(design.location).sum())}


def violations(problem: SiteProblem, design: SiteDesign) -> list[Violation]:
    return [
        Violation(rule, f"{detail} in period {problem.periods[period]}")
        for rule, detail, period in _broken(problem, design)
    ]


def _broken(problem: SiteProblem, design: SiteDesign) -> Iterator[tuple[str, str, int]]:
    names = problem.locations
    for period, locations in enumerate(design.location.tolist()):
        occupant: dict[int, str] = {}
        for name, at in zip(problem.machines, locations, strict=True):
            if occupant.setdefault(at, name) != name:
                yield "one machine a location", f"{occupant[at]} and {name} both stand at {names[at]}", period
            if problem.blocked[at]:
                yield "blocked", f"{name} stands at the blocked location {names[at]}", period
    for period, machine, at in problem.pins:
        if design.location[period, machine] != at:
            yield "pin", f"{problem.machines[machine]} is not at its pinned location {names[at]}", period
