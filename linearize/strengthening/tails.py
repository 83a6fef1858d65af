"""How far a term that the objective pushes down, such as a makespan, is at least beyond each other."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

from ..expression import Expr
from .reformulation import Reformulation
from .separations import Difference, difference_in


class Tails:
    def __init__(self, form: Reformulation) -> None:
        self._form = form
        self._leaving: dict[int, list[Difference]] = defaultdict(list)
        earlier: dict[int, list[tuple[int, float]]] = defaultdict(list)
        for weights, limit, _ in form.rows:
            if step := difference_in(form, Expr(form.table, weights, -limit)):
                gap = form.box.interval(step.rest)[0]
                if gap >= 0 or not step.rest.weights:  # The others are big-M rows.
                    earlier[step.after].append((step.before, gap))
                    self._leaving[step.before].append(step)
        self.to: dict[int, dict[int, float]] = {}
        """By the term at the end."""
        for end in (at for at, cost in form.objective.weights.items() if cost > 0 and len(earlier.get(at, ())) > 1):
            self.to[end] = tail = {end: 0.0}
            # The first path found is as valid as the longest, and the same where jobs are chains.
            for after in (reached := [end]):
                for before, gap in earlier.get(after, ()):
                    reached += [before] * (before not in tail)
                    tail[before] = max(tail.get(before, -math.inf), tail[after] + gap)

    def given(self, end: int, at: int, binaries: Mapping[int, float]) -> float:
        """Where these binaries, such as a choice of machine, have these values."""
        tail = self.to[end]
        steps = (step for step in self._leaving[at] if step.after in tail)
        return max([tail[at], *(self._form.least(step.rest, binaries) + tail[step.after] for step in steps)])
