"""The default search: iterated local search, in which simulated annealing follows each perturbation."""

import math
from itertools import count
from typing import NamedTuple

import numpy as np

from ...core.annealing import geometric
from ...core.rng import new_rng
from ...core.run import Run
from ...formulations.grouping.design import Design
from ...formulations.grouping.problem import Problem, infeasibility_tests
from ...linearize.arrays import Ints
from .annealing import anneal, load, new_state
from .graph import design_of, graph_of, slots_of

_STAGES = 8
_MOST_MOVES_A_CALL = 100_000
_LAST_TEMPERATURE = 0.04
_SWEEPS_AFTER_PERTURBING = 16


class _Found(NamedTuple):
    efficacy: float
    slot_of: Ints


def search(problem: Problem, run: Run[Design]) -> None:
    if infeasibility_tests(problem):
        return
    searcher = _Searcher(problem, run)
    for attempt in count():
        if run.search_over():
            return
        if attempt % 2 == 0 and run.best is not None:
            found = _Found(run.objective, slots_of(problem, run.best))
        else:
            found = searcher.from_scratch(sweeps=50 * 2 ** min(attempt // 2, 6))
        searcher.refine(found, patience=min(1 + attempt, 6) * len(problem.machines) // 2)


class _Searcher:
    def __init__(self, problem: Problem, run: Run[Design]) -> None:
        self.problem, self.run = problem, run
        self.graph = graph_of(problem)
        self.state, self.all_members = new_state(self.graph), np.arange(len(self.graph.sizes))
        self.visits = np.array([problem.matrix[group].any(axis=0) for group in problem.pair_rules.groups()])
        self.rng, self.generator = new_rng(run.seed), np.random.default_rng(run.seed % 2**64)
        # No single move gains more than this, so as a penalty it outweighs them all.
        self.max_penalty = float(self.graph.sizes.max() * max(problem.matrix.shape))
        self.max_temperature = 0.5 * math.sqrt(max(problem.ones / max(problem.matrix.shape), 2.0))

    def from_scratch(self, sweeps: int) -> _Found:
        problem, graph = self.problem, self.graph
        fewest = min(math.ceil(len(problem.machines) / problem.max_size), graph.slots)
        cells = problem.cells or round(self._log_uniform(fewest, graph.slots))
        sides = graph.groups, len(problem.parts)
        slot_of = np.concatenate([self.generator.permutation(members) % cells for members in sides])
        return self._cool(slot_of, self.all_members, self._log_uniform(0.4, self.max_temperature), sweeps)

    def refine(self, found: _Found, patience: int) -> None:
        """Perturb and cool again, until that has failed `patience` times in a row."""
        failures = 0
        while failures < patience and not self.run.search_over():
            perturbed = self._perturbed(found.slot_of)
            candidates = self._affected(found.slot_of, perturbed)
            again = self._cool(perturbed, candidates, self._log_uniform(0.05, 0.4), _SWEEPS_AFTER_PERTURBING)
            failures = 0 if again.efficacy > found.efficacy else failures + 1
            if again.efficacy >= found.efficacy:
                found = again

    def _perturbed(self, slot_of: Ints) -> Ints:
        """Merge two cells, let a machine leave with its parts, or both: changes that small moves rarely add up to."""
        graph, slot_of = self.graph, slot_of.copy()
        kind = self.generator.integers(4)
        kept, merged = self.generator.choice(slot_of, 2)
        if kind < 2:
            slot_of[slot_of == merged] = kept
        if kind > 0:
            group = self.generator.integers(graph.groups)
            parts = graph.visits.others[graph.visits.starts[group] : graph.visits.starts[group + 1]]
            emptiest = np.bincount(slot_of, minlength=graph.slots).argmin()
            slot_of[[group, *parts]] = kept if kind == 3 else emptiest
        return slot_of

    def _affected(self, before: Ints, after: Ints) -> Ints:
        """The members of the cells that changed, and the parts that visit those cells."""
        changed = np.zeros(self.graph.slots, dtype=np.bool_)
        changed[before[before != after]] = changed[after[before != after]] = True
        affected = changed[after]
        affected[self.graph.groups :] |= self.visits[affected[: self.graph.groups]].any(axis=0)
        return np.flatnonzero(affected) if affected.any() else self.all_members

    def _cool(self, slot_of: Ints, candidates: Ints, temperature: float, sweeps: int) -> _Found:
        state = self.state
        load(self.graph, state, slot_of)
        first_penalty = self._log_uniform(0.3, self.max_penalty)
        for stage in range(_STAGES):
            progress = stage / (_STAGES - 1)
            penalty = geometric(first_penalty, self.max_penalty, progress)
            self._sweep(candidates, sweeps // _STAGES, geometric(temperature, _LAST_TEMPERATURE, progress), penalty)
        self._sweep(self.all_members, 2, 0.0, self.max_penalty)
        self._report()
        efficacy = float(state.best_efficacy[0])
        return _Found(efficacy, (state.slot_of if efficacy < 0 else state.best_slot_of).copy())

    def _sweep(self, candidates: Ints, sweeps: int, temperature: float, penalty: float) -> None:
        run, state = self.run, self.state
        turns = np.tile(candidates, sweeps)
        while len(turns) and not run.search_over():
            batch = int(min(len(turns), _MOST_MOVES_A_CALL, run.evaluations_left()))
            ratio = max(run.objective, float(state.best_efficacy[0]), 0.0)
            anneal(self.graph, state, self.rng, turns[:batch], temperature, penalty, ratio)
            run.spend(batch)
            turns = turns[batch:]
            if run.best is None:
                self._report()

    def _report(self) -> None:
        if self.state.best_efficacy[0] > max(self.run.objective, -1.0):
            self.run.offer(design_of(self.problem, self.state.best_slot_of), "search")

    def _log_uniform(self, low: float, high: float) -> float:
        return geometric(low, high, self.generator.random())
