"""A shop's mathematical model, for reading or for other solvers."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .choice import ChosenModel, choose
from .exact.milp import LARGEST_MILP
from .instances import ShopError, atomic_write
from .linearize import Model, ModelError, linearize
from .own_rules import ShopProgram
from .runtime.request import Request
from .solvers import SolverError
from .solvers.export_limits import within_limits
from .solvers.files import FILE_SUFFIXES, write_file
from .solvers.names import exported

if TYPE_CHECKING:
    import pandas as pd


def formulate(
    shop: Any, *, model: str | None = None, formulation: str = "tight", settings: Mapping[str, Any] | None = None
) -> ShopProgram:
    """The shop's model in the language, with no design left out, so that rules can be added to it."""
    if isinstance(shop, Model):
        raise ShopError("This is a Model already. Give formulate a shop.")
    choice = choose(shop, model, settings)
    name = _buildable(choice, formulation)
    built = choice.model.unreduced_formulation(choice.problem, name)
    return ShopProgram(built, choice.shop, choice.model.name, name, choice.notes)


def program_of(shop: Any, model: str | None, formulation: str, settings: Mapping[str, Any] | None) -> Model:
    """A `Model` as it is, and for a shop the formulation that `solve` uses."""
    if isinstance(shop, Model):
        if settings or model or formulation not in ("tight", getattr(shop, "formulation", None)):
            raise ShopError("This Model is built already. Give `model`, `formulation` and `settings` to formulate.")
        return shop
    choice = choose(shop, model, settings)
    return choice.model.formulations[_buildable(choice, formulation)](choice.problem).model


def _buildable(choice: ChosenModel, formulation: str) -> str:
    Request(formulation=formulation)
    if choice.is_goal_programming:
        raise ShopError("The goal score is found on the Pareto front, not by one model. Set objective to cost or idle.")
    formulation = choice.model.formulation_for(formulation)
    nonzeros = choice.model.nonzeros(choice.problem, formulation)
    if nonzeros > LARGEST_MILP:
        raise ShopError(
            f"The {formulation} model would have about {nonzeros:,.0f} nonzeros, and the limit is {LARGEST_MILP:,}. "
            "`cellwright solve` still gives such a shop a design and a bound."
        )
    return formulation


def explanation_rows(program: Model) -> list[dict[str, Any]]:
    return [
        {**asdict(family), "rewrites": ", ".join(f"{count} {kind}" for kind, count in family.rewrites.items())}
        for family in linearize(program).explain()
    ]


def explain(
    shop: Any, *, model: str | None = None, formulation: str = "tight", settings: Mapping[str, Any] | None = None
) -> pd.DataFrame:
    """A row for each family of constraints and each term of the objective: its rewrites, sizes and largest M."""
    import pandas as pd

    return pd.DataFrame(explanation_rows(program_of(shop, model, formulation, settings)))


def export(
    shop: Any,
    path: str | os.PathLike[str],
    *,
    model: str | None = None,
    formulation: str = "tight",
    settings: Mapping[str, Any] | None = None,
    minimize: bool = False,
    names: bool = False,
) -> None:
    """Write the linearized model as MPS or LP, by the path's suffix. `minimize` gives a form for CBC and PuLP,
    and `names` names the columns and rows after the model's variables and constraints."""
    for caution in write_model(shop, path, model, formulation, settings, minimize, names):
        warnings.warn(caution, stacklevel=2)


def write_model(
    shop: Any,
    path: str | os.PathLike[str],
    model: str | None,
    formulation: str,
    settings: Mapping[str, Any] | None,
    minimize: bool,
    names: bool,
) -> list[str]:
    """Returns the ways in which a solver may misread the file."""
    if Path(path).suffix not in FILE_SUFFIXES:
        raise ShopError(f"{path}: end the file's name in {' or '.join(FILE_SUFFIXES)}.")
    with atomic_write(path) as temporary:
        program = program_of(shop, model, formulation, settings)
        milp, own = exported(program, names)
        try:
            milp = within_limits(milp, {variable.column: str(variable.term) for variable in program.variables})
            return write_file(milp, temporary, minimize, own)
        except ModelError as error:
            raise ShopError(f"Cannot write {path}. {error}") from None
        except SolverError:
            raise ShopError(f"Cannot write {path}. Choose another place.") from None
