"""The answer that users hold."""

from __future__ import annotations

import os
import platform
from collections.abc import Hashable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .choice import ChosenModel
from .core.version import __version__
from .instances import ShopError
from .reports.record import Record
from .reports.wording import verdict
from .reports.workbook import tables_of
from .saving.output_folder import OutputFolder
from .saving.outputs import save_all
from .saving.result_file import FILE_NAME, fields_of, read_saved, to_saved

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Result(Record):
    """A design with its costs and its certificate: `status`, `objective`, `bound` and `gap`."""

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """The design's tables, and where the result has them `costs`, `moves`, `history`, `front` and the like."""
        import pandas as pd

        return {name: pd.DataFrame(rows) for name, rows in tables_of(self).items()}

    def figures(self) -> dict[str, Figure]:
        """The pictures of the report, by name."""
        from .reports.pictures import pictures_of

        return {name: draw() for name, draw in pictures_of(self).items()}

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints and result.json holds."""
        return to_saved(self)

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write result.json, .xlsx and .html, and for a floor .svg and .dxf. Earlier ones are kept, under numbers.

        Returns the files written. One that cannot be written goes under another name, with a warning.
        """
        outputs = OutputFolder(folder)
        outputs.ensure_writable()
        save_all(self, outputs)
        if FILE_NAME not in outputs.written:
            raise ShopError(*outputs.problems)
        outputs.warn()
        return list(outputs.written.values())

    def __repr__(self) -> str:
        return f"<Result of {self.model}: {verdict(self)}>"

    def _repr_html_(self) -> str:
        from .reports.page import page_of

        return page_of(self, brief=True)


def load(path: str | os.PathLike[str]) -> Result:
    """Open a saved result, or the folder that holds it."""
    return Result(**fields_of(read_saved(path)))


def result_of(choice: ChosenModel, design: Any, **more: Any) -> Result:
    """The design's figures come from the model's own costing, whoever found it."""
    model, problem = choice.model, choice.problem
    if design is not None:
        more |= {
            "objective": model.objective(problem, design),
            "costs": {term: float(cost) for term, cost in model.costs(problem, design).items()},
            "measures": {name: float(value) for name, value in model.measures(problem, design).items()},
            "design": model.to_tables(problem, design),
            "violations": [str(violation) for violation in model.violations(problem, design)],
        }
    if rules := choice.rules:
        declared = [variable for variable in rules.variables if not variable.term.derived]
        more["own_rules"] = {
            "constraints": [str(family) for family in rules.alone().written_families],
            "variables": list(dict.fromkeys(str(variable.term.name) for variable in declared)),
            "objective" if rules.objective_replaced else "terms": list(rules.terms),
        }
        more["variables"] = [
            {"variable": str(variable.term.name), "key": _as_text(variable.term.key), "value": value}
            for variable, value in zip(rules.variables, () if design is None else design.values, strict=False)
            if not variable.term.derived
        ]
    more["notes"] = [*choice.notes, *more.get("notes", [])]
    return Result(choice.shop, model.name, maximize=model.maximize, versions=dict(versions()), **more)


def _as_text(key: Hashable) -> str:
    return "" if key is None else ", ".join(map(str, key)) if isinstance(key, tuple) else str(key)


@cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("highspy", "pyscipopt", "pulp", "numba", "numpy")}
    return {"cellwright": __version__, "python": platform.python_version(), **libraries}
