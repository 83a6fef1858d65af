"""The search under a user's own rules, which the model's own search knows nothing of.

That search is restarted, and its designs count if they meet the rules, as they are or with their cells renumbered.
Between restarts, fix-and-optimize on the MILP with the rules repairs its best design, or improves the incumbent.
"""

import time
from collections.abc import Hashable
from functools import cached_property
from itertools import combinations, count
from random import Random
from typing import Any

from ..core.run import Limits, Run
from ..exact.milp import improve, too_large
from ..exact.own_rules import DesignWithRules, ProblemWithRules
from ..instances import ShopError
from ..linearize import Linearization, linearize

# In seconds.
FIRST_RESTART, LONGEST_RESTART = 0.5, 8.0
NEIGHBOURHOOD, RENUMBERING = 2.0, 1.0


def search(extended: ProblemWithRules, run: Run[DesignWithRules]) -> None:
    if run.limits.evaluations is not None:  # The same seed has to give the same design, so nothing is timed.
        restart(extended, run, run.seconds_left())
        return
    neighbourhoods = _FixAndOptimize(extended, run)
    for number in count(1):
        if run.search_over() or run.seconds_left() == 0:
            return
        seconds = min(FIRST_RESTART * 2.0 ** min(number - 1, 10), LONGEST_RESTART)
        restart(extended, run, min(seconds, run.seconds_left() / 2), number)
        neighbourhoods.solve_for(4 * seconds)


def restart(extended: ProblemWithRules, run: Run[DesignWithRules], seconds: float, number: int = 0) -> None:
    """One run of the base model's search. Its designs are tried from the best down."""
    if extended.base.search is None or run.search_over():
        return
    budget = None if run.limits.evaluations is None else int(run.evaluations_left())
    subrun = run.subrun(extended.base, extended.problem, Limits(seconds, evaluations=budget), run.seed + number)
    found: list[Any] = []
    subrun.on_change = lambda kind, value, _: found.append(value) if kind == "design" else None
    extended.base.search(extended.problem, subrun)
    run.spend(subrun.evaluations)
    ends = time.monotonic() + (seconds / 4 if budget is None else seconds)
    for design in reversed(found):
        if not extended.offer(run, design, "search").broken or run.cancelled or time.monotonic() > ends:
            break
    if found:
        renumber(extended, run, found[-1])


def renumber(extended: ProblemWithRules, run: Run[DesignWithRules], design: Any) -> None:
    """Exchange the numbers of two cells for as long as that breaks fewer rules, or lowers the added terms."""
    base, problem, ends = extended.base, extended.problem, time.monotonic() + RENUMBERING
    sign = -1 if run.model.maximize else 1

    def score(candidate: Any) -> tuple[int, float]:
        checked = extended.offer(run, candidate, "search")
        return len(checked.broken), sign * run.model.objective(problem, checked)

    least, improved = score(design), True
    while improved:
        tables, improved = base.to_tables(problem, design), False
        highest = max((row.get("cell") or 0 for row in tables.get("machines", ())), default=0)
        for one, other in combinations(range(1, highest + 1), 2):
            if run.over() or (run.limits.evaluations is None and time.monotonic() > ends):
                return
            swap = {one: other, other: one}
            swapped = {
                name: [row | {"cell": swap[row["cell"]]} if row.get("cell") in swap else row for row in rows]
                for name, rows in tables.items()
            }
            try:
                candidate = base.from_tables(problem, swapped)
            except ShopError:
                continue
            if not base.violations(problem, candidate) and (scored := score(candidate)) < least:
                design, least, improved = candidate, scored, True
                break


class _FixAndOptimize:
    """A neighbourhood frees the decisions of some machines, parts or locations, and holds the other integer ones."""

    def __init__(self, extended: ProblemWithRules, run: Run[DesignWithRules]) -> None:
        self._ruled, self._run, self._random = extended, run, Random(run.seed)
        self._share = 0.2
        """Of the names that are freed. It follows how long the solver takes."""

    def solve_for(self, seconds: float) -> None:
        extended, run = self._ruled, self._run
        if run.search_over() or too_large(
            run.model.nonzeros(run.problem, extended.rules.formulation), run.seconds_left()
        ):
            return
        linear, ends = self._linear, time.monotonic() + seconds
        every = sorted(set().union(*self._names.values()))
        named = sorted(set().union(*(self._names.get(column, ()) for column in extended.rules.columns)))
        while every and time.monotonic() < ends and not (run.search_over() or run.over()):
            repairing = run.best is None or (extended.keeps_bounds and self._random.random() < 0.2)
            design = extended.best_base_design if repairing or run.best is None else run.best.design
            if design is None:
                return
            size = max(2, round(self._share * len(every)))
            free = {*self._sample(every, size), *self._sample(named, size if repairing else 0)}
            values, variables = extended.lifted(design), extended.rules.program.variables
            fixed = {variables[at]: values[at] for at, names in self._names.items() if not names & free}
            began = time.monotonic()
            improve(run, extended.formulation, linear, fixed, NEIGHBOURHOOD)
            quick = time.monotonic() - began < NEIGHBOURHOOD / 2
            self._share = min(1.0, self._share * (1.1 if quick else 0.8))

    def _sample(self, names: list[str], size: int) -> list[str]:
        return self._random.sample(names, min(size, len(names)))

    @cached_property
    def _linear(self) -> Linearization:
        return linearize(self._ruled.rules.program, passes=())

    @cached_property
    def _names(self) -> dict[int, set[str]]:
        return {column: _names_in(key) for column, key in self._ruled.decision_labels().items()}


def _names_in(key: Hashable) -> set[str]:
    return {label for label in (key if isinstance(key, tuple) else (key,)) if isinstance(label, str)}
