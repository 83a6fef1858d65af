"""Costs designs that come from outside a run: typed by a user, or saved earlier."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from .choice import ChosenModel, choose
from .core.contract import Tables
from .core.front import Front
from .core.warning import warn
from .instances import Shop, ShopError, read_tables
from .linearize.tolerances import ACCUMULATED, ROUNDING
from .reports.record import Record
from .reports.wording import additions
from .result import Result, load, result_of
from .saving.result_file import FILE_NAME, digest_of, fields_of, read_saved
from .typed_layout import cell_numbers, lacks_cells, numbered, with_cell_names, without_cells


def costed_layout(tables: Tables, choice: ChosenModel) -> Result:
    """One that lacks its cells is a design of the shop without cells, and has the measure `cost_at_inter_cost`."""
    if lacks_cells(tables, choice):
        bare = {"machines": tables["machines"]}
        low, high = (result_of(one, design_from(bare, one)) for one in without_cells(choice))
        assert high.objective is not None
        return replace(low, measures={**low.measures, "cost_at_inter_cost": high.objective})
    result = result_of(choice, design_from(tables, choice))
    return replace(result, design=with_cell_names(result.design, cell_numbers(tables, choice.shop)))


def design_from(source: Any, choice: ChosenModel) -> Any:
    tables = tables_from(source, choice.shop)
    return choice.model.from_tables(choice.problem, numbered(tables, cell_numbers(tables, choice.shop)))


def tables_from(source: Any, shop: Shop, encoding: str | None = None, decimal: str | None = None) -> Tables:
    if isinstance(source, str | os.PathLike):
        path = saved if (saved := Path(source) / FILE_NAME).is_file() else source
        tables = read_tables(path, encoding=encoding, decimal=decimal, machines=shop.machines, on_note=warn)
    elif isinstance(source, Record):
        tables = source.design
    else:
        given = source if isinstance(source, Mapping) else {"machines": source}
        tables = {name: _records(name, rows) for name, rows in given.items()}
    if not any(tables.values()):
        raise ShopError("The design is empty. Give at least the table `machines`, or a result that has a design.")
    return tables


def _records(name: str, rows: Any) -> list[dict[str, Any]]:
    if hasattr(rows, "notna"):
        rows = rows.astype(object).where(rows.notna(), None).to_dict("records")
    if not isinstance(rows, list | tuple) or not all(isinstance(row, Mapping) for row in rows):
        raise ShopError(f"design, table {name}: give a DataFrame, or a list with a dictionary for each row.")
    return [dict(row) for row in rows]


def verify(result: Result | str | os.PathLike[str]) -> list[str]:
    """Cost a result's design again, with no solver. Returns what is wrong with the result: nothing, if it holds."""
    faults = faults_of(result)
    if (claimed := result if isinstance(result, Result) else load(result)).own_rules:
        warn(unchecked(claimed))
    return faults


def unchecked(result: Result) -> str:
    return f"Not checked, as a result holds only the names of what was added: {additions(result)}."


def faults_of(result: Result | str | os.PathLike[str]) -> list[str]:
    saved = result.to_dict() if isinstance(result, Result) else read_saved(result)
    claimed = Result(**fields_of(saved))
    choice = choose(claimed.shop, claimed.model)
    try:
        faults = [*_design_faults(claimed, choice), *_front_faults(claimed, choice)]
    except ShopError as error:
        faults = list(error.problems)
    for name in ("status", "gap"):
        if saved.get(name) != getattr(claimed, name):
            faults.append(f"The {name} is saved as {saved.get(name)}, but the figures give {getattr(claimed, name)}.")
    if saved.get("digest") != digest_of({name: value for name, value in saved.items() if name != "digest"}):
        faults.append("The file was changed after it was saved: its digest does not match.")
    return faults


def _design_faults(claimed: Result, choice: ChosenModel) -> list[str]:
    if claimed.objective is None and not claimed.design:
        return []
    actual = result_of(choice, choice.model.from_tables(choice.problem, claimed.design))
    assert actual.objective is not None
    faults = [f"The design breaks a rule: {violation}" for violation in actual.violations]
    size = sum(map(abs, actual.costs.values()))
    faults += _mismatches(claimed.measures if "objective" in claimed.own_rules else claimed.costs, actual.costs, size)
    objective, maximize = actual.objective, actual.maximize
    if "objective" in claimed.own_rules or claimed.own_rules.get("terms"):  # These terms are taken as they were saved.
        objective, size = sum(claimed.costs.values()), sum(map(abs, claimed.costs.values()))
        maximize = claimed.maximize
    faults += _mismatches({"objective": claimed.objective}, {"objective": objective}, size)
    excess = 0.0 if claimed.bound is None else (claimed.bound - objective) * (-1 if maximize else 1)
    if excess > ACCUMULATED * size:
        faults.append(f"The bound {claimed.bound} passes the design's own {objective:.12g}.")
    return faults


def _front_faults(claimed: Result, choice: ChosenModel) -> list[str]:
    faults = []
    for position, saved in enumerate(claimed.front, start=1):
        if choice.model.trade_off is None or not isinstance(saved.get("design"), dict):
            return ["The front is damaged."]
        front = Front(choice.model, choice.problem)
        point = front.point_of(design_from(saved["design"], choice))
        found = _mismatches(saved, dict(zip(front.names, (point.first, point.second), strict=True)))
        found += map(str, choice.model.violations(choice.problem, point.design))
        faults += [f"Point {position} of the front: {fault}" for fault in found]
    return faults


def _mismatches(claimed: Mapping[str, Any], actual: Mapping[str, float], whole: float = 0.0) -> list[str]:
    """Figures that are terms of a `whole` may differ by what its sum loses."""
    return [
        f"{name} is saved as {claimed.get(name)}, but the design gives {value:.12g}."
        for name, value in actual.items()
        if not isinstance(claimed.get(name), int | float)
        or not math.isclose(claimed[name], value, rel_tol=ACCUMULATED, abs_tol=ROUNDING * whole)
    ]
