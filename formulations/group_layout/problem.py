"""The group-layout model's reading of a shop. Machine types, parts, locations, periods and cells are positions."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...instances import Shop, ShopError
from ...linearize.arrays import Floats, Ints
from ..conflicts import CellRule, cell_rules
from ..locations import coordinates_of, distances_of, too_many_locations
from ..shop_data import Step, column, require_timed_work, steps_by_part, whole_demand


class Pin(NamedTuple):
    """A machine of this type stands at the location, in the cell, or both."""

    period: int
    machine: int
    location: int | None
    cell: int | None


@dataclass(frozen=True, eq=False)
class Problem:
    machines: tuple[str, ...]
    parts: tuple[str, ...]
    locations: tuple[str, ...]
    periods: tuple[int, ...]
    steps: tuple[tuple[Step, ...], ...]
    demand: Ints
    """By part and period."""
    capacity: Floats
    purchase_cost: Floats
    overhead_cost: Floats
    operating_cost: Floats
    relocation_cost: Floats
    intra_cost: Floats
    inter_cost: Floats
    holding_cost: Floats
    outsourcing_cost: Floats
    outsourcing_limit: Floats
    """Whole units a period; zero for a part that cannot be bought."""
    coordinates: tuple[tuple[float, float] | None, ...]
    distance: Floats
    cells: int
    min_cell_size: int
    max_cell_size: int
    cell_cost: Floats
    """By period."""
    lot_splitting: bool
    fixed_cells: bool
    stock: bool
    pins: tuple[Pin, ...]
    blocked: frozenset[int]
    together: tuple[tuple[int, int], ...]
    apart: tuple[tuple[int, int], ...]
    cell_rules: tuple[CellRule, ...]
    unreduced: bool = False
    """Whether the formulations must keep every design, under its own cell numbers, as a user's rules need."""

    @cached_property
    def free_locations(self) -> tuple[int, ...]:
        return tuple(location for location in range(len(self.locations)) if location not in self.blocked)

    @cached_property
    def least_distance(self) -> float:
        among_free = self.distance[np.ix_(self.free_locations, self.free_locations)]
        return float(among_free[~np.eye(len(among_free), dtype=bool)].min()) if len(among_free) > 1 else 0.0

    @cached_property
    def least_move_cost(self) -> Floats:
        """By part, for a unit that goes from one machine to another."""
        rates = np.minimum(self.intra_cost, self.inter_cost) if self.most_cells > 1 else self.intra_cost
        return (self.inter_cost if self.max_cell_size == 1 else rates) * self.least_distance

    @cached_property
    def most_made(self) -> Ints:
        """By part and period: the demand that production or purchases in the period can still serve."""
        return np.cumsum(self.demand[:, ::-1], axis=1)[:, ::-1] if self.stock else self.demand

    @property
    def fixed_cells_cost(self) -> float:
        """With `fixed_cells` every cell is paid for, whether or not it holds machines."""
        return float(self.cells * self.cell_cost.sum()) if self.fixed_cells else 0.0

    @property
    def used_cell_cost(self) -> Floats:
        """By period, what each cell that holds machines adds to `fixed_cells_cost`."""
        return np.zeros_like(self.cell_cost) if self.fixed_cells else self.cell_cost

    @property
    def smallest_cell(self) -> int:
        """The fewest machines in a cell that holds any."""
        return max(1, self.min_cell_size)

    @property
    def fewest_cells(self) -> int:
        """Of cells that hold machines, as is `most_cells`."""
        return self.cells if self.fixed_cells and self.min_cell_size else 0

    @property
    def most_cells(self) -> int:
        return min(self.cells, len(self.free_locations) // self.smallest_cell)

    @property
    def most_machines(self) -> int:
        return min(len(self.free_locations), self.most_cells * self.max_cell_size)

    @cached_property
    def pins_cells(self) -> bool:
        return any(pin.cell is not None for pin in self.pins)

    @property
    def breaks_symmetry(self) -> bool:
        """Whether a formulation may put the cells in an order of its own."""
        return not (self.pins_cells or self.unreduced)

    @cached_property
    def cell_numbers(self) -> int:
        """How many cell numbers are enough for any design, once it is renumbered."""
        needed = self.cells if self.unreduced else self.most_cells
        return max(1, needed, *(pin.cell + 1 for pin in self.pins if pin.cell is not None))

    @cached_property
    def pinned_counts(self) -> Ints:
        """By period and type: the fewest machines that satisfy the pins."""
        counts = np.zeros((len(self.periods), len(self.machines)), dtype=np.int64)
        for period, machine in {(pin.period, pin.machine) for pin in self.pins}:
            own = [pin for pin in self.pins if (pin.period, pin.machine) == (period, machine)]
            places, cells = {pin.location for pin in own} - {None}, {pin.cell for pin in own} - {None}
            counts[period, machine] = max(len(places), len(cells))
        return counts

    @cached_property
    def lots(self) -> tuple[tuple[int, int], ...]:
        """The periods and parts in which anything may be made."""
        return tuple((period, part) for period, part in np.argwhere(self.most_made.T > 0).tolist() if self.steps[part])


def read_problem(shop: Shop) -> Problem:
    require_timed_work(shop, "locations", "settings.cells", "settings.max_cell_size")
    if problems := too_many_locations(shop):
        raise ShopError(*problems)
    blocked = frozenset(shop.locations.index(row["location"]) for row in shop.rows("blocked") if row["location"])
    if len(blocked) == len(shop.locations):
        raise ShopError("blocked: every location is blocked. Leave at least one free.")
    price = column(shop, "parts", "outsourcing_cost")
    for_sale = np.isfinite(price) & bool(shop.setting("outsourcing"))
    return Problem(
        machines=shop.machines,
        parts=shop.parts,
        locations=shop.locations,
        periods=shop.periods,
        steps=steps_by_part(shop),
        demand=whole_demand(shop),
        capacity=column(shop, "machines", "capacity"),
        purchase_cost=column(shop, "machines", "purchase_cost"),
        overhead_cost=column(shop, "machines", "overhead_cost"),
        operating_cost=column(shop, "machines", "operating_cost"),
        relocation_cost=column(shop, "machines", "relocation_cost"),
        intra_cost=column(shop, "parts", "intra_cost"),
        inter_cost=column(shop, "parts", "inter_cost"),
        holding_cost=column(shop, "parts", "holding_cost"),
        outsourcing_cost=np.where(np.isfinite(price), price, 0.0),
        outsourcing_limit=np.where(for_sale, np.floor(column(shop, "parts", "outsourcing_limit")), 0.0),
        coordinates=coordinates_of(shop),
        distance=distances_of(shop) * ~np.eye(len(shop.locations), dtype=np.bool_),
        cells=shop.setting("cells"),
        min_cell_size=shop.setting("min_cell_size"),
        max_cell_size=min(shop.setting("max_cell_size"), len(shop.locations)),
        cell_cost=_cell_costs(shop),
        lot_splitting=shop.setting("lot_splitting"),
        fixed_cells=shop.setting("fixed_cells"),
        stock=shop.setting("stock"),
        pins=_pins(shop),
        blocked=blocked,
        together=_pairs(shop, "together"),
        apart=_pairs(shop, "apart"),
        cell_rules=cell_rules(shop, "period", "location"),
    )


def _cell_costs(shop: Shop) -> Floats:
    given = {row["period"]: row["cell_cost"] for row in shop.rows("periods") if row["cell_cost"] is not None}
    return np.array([given.get(period, shop.setting("cell_cost")) for period in shop.periods], dtype=np.float64)


def _pins(shop: Shop) -> tuple[Pin, ...]:
    pins = (
        Pin(
            period,
            shop.machines.index(row["machine"]),
            None if row["location"] is None else shop.locations.index(row["location"]),
            None if row["cell"] is None else row["cell"] - 1,
        )
        for row in shop.rows("pins")
        if row["location"] is not None or row["cell"] is not None
        for period, name in enumerate(shop.periods)
        if row["period"] in (None, name)
    )
    return tuple(dict.fromkeys(pins))


def _pairs(shop: Shop, rule: str) -> tuple[tuple[int, int], ...]:
    rows = (row for row in shop.rows("pairs") if row["rule"] == rule)
    return tuple((shop.machines.index(row["machine"]), shop.machines.index(row["other"])) for row in rows)
