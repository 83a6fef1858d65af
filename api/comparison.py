"""Compares a design with today's layout, or with the start: the moves, and the saving net of their cost."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from .checking import costed_layout, design_from, tables_from
from .choice import ChosenModel
from .core.contract import Tables
from .linearize.tolerances import ACCUMULATED, close
from .reports.moves import moves_between
from .reports.record import Row
from .result import Result
from .typed_layout import lacks_cells

MOST_NOTES = 3


@dataclass(frozen=True)
class Baseline:
    """What designs are compared with."""

    choice: ChosenModel
    against: str
    """`current` or `start`."""
    layout: Result | None
    """Costed as it stands. None where some machines are not on the floor yet."""
    notes: tuple[str, ...] = ()
    has_cells: bool = True

    @property
    def start(self) -> Tables | None:
        """The layout, if it is a design that a run can begin from."""
        return self.layout.design if self.layout and self.has_cells and not self.layout.violations else None


def has_current(choice: ChosenModel) -> bool:
    return "current" in choice.model.reads and bool(choice.shop.rows("current"))


def baseline_of(choice: ChosenModel, start: Any = None) -> Baseline | None:
    """Only floors and site-assignment have one, and only while the objective is a cost."""
    places_each_machine = {"settings.floor_length", "current"} & choice.model.reads
    if not places_each_machine or (choice.rules and choice.rules.objective_replaced):
        return None
    if not has_current(choice):
        return None if start is None else _costed("start", tables_from(start, choice.shop), choice)
    if new := _not_standing(choice):
        note = f"`current` lacks {', '.join(new)}, so today's layout has no cost to state a saving against."
        return Baseline(choice, "current", None, (note,))
    today = _costed("current", {"machines": _current_rows(choice)}, choice)
    assert today.layout is not None
    broken = list(dict.fromkeys(re.sub(r",? in period \d+$", "", rule) for rule in today.layout.violations))
    notes = [f"Today's layout breaks a rule, and is costed as it stands ({rule})." for rule in broken[:MOST_NOTES]]
    if len(broken) > MOST_NOTES:
        notes.append(f"Today's layout breaks rules in {len(broken) - MOST_NOTES:,} more places.")
    return replace(today, notes=tuple(notes))


def _current_rows(choice: ChosenModel) -> list[Row]:
    """As a typed layout. Cells count only if every machine has one, and one side tells whether it is turned."""
    rows, own = choice.shop.rows("current"), {row["machine"]: row for row in choice.shop.rows("machines")}
    for row in rows:
        if len(given := [side for side in ("length", "width") if row[side] is not None]) == 1:
            row["rotated"] |= not close(row[given[0]], own[row["machine"]][given[0]] or 1, ACCUMULATED)
            row[given[0]] = None
    return rows if all(row["cell"] for row in rows) else [row | {"cell": None} for row in rows]


def _not_standing(choice: ChosenModel) -> list[str]:
    """The machines that are new, or have a copy that is."""
    standing = Counter(row["machine"] for row in choice.shop.rows("current"))
    counts = {
        row["machine"]: row["count"] for row in choice.shop.rows("machines") if "machines.count" in choice.model.reads
    }
    lacking = (machine for machine in choice.shop.machines if standing[machine] < counts.get(machine, 1))
    return [f"a copy of {machine}" if standing[machine] else machine for machine in lacking]


def _standing(result: Result, choice: ChosenModel) -> Tables:
    """Today's machines with their sides. The model reads only whole layouts, so the design lends it the new ones."""
    rows, first = _current_rows(choice), result.periods()[0]
    today = {(row["machine"], row["copy"]) for row in rows}
    new = [row for row in result.rows("machines", first) if (row["machine"], row.get("copy", 1)) not in today]
    layout = [{**row, "period": None, "cell": 1} for row in (*rows, *new)]
    whole = design_from({"machines": layout, "work": result.rows("work")}, choice)
    placed = [row for row in choice.model.to_tables(choice.problem, whole)["machines"] if row["period"] == first]
    return {"machines": [{**row, "cell": None} for row in placed if (row["machine"], row.get("copy", 1)) in today]}


def _costed(against: str, tables: Tables, choice: ChosenModel) -> Baseline:
    return Baseline(choice, against, costed_layout(tables, choice), has_cells=not lacks_cells(tables, choice))


def compared(result: Result, baseline: Baseline | None) -> Result:
    if baseline is None:
        return result
    result = replace(result, notes=list(dict.fromkeys([*result.notes, *baseline.notes])))
    if result.objective is None:
        return result
    before, first = baseline.layout, result.periods()[0]
    if before is None:
        design = _standing(result, baseline.choice)
    else:
        design = {name: before.rows(name, first) for name in ("machines", "cells", "flows")}
    if not baseline.has_cells:
        design |= {"machines": [{**row, "cell": None} for row in design["machines"]], "cells": []}
    layouts = [design["machines"], *(result.rows("machines", period) for period in result.periods())]
    moves = [move for old, new in pairwise(layouts) for move in moves_between(result.shop, old, new)]
    # The model itself pays for moves from `current`, and between periods.
    unpaid = sum(move["cost"] for move in moves if move["period"] == first and baseline.against == "start")
    after = result.objective + unpaid
    comparison: dict[str, Any] = {"against": baseline.against}
    ends = () if before is None else (before.objective, before.measures.get("cost_at_inter_cost"))
    costs = sorted({cost for cost in ends if cost is not None})
    for end, cost in zip(("", "_up_to"), costs, strict=False):
        saving = 0.0 if close(cost, after) else cost - after
        comparison |= {
            f"cost{end}": cost,
            f"saving{end}": saving,
            f"saving_share{end}": saving / cost if cost else None,
        }
    comparison |= {
        "moving_cost": float(sum(move["cost"] for move in moves)),
        "unpaid_moving_cost": float(unpaid),
        "moves": moves,
        "costs": before.costs if before and baseline.has_cells else {},
        "design": design,
    }
    notes = list(result.notes)
    if unpaid:
        weigh = "Give the start as the table `current`"
        weigh += "" if result.model != "reliable-layout" else " of a facility-layout shop"
        notes.append(f"The design was chosen without the cost of moving from the start. {weigh} to weigh each move.")
    return replace(result, comparison=comparison, notes=notes)
