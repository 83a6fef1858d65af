"""A result as the sheets of a workbook."""

from pathlib import Path

from ..core.contract import Tables
from ..instances import write_workbook
from .comparison import saving_in_words
from .record import Record, without_designs
from .wording import additions, verdict

FORMAT = 1


def tables_of(record: Record) -> Tables:
    """The design's tables, then those of the run."""
    more = {"costs": record.cost_rows(), "front": record.front_rows(), "history": record.history}
    more |= {"moves": record.comparison.get("moves", []), "variables": record.variables}
    more["savings_by_moves"] = without_designs(record.savings_by_moves)
    return {**record.design, **{name: rows for name, rows in more.items() if rows}}


def write_result_workbook(record: Record, path: Path) -> None:
    summary = {
        "verdict": verdict(record),
        **({"comparison": saving_in_words(record)} if record.comparison else {}),
        "shop": record.shop.name,
        "model": record.model,
        "status": record.status,
        "objective": record.objective,
        "bound": record.bound,
        "bound_source": record.bound_source,
        "gap": record.gap,
        "seconds": record.seconds,
        **({"stopped_by": record.stopped_by} if record.stopped_by else {}),
        **({"added": additions(record)} if record.own_rules else {}),
        **record.measures,
        **{name: value for name, value in record.comparison.items() if name.startswith(("saving", "moving"))},
        "format": FORMAT,
    }
    remarks = [("note", note) for note in record.notes] + [("broken rule", rule) for rule in record.violations]
    rows = [{"item": item, "value": value} for item, value in [*summary.items(), *remarks]]
    write_workbook({"summary": rows, **tables_of(record)}, path)
