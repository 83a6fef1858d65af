"""What every model supplies. `P` is the model's reading of a shop, and `D` one of its designs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

if TYPE_CHECKING:
    from ..instances import Shop
    from ..linearize import Expr, Model, Point, Var
    from .front import Front
    from .run import Run

P = TypeVar("P")
D = TypeVar("D")

Tables = dict[str, list[dict[str, Any]]]
Decisions = Mapping[str, Mapping[Any, "Expr"]]
"""By name, and then by the shop's own labels: period, part, machine, cell from 1."""


class Violation(NamedTuple):
    rule: str
    detail: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.detail}"


class Bound(NamedTuple):
    value: float
    source: str


@dataclass(frozen=True)
class Formulation(Generic[D]):
    """A model in the language, and the way between its variables and designs."""

    model: Model
    start: Callable[[D], Mapping[Var, float]]
    """Values of all declared variables for a feasible design, relabelled where the model breaks symmetry."""
    design: Callable[[Point], D]
    objectives: Mapping[str, Expr] = field(default_factory=dict)
    """Both objectives of a model that has a `TradeOff`, by name."""
    decisions: Callable[[], Decisions] = dict
    """What a user's own rules may name. The same in every formulation of a model, and public."""


@dataclass(frozen=True)
class TradeOff(Generic[P]):
    """Two objectives, named as in `measures` and in `Formulation.objectives`."""

    first: str
    second: str
    scalarizations: Callable[[P], Sequence[Mapping[str, Any]]]
    """Settings that each make the model's objective one weighting of the two. The first weighs `first` alone."""


@dataclass(frozen=True, kw_only=True)
class ShopModel(Generic[P, D]):
    """A folder in formulations/ gives the fields that have no default, and any others up to `forced_design`."""

    name: str
    reads: frozenset[str]
    """All data that the model uses: "table", "table.column" and "settings.name"."""
    problem: Callable[[Shop], P]
    """Raises one `ShopError` that lists everything the shop lacks for this model."""
    costs: Callable[[P, D], dict[str, float]]
    """The objective by term. Works on designs that break rules, too."""
    rules: tuple[str, ...]
    violations: Callable[[P, D], list[Violation]]
    to_tables: Callable[[P, D], Tables]
    from_tables: Callable[[P, Tables], D]
    """Reads saved tables as they are, and completes those that a supplied layout leaves out."""
    formulations: Mapping[str, Callable[[P], Formulation[D]]]
    """By name: "paper", and "tight" if there is a stronger one."""
    infeasibility_tests: Callable[[P], list[str]] = lambda problem: []
    """Quick proofs, in the user's terms, that no design exists."""
    nonzeros: Callable[[P, str], float] = lambda problem, formulation: 0.0
    """About how large the named formulation's MILP is, without building it. Without it, any size is built."""
    unreduced: Mapping[str, Callable[[P], Formulation[D]]] = field(default_factory=dict)
    """For each formulation that leaves designs out, by symmetry or dominance, the same with all of them kept."""
    measures: Callable[[P, D], dict[str, float]] = lambda problem, design: {}
    """Figures of a design that are not terms of the objective."""
    trade_off: TradeOff[P] | None = None
    maximize: bool = False
    forced_design: Callable[[P], D | None] | None = None
    """An optimal design, where the rules leave nothing to search. Needs no solver and no compiled code."""

    # The registry adds these from exact/ and heuristics/, where they exist.
    quick_bound: Callable[[P], Bound] | None = None
    """Needs no solver, no compiled code and next to no time."""
    prove: Callable[[P, Run[D]], None] | None = None
    """Raises the run's bound by the model's best means, until the run is over or they are spent."""
    prove_front: Callable[[P, Run[D], Front[D]], None] | None = None
    """Proves points of the front by means of its own. The epsilon-constraint method follows, unless it is complete."""
    search: Callable[[P, Run[D]], None] | None = None
    """Offers the run designs until its search is over."""
    encoding: Callable[[P], Any] | None = None
    """An `Encoding`, on which the papers' algorithms work."""
    own_rules: Any = None
    """The `ProblemWithRules`, in a model to which a user has added rules."""

    def unreduced_formulation(self, problem: P, name: str) -> Formulation[D]:
        return self.unreduced.get(name, self.formulations[name])(problem)

    def formulation_for(self, wanted: str) -> str:
        """The name of the formulation that serves where this one is asked for."""
        return wanted if wanted in self.formulations else next(iter(self.formulations))

    def objective(self, problem: P, design: D) -> float:
        return float(sum(self.costs(problem, design).values()))
