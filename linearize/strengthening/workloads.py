"""Jobs that come one before the other only if they share a machine: the makespan holds each machine's workload."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import combinations, permutations

from ..conditions import AllOf, Comparison, Condition, Either, Implication
from ..expression import Expr, total
from ..terms.product import BinaryPair
from ..tolerances import FEASIBILITY
from .graphs import covering_cliques
from .reformulation import Reformulation
from .separations import difference_in
from .tails import Tails

Job = tuple[int, int]
"""Its start, and the binary that puts it on the machine."""


def add_workload_rows(form: Reformulation) -> None:
    gaps = dict(entry for condition in form.conditions for one in _clauses(condition) for entry in _gaps(form, one))
    for jobs in covering_cliques(gaps):
        length = {job: min(gaps[job, other] for other in jobs if other != job) for job in jobs}
        if len(jobs) < 3 or min(length.values()) < 0:
            continue
        tails, head = form.found(Tails), min(form.range_of(start)[0] for start, _ in jobs)
        for end, tail in tails.to.items():
            if math.isfinite(head) and all(start in tail for start, _ in jobs):
                after_last = min(tails.given(end, start, {on: 1.0}) - length[start, on] for start, on in jobs)
                if_idle = max(form.range_of(start)[0] + tail[start] for start, _ in jobs)
                workload = total(length[start, on] * form.table.at(on) for start, on in jobs)
                form.add([form.table.at(end) >= min(head + after_last, if_idle) + workload])


def _clauses(condition: Condition) -> Iterator[list[Expr]]:
    """Lists of excesses of which at least one is at most zero."""
    if isinstance(condition, Comparison):
        yield [condition.excess]
    elif isinstance(condition, AllOf):
        for part in condition.parts:
            yield from _clauses(part)
    elif isinstance(condition, Implication):
        yield from ([condition.premise, *clause] for clause in _clauses(condition.conclusion))
    elif isinstance(condition, Either):
        firsts = [next(_clauses(option), None) for option in condition.options]
        if all(first is not None for first in firsts):
            yield [excess for first in firsts for excess in first or ()]


def _gaps(form: Reformulation, clause: list[Expr]) -> Iterator[tuple[tuple[Job, Job], float]]:
    """If two binaries at 1 leave the clause only its two orders. Either binary may be taken for either job's."""
    if len(clause) < 3:
        return
    steps = [(excess, difference_in(form, excess)) for excess in clause]
    orders = [step for _, step in steps if step and not form.is_binary(step.before)]
    escapes = [excess for excess, step in steps if not step or form.is_binary(step.before)]
    if len(orders) != 2 or (orders[0].before, orders[0].after) != (orders[1].after, orders[1].before):
        return
    terms = {at: form.table.terms[at] for excess in escapes for at in excess.weights}
    pairs = [(term.one, term.other) for term in terms.values() if isinstance(term, BinaryPair)]
    if len(terms) == 2 and all(map(form.box.is_declared_binary, terms)):
        pairs += combinations(terms, 2)
    for pair in pairs:
        both = dict.fromkeys(pair, 1.0)
        if all(form.least(one, both) > FEASIBILITY * max(map(abs, one.weights.values()), default=1) for one in escapes):
            for before, after, rest in orders:
                for one, other in permutations(pair):
                    yield ((before, one), (after, other)), form.least(rest, both)
