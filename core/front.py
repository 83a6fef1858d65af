"""The Pareto front of a model's two objectives."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

from ..linearize.tolerances import FRONT_TIE, at_most
from .contract import D, ShopModel


@dataclass(frozen=True)
class FrontPoint(Generic[D]):
    first: float
    second: float
    design: D
    proved: bool = False

    def covers(self, other: "FrontPoint[D]") -> bool:
        return at_most(self.first, other.first, FRONT_TIE) and at_most(self.second, other.second, FRONT_TIE)


class Front(Generic[D]):
    """The checked designs that no other known one beats on both objectives. Safe across threads."""

    def __init__(self, model: ShopModel[Any, D], problem: Any) -> None:
        assert model.trade_off is not None
        self.model, self.problem = model, problem
        self.names = model.trade_off.first, model.trade_off.second
        self.points: list[FrontPoint[D]] = []
        self.complete = False
        """Whether it is proved that no point is missing."""
        self.on_change: Callable[[str, Any, str], None] = lambda kind, value, source: None
        self._lock = threading.Lock()

    def point_of(self, design: D) -> FrontPoint[D]:
        measures = self.model.measures(self.problem, design)
        return FrontPoint(measures[self.names[0]], measures[self.names[1]], design)

    def offer(self, point: FrontPoint[D]) -> None:
        with self._lock:
            rivals = [known for known in self.points if known.covers(point)]
            if rivals and not (point.proved and all(point.covers(rival) and not rival.proved for rival in rivals)):
                return
            if self.model.violations(self.problem, point.design):
                return
            kept = [known for known in self.points if not point.covers(known)]
            self.points = sorted([*kept, point], key=lambda known: known.first)
        self.on_change("point", point, "")

    def close(self) -> None:
        self.complete = True
        self.on_change("complete", None, "")
