"""The search loop that all algorithms share.

An algorithm's `run_round` goes from a fresh population to its own end. Every so many evaluations its kernel reports to
Python, which is where designs are offered and the limits are checked. When the reports fall has no bearing on the path
of the search. Under a budget of evaluations or generations, designs are offered at fixed checkpoints, so the seed fixes
the result and its history even if a target or a gap ends the run.
"""

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any, Generic

import numpy as np

from ...core.contract import D
from ...core.rng import new_rng
from ...core.run import Run
from ...linearize.tolerances import CLOCK_TICK
from ..encoding import Encoding, Genes
from ..methods import ALGORITHM_MODULES
from .evaluator import (
    BEST_FEASIBLE,
    BEST_OF_ROUND,
    EVALUATIONS,
    FOUND_AT,
    GENERATIONS,
    IDLE_GENERATIONS,
    LAST_EVALUATION,
    LAST_GENERATION,
    NEXT_REPORT,
    Evaluator,
)
from .linking import Linker
from .memo import memoized_cost, new_memo

SLICE_SECONDS = 0.03
# Each checkpoint lies this much further into the run than the last.
CHECKPOINT_GROWTH = 1.1


class _SearchOver(Exception):
    pass


def run_algorithm(method: str, encoding: Encoding[D], run: Run[D], parameters: Mapping[str, Any]) -> None:
    if run.search_over():
        return
    algorithm = import_module(f".{ALGORITHM_MODULES[method]}", __package__)
    monitor = Monitor(method, encoding, run)
    with suppress(_SearchOver):
        while True:
            algorithm.run_round(monitor.new_round(), **parameters)


class Monitor(Generic[D]):
    """Stands between the kernels and the run. Its evaluator is valid while it lives."""

    def __init__(self, method: str, encoding: Encoding[D], run: Run[D]) -> None:
        self._method, self._encoding, self._run = method, encoding, run
        self._linker = Linker(encoding.data)
        link = self._linker.link
        spans = np.array(encoding.spans, np.float64)
        genes, rng = np.zeros_like(spans), new_rng(run.seed)
        self._progress = progress = np.full(LAST_GENERATION + 1, math.inf)
        progress[EVALUATIONS], progress[GENERATIONS] = run.evaluations, run.generations
        progress[LAST_EVALUATION] = run.limits.evaluations or math.inf
        progress[LAST_GENERATION] = run.limits.generations or math.inf
        cost = link(encoding.cost, genes)
        if encoding.memoize:
            self._memo_linker = Linker(new_memo(cost, spans))
            cost = self._memo_linker.link(memoized_cost, genes)
        self._evaluator = Evaluator(
            cost=cost,
            draw=link(encoding.draw, genes, rng),
            cross=link(encoding.cross, genes, genes, rng),
            mutate=link(encoding.mutate, genes, genes, 0, rng),
            moves=int(encoding.moves),
            spans=spans,
            rng=rng,
            start=np.empty(0),
            best=genes,
            progress=progress,
            report=id(self),
        )
        self._offered = math.inf
        self._known: D | None = None
        self._checkpoint = run.evaluations + 1
        self._begin_slice(1)

    def new_round(self) -> Evaluator:
        self._progress[BEST_OF_ROUND] = math.inf
        self._progress[IDLE_GENERATIONS] = 0
        return self._evaluator._replace(start=self._start())

    def __call__(self) -> None:
        """Take the kernel's report."""
        run, spent = self._run, int(self._progress[EVALUATIONS])
        pace = (spent - run.evaluations) / max(time.monotonic() - self._slice_began, CLOCK_TICK)
        run.spend(spent - run.evaluations)
        run.generations = int(self._progress[GENERATIONS])
        if not run.limits.has_budget or spent >= self._checkpoint:
            self._checkpoint = math.ceil(spent * CHECKPOINT_GROWTH)
            self._offer()
        if run.search_over():
            self._offer()
            raise _SearchOver
        self._begin_slice(min(pace * SLICE_SECONDS, self._checkpoint - spent, run.evaluations_left()))

    def _offer(self) -> None:
        if self._progress[BEST_FEASIBLE] < self._offered:
            self._offered = self._progress[BEST_FEASIBLE]
            design = self._encoding.design(self._evaluator.best.copy())
            if self._run.offer(design, self._method, found_at=int(self._progress[FOUND_AT])):
                self._known = design

    def _begin_slice(self, evaluations: float) -> None:
        self._progress[NEXT_REPORT] = self._progress[EVALUATIONS] + math.ceil(evaluations)
        self._slice_began = time.monotonic()

    def _start(self) -> Genes:
        """The run's best design, once, if it came from elsewhere."""
        design, known = self._run.best, self._known
        self._known = design
        if design is None or design is known or self._encoding.genes is None:
            return np.empty(0)
        genes = self._encoding.genes(design)
        return np.empty(0) if genes is None else np.array(genes, np.float64)
