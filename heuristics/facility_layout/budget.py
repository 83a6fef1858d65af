"""A search's random numbers, and its spending of the run's time and evaluations."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.rng import new_rng
from ...core.run import Run

FEWEST_STAGES, USUAL_STAGES = 20, 150
SHORTEST_STAGE = 100
"""Fewer moves take less time than the call that makes them."""
USABLE = 0.75
"""The share of what is left that one anneal may take, so that its result can still be polished."""
WORK_BETWEEN_CHECKS = 10_000_000
"""Pairs of machines looked at: some hundredths of a second."""


class Budget:
    def __init__(self, run: Run[Any]) -> None:
        self.run = run
        self.generator = np.random.default_rng(run.seed % 2**64)
        self.rng = new_rng(run.seed)

    def left(self) -> float:
        """The clock must not steer a run that is to be repeatable."""
        run = self.run
        if run.limits.evaluations is None:
            return max(0.0, run.seconds_left() - run.limits.reserved)
        return run.evaluations_left()

    def stages(self, moves: int, work_a_move: int) -> Iterator[tuple[float, int]]:
        """The progress, from 0 to 1, and the moves of each stage of an anneal. It cools faster if time runs short."""
        stages = min(max(moves // SHORTEST_STAGE, FEWEST_STAGES), USUAL_STAGES)
        stages, left = max(stages, moves * (work_a_move + 10) // WORK_BETWEEN_CHECKS), self.left()
        for stage in range(stages):
            if self.run.search_over():
                return
            count = int(min(max(1, moves // stages), self.run.evaluations_left()))
            progress = max(stage / (stages - 1), (1 - self.left() / left) / USABLE if left else 0.0)
            yield min(progress, 1.0), count
            self.run.spend(count)
            if progress >= 1:
                return
