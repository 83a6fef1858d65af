"""Everything that is known of one run, as plain data. Every report is drawn from this alone."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

from ..core.contract import Tables
from ..instances import Shop
from ..linearize.tolerances import OPTIMAL_GAP, close, relative_gap

Row = dict[str, Any]


@dataclass(frozen=True, repr=False)
class Record:
    shop: Shop
    model: str
    objective: float | None = None
    """The design's own cost, worked out with no solver."""
    bound: float | None = None
    bound_source: str = ""
    infeasible: bool = False
    """Whether it is proved that the shop has no design."""
    costs: dict[str, float] = field(default_factory=dict)
    measures: dict[str, float] = field(default_factory=dict)
    design: Tables = field(default_factory=dict)
    violations: list[str] = field(default_factory=list)
    """The rules that a design given to `evaluate` breaks."""
    start_costs: dict[str, float] = field(default_factory=dict)
    front: list[Row] = field(default_factory=list)
    front_complete: bool = False
    bounds: dict[str, float] = field(default_factory=dict)
    history: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    maximize: bool = False
    seconds: float = 0.0
    compile_seconds: float = 0.0
    evaluations: int = 0
    interrupted: bool = False
    options: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    own_rules: dict[str, list[str]] = field(default_factory=dict)
    """The names of what a user added: `constraints`, `variables`, and `terms` or else a whole new `objective`."""
    variables: list[Row] = field(default_factory=list)
    """The values of the user's own variables."""
    comparison: dict[str, Any] = field(default_factory=dict)
    """With today's layout or the start: its cost and tables, the moves, and the saving net of their cost."""
    savings_by_moves: list[Row] = field(default_factory=list)
    stopped_by: str = ""
    """Why the run stopped, as a key of `wording.STOPPED_BY`. Empty where there was no run, or its file does not say."""

    @property
    def gap(self) -> float | None:
        if self.objective is None or self.bound is None or self.violations:
            return None
        gap = relative_gap(self.objective, self.bound)
        return gap if math.isfinite(gap) else None

    @property
    def status(self) -> str:
        if self.infeasible or self.violations:
            return "infeasible"
        if self.objective is None:
            return "unknown"
        return "optimal" if self.gap is not None and self.gap <= OPTIMAL_GAP else "feasible"

    @property
    def quantity(self) -> str:
        """What the objective is, in a word."""
        if "objective" in self.own_rules or (self.maximize and self.own_rules.get("terms")):
            return "objective"
        if self.maximize:
            return next(iter(self.costs), "score")
        aim = self.shop.setting("objective") if self.model == "reconfigurable" else "cost"
        return {"idle": "idle time", "goal": "goal score"}.get(aim, "cost")

    def periods(self) -> list[int | None]:
        """Those of the design; a model without periods has the one period None."""
        found = {row.get("period") for rows in self.design.values() for row in rows} - {None}
        return [*sorted(period for period in found if period is not None)] or [None]

    def rows(self, table: str, period: int | None = None) -> list[Row]:
        return [row for row in self.design.get(table, []) if period is None or row.get("period", period) == period]

    def cell_members(self, table: str, period: int | None) -> list[Row]:
        """The rows of `machines` or `parts` that have a cell, as in every model that forms cells."""
        return [row for row in self.rows(table, period) if row.get("cell") is not None]

    def cost_rows(self) -> list[Row]:
        """The objective by term, beside that of today's layout or the start."""
        costs, unpaid = dict(self.costs), self.comparison.get("unpaid_moving_cost", 0.0)
        if len(costs) > 1 and self.objective is not None:
            costs["total"] = self.objective
        if unpaid and self.objective is not None:
            costs |= {"moving_from_the_start": unpaid, "total_with_moving": self.objective + unpaid}
        rows: list[Row] = [{"term": term, "value": value} for term, value in costs.items()]
        for name, terms in self.costs_before().items():
            before = {**terms, **dict.fromkeys(("total", "total_with_moving"), sum(terms.values()))}
            for row in rows:
                row[name] = before.get(row["term"], 0.0)
        if self.comparison and not self.comparison["costs"]:
            return rows
        for name in list(self.costs_before())[-1:]:
            for row in rows:
                change = 0.0 if close(row["value"], row[name]) else row["value"] - row[name]
                row.update({"gain": change} if self.maximize else {"saving": 0.0 - change})
        return rows

    def costs_before(self) -> dict[str, dict[str, float]]:
        """By term, for `start` and `current`, as far as they are known. The saving is against the last."""
        today = self.comparison["costs"] if self.comparison.get("against") == "current" else {}
        return {name: terms for name, terms in (("start", self.start_costs), ("current", today)) if terms}

    def front_rows(self) -> list[Row]:
        return without_designs(self.front)


def without_designs(points: list[Row]) -> list[Row]:
    return [{column: value for column, value in point.items() if column != "design"} for point in points]
