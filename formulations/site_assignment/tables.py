"""A design as tables, and back."""

import numpy as np

from ...core.contract import Tables
from ...instances import ShopError
from ...instances.errors import listed
from ..design_rows import design_rows
from .design import SiteDesign
from .problem import NOWHERE, SiteProblem


def to_tables(problem: SiteProblem, design: SiteDesign) -> Tables:
    periods, machines, location = problem.periods, problem.machines, design.location
    return {
        "machines": [
            {"period": period, "machine": name, "location": problem.locations[at]}
            for period, locations in zip(periods, location.tolist(), strict=True)
            for name, at in zip(machines, locations, strict=True)
        ],
        "flows": [
            {
                "period": periods[at],
                "from": machines[origin],
                "to": machines[target],
                "trips": float(problem.trips[at, origin, target]),
                "distance": float(problem.distances[location[at, origin], location[at, target]]),
            }
            for at, origin, target in np.argwhere(problem.trips).tolist()
        ],
    }


def from_tables(problem: SiteProblem, tables: Tables) -> SiteDesign:
    location = np.full(problem.shape, NOWHERE, dtype=np.int64)
    for row in design_rows(tables, "machines"):
        machine = row.index("machine", problem.machines)
        at = list(row.periods(problem.periods)), machine
        if (location[at] != NOWHERE).any():
            raise row.error(f"{problem.machines[machine]} is placed twice in one period. Keep one row.")
        location[at] = row.index("location", problem.locations)
    if missing := [
        f"design, table machines: period {period} has no row for "
        f"{listed([problem.machines[machine] for machine in np.flatnonzero(absent)])}. Give each machine a location."
        for period, absent in zip(problem.periods, location == NOWHERE, strict=True)
        if absent.any()
    ]:
        raise ShopError(*missing)
    return SiteDesign(location)
