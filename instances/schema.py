"""The tables and settings of a shop. Reading, checking, writing and the docs all follow this one description."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from . import limits
from .kinds import Choice, Flag, Kind, Number, Text

FORMAT = 1
# A release that reads only format 1 would pass over a sheet of periods, and cost the shop without it.
FORMAT_WITH_PERIODS = 2

Row = dict[str, Any]

TEXT = Text()
AMOUNT = Number()
POSITIVE = Number(positive=True)
WHOLE = Number(whole=True)
COORDINATE = Number(least=-math.inf)
CELL_NUMBER = Number(least=1, most=limits.CELL_COUNT, whole=True)
COUNT = Number(least=1, most=limits.COPIES, whole=True)


@dataclass(frozen=True)
class Field:
    """A column or a setting."""

    name: str
    kind: Kind
    meaning: str
    default: Any = None
    required: bool = False
    refers_to: str | None = None
    """The table whose names this column holds."""


@dataclass(frozen=True)
class Table:
    name: str
    keys: tuple[Field, ...]
    """No two rows agree in all of these."""
    others: tuple[Field, ...] = ()

    @cached_property
    def columns(self) -> dict[str, Field]:
        return {field.name: field for field in self.keys + self.others}


def _name(name: str, table: str, meaning: str, required: bool = True) -> Field:
    return Field(name, TEXT, meaning, required=required, refers_to=table)


_PERIOD = Field("period", WHOLE, "The period; periods follow each other in ascending order.", 1)
_COPY = Field("copy", COUNT, "Which of the machine's copies, from 1.", 1)
_SQUARE = (
    Field("x", AMOUNT, "The lower left corner along floor_length, from 0. On a grid, the square."),
    Field("y", AMOUNT, "The lower left corner along floor_width, from 0. On a grid, the square."),
    _name("location", "locations", "The location, in place of a square.", required=False),
)

_MACHINES = Table(
    "machines",
    (Field("machine", TEXT, "The name of a machine, or of a machine type.", required=True),),
    (
        Field("capacity", POSITIVE, "The time that one machine can work in a period."),
        Field("purchase_cost", AMOUNT, "The price of one machine.", 0),
        Field("overhead_cost", AMOUNT, "The cost of keeping one machine for a period.", 0),
        Field("operating_cost", AMOUNT, "The cost of a unit of working time.", 0),
        Field("relocation_cost", AMOUNT, "The cost of moving one machine between periods.", 0),
        Field("mtbf", POSITIVE, "The mean time between failures."),
        Field("weibull_shape", POSITIVE, "The shape of the Weibull distribution of its life."),
        Field("length", POSITIVE, "Its side along x, unless it is turned. Without it or an area, 1."),
        Field("width", POSITIVE, "Its side along y, unless it is turned. Without it or an area, 1."),
        Field("rotatable", Flag(), "Whether it may be turned by 90 degrees.", True),
        Field("area", POSITIVE, "The least area of a machine or department whose shape is free."),
        Field("max_aspect", Number(least=1), "With an area, the most that its long side is times its short side.", 4),
        Field("clearance", AMOUNT, "The least gap to other machines and to blocked areas.", 0),
        Field("count", COUNT, "The number of copies on the floor.", 1),
    ),
)
_PARTS = Table(
    "parts",
    (Field("part", TEXT, "The name of a part.", required=True),),
    (
        Field("batch_size", POSITIVE, "The units carried on one trip.", 1),
        Field("intra_cost", AMOUNT, "The handling rate inside a cell.", 1),
        Field("inter_cost", AMOUNT, "The handling rate between cells.", 10),
        Field("exception_cost", AMOUNT, "The cost of each machine that it needs outside its cell, a period.", 0),
        Field("setup_cost", AMOUNT, "The cost of making it at all in a period.", 0),
        Field("holding_cost", AMOUNT, "The cost of a unit in stock for a period.", 0),
        Field("backorder_cost", AMOUNT, "The cost of a unit late by a period. Without it, nothing may be late."),
        Field("outsourcing_cost", AMOUNT, "The price of a unit bought in. Without it, nothing may be bought."),
        Field("outsourcing_limit", AMOUNT, "The most units bought in a period."),
    ),
)
_OPERATIONS = Table(
    "operations",
    (
        _name("part", "parts", "The part."),
        Field("route", TEXT, "The name of one of the part's alternative routes.", "R1"),
        Field("step", WHOLE, "The place in the route, such as 1, 2, 3 or 10, 20, 40.", required=True),
        _name("machine", "machines", "The machine. Rows that share a step are alternatives."),
    ),
    (Field("time", AMOUNT, "The working time for one unit."),),
)
_DEMAND = Table(
    "demand",
    (_name("part", "parts", "The part."), _PERIOD),
    (Field("quantity", AMOUNT, "The units wanted.", required=True),),
)
_FLOWS = Table(
    "flows",
    (
        _name("from", "machines", "The machine left."),
        _name("to", "machines", "The machine reached."),
        _PERIOD,
        Field("from_copy", COUNT, "Which copy is left, from 1.", 1),
        Field("to_copy", COUNT, "Which copy is reached, from 1.", 1),
    ),
    (Field("trips", AMOUNT, "The number of trips.", required=True),),
)
_LOCATIONS = Table(
    "locations",
    (Field("location", TEXT, "The name of a place for one machine.", required=True),),
    (Field("x", COORDINATE, "Its first coordinate."), Field("y", COORDINATE, "Its second coordinate.")),
)
_DISTANCES = Table(
    "distances",
    (_name("from", "locations", "The location left."), _name("to", "locations", "The location reached.")),
    (Field("distance", AMOUNT, "The distance; it holds both ways unless the way back has a row.", required=True),),
)
_PINS = Table(
    "pins",
    (
        _name("machine", "machines", "The machine that is pinned."),
        Field("period", WHOLE, "The period. Without it, the pin holds in all."),
        Field("cell", CELL_NUMBER, "The cell, from 1."),
        *_SQUARE,
        _COPY,
    ),
)
_PAIRS = Table(
    "pairs",
    (_name("machine", "machines", "One machine."), _name("other", "machines", "The other machine.")),
    (Field("rule", Choice(("together", "apart")), "Whether they share a cell, in every period.", required=True),),
)
_BLOCKED = Table(
    "blocked",
    (*_SQUARE, Field("length", POSITIVE, "Its side along x.", 1), Field("width", POSITIVE, "Its side along y.", 1)),
)
_DOCKS = Table(
    "docks",
    (Field("dock", TEXT, "The name of a fixed point, which routes and flows may name as a machine.", required=True),),
    (
        Field("x", COORDINATE, "Its place along floor_length.", required=True),
        Field("y", COORDINATE, "Its place along floor_width.", required=True),
    ),
)
_CURRENT = Table(
    "current",
    (_name("machine", "machines", "A machine that stands on the floor today."), _COPY),
    (
        Field("x", COORDINATE, "Its lower left corner along floor_length. On a grid, the square."),
        Field("y", COORDINATE, "Its lower left corner along floor_width. On a grid, the square."),
        _name("location", "locations", "Its location, in place of x and y.", required=False),
        Field("cell", TEXT, "Its cell, by number or by name."),
        Field("rotated", Flag(), "Whether it is turned by 90 degrees.", False),
        Field("length", POSITIVE, "Its side along x as it stands, for a machine with an area."),
        Field("width", POSITIVE, "Its side along y as it stands, for a machine with an area."),
    ),
)
_PERIODS = Table(
    "periods",
    (Field("period", WHOLE, "A period of the demand.", required=True),),
    (Field("cell_cost", AMOUNT, "The cost of forming a cell in this period. Without it, the setting holds."),),
)

TABLES = {
    table.name: table
    for table in (_MACHINES, _PARTS, _OPERATIONS, _DEMAND, _FLOWS, _LOCATIONS, _DISTANCES, _PINS, _BLOCKED, _PAIRS)
} | {table.name: table for table in (_DOCKS, _CURRENT, _PERIODS)}

OWN_SETTINGS = {
    field.name: field
    for field in (
        Field("cells", CELL_NUMBER, "The number of cells."),
        Field("min_cell_size", WHOLE, "The fewest machines in a cell.", 0),
        Field("max_cell_size", Number(least=1, whole=True), "The most machines in a cell."),
        Field("floor_length", POSITIVE, "The floor's side along x. On a grid, its squares."),
        Field("floor_width", POSITIVE, "The floor's side along y. On a grid, its squares."),
        Field("aisle", AMOUNT, "The least gap between two cells.", 0),
        Field("max_moves", WHOLE, "The most machines that move in a period."),
        Field("lots", COUNT, "The number of equal lots of a part's demand, each with its own route.", 1),
        Field("mission_time", AMOUNT, "The time for which a route should work without a failure."),
        Field("reliability_weight", AMOUNT, "The cost of a unit of hazard.", 0),
        Field("modification_cost", AMOUNT, "The cost of modifying a machine to another type.", 0),
        Field("restoration_cost", AMOUNT, "The cost of undoing a modification.", 0),
        Field("objective", Choice(("cost", "idle", "goal")), "What the reconfigurable model minimizes.", "cost"),
        Field("goal_cost", AMOUNT, "The least cost, for objective=goal. Found by solving unless given."),
        Field("goal_idle", AMOUNT, "The least idle time, for objective=goal. Found by solving unless given."),
        Field("imbalance_cost", AMOUNT, "The cost of a unit of uneven load in a cell.", 0),
        Field("cell_cost", AMOUNT, "The cost of forming a cell for a period.", 0),
        Field("lot_splitting", Flag(), "Whether a step's lot may be shared among machines.", True),
        Field("fixed_cells", Flag(), "Whether exactly `cells` cells are formed, rather than up to that many.", False),
        Field("outsourcing", Flag(), "Whether parts may be bought in.", True),
        Field("stock", Flag(), "Whether parts may be made ahead and kept.", True),
        Field("residual_cells", Flag(), "Whether a cell may hold only machines or only parts.", False),
    )
}

# A machine or part column may be given once, as a setting, for all the rows that lack it.
TABLE_OF_SETTING = {field.name: table.name for table in (_MACHINES, _PARTS) for field in table.others}
SETTINGS = OWN_SETTINGS | {name: TABLES[table].columns[name] for name, table in TABLE_OF_SETTING.items()}

LABELS = ("name", "model", "note")
