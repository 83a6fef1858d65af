"""The search loop that all algorithms share.

An algorithm's `run_round` goes from a fresh population to its own end. Every so many evaluations its kernel reports to
Python, which is where designs are offered and the limits are checked. When the reports fall has no bearing on the path
of the search. Under an evaluation budget, designs are offered at fixed checkpoints, so the seed fixes the result even
if a target or a gap ends the run.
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
from .evaluator import BEST_FEASIBLE, BEST_OF_ROUND, IDLE_GENERATIONS, UNTIL_REPORT, Evaluator
from .linking import Linker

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
        self._evaluator = Evaluator(
            cost=link(encoding.cost, genes),
            draw=link(encoding.draw, genes, rng),
            cross=link(encoding.cross, genes, genes, rng),
            mutate=link(encoding.mutate, genes, genes, 0, rng),
            moves=int(encoding.moves),
            spans=spans,
            rng=rng,
            start=np.empty(0),
            best=genes,
            progress=np.full(4, math.inf),
            report=id(self),
        )
        self._offered = math.inf
        self._known: D | None = None
        self._spent, self._checkpoint = 0, 1
        self._begin_slice(1)

    def new_round(self) -> Evaluator:
        self._evaluator.progress[BEST_OF_ROUND] = math.inf
        self._evaluator.progress[IDLE_GENERATIONS] = 0
        return self._evaluator._replace(start=self._start())

    def __call__(self) -> None:
        """Take the kernel's report."""
        pace = self._slice / max(time.monotonic() - self._slice_began, CLOCK_TICK)
        run = self._run
        run.spend(self._slice)
        self._spent += self._slice
        if run.limits.evaluations is None or self._spent >= self._checkpoint:
            self._checkpoint = math.ceil(self._spent * CHECKPOINT_GROWTH)
            self._offer()
        if run.search_over():
            self._offer()
            raise _SearchOver
        self._begin_slice(min(pace * SLICE_SECONDS, self._checkpoint - self._spent, run.evaluations_left()))

    def _offer(self) -> None:
        if self._evaluator.progress[BEST_FEASIBLE] < self._offered:
            self._offered = self._evaluator.progress[BEST_FEASIBLE]
            design = self._encoding.design(self._evaluator.best.copy())
            if self._run.offer(design, self._method):
                self._known = design

    def _begin_slice(self, evaluations: float) -> None:
        self._evaluator.progress[UNTIL_REPORT] = self._slice = math.ceil(evaluations)
        self._slice_began = time.monotonic()

    def _start(self) -> Genes:
        """The run's best design, once, if it came from elsewhere."""
        design, known = self._run.best, self._known
        self._known = design
        if design is None or design is known or self._encoding.genes is None:
            return np.empty(0)
        genes = self._encoding.genes(design)
        return np.empty(0) if genes is None else np.array(genes, np.float64)
