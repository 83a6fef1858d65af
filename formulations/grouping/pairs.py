"""Must-link and cannot-link constraints: which machines must share a cell, and which must not."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...linearize.arrays import Bools


class Pair(NamedTuple):
    machine: int
    other: int
    together: bool


class PairRules(NamedTuple):
    """The transitive closure of a list of pairs, as two machine-by-machine tables."""

    together: Bools
    apart: Bools

    @staticmethod
    def of(machines: int, pairs: Iterable[Pair]) -> PairRules:
        pair_rules = PairRules(np.eye(machines, dtype=np.bool_), np.zeros((machines, machines), dtype=np.bool_))
        for machine, other, together in sorted(pairs, key=lambda pair: not pair.together):
            first, second = pair_rules.together[machine], pair_rules.together[other]
            table, block = pair_rules.together if together else pair_rules.apart, np.ix_(first, second)
            table[block] = table.T[block] = True
        return pair_rules

    def groups(self) -> Bools:
        """A row for each set of machines that can only move as one."""
        groups: Bools = self.together[np.unique(self.together.argmax(axis=1))]
        return groups

    def allow(self, machine_sets: Bools) -> Bools:
        """Which of the rows could be the machines of one cell."""
        paired = self.apart.any(axis=1) | (self.together.sum(axis=1) > 1)
        members = machine_sets[:, paired]
        block = np.ix_(paired, paired)
        broken = (members @ self.apart[block] & members) | (members @ self.together[block] & ~members)
        return np.asarray(~broken.any(axis=1))
