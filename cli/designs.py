"""The commands that look at a design or a model, and solve nothing."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from .. import checking, evaluation, inspection, points
from ..reports.terminal import console, say, table
from ..reports.wording import number, spoken
from ..result import load
from ..saving.output_folder import OutputFolder
from ..saving.outputs import save_reports, save_with_notes
from ..saving.result_file import saved_path
from . import options as o


def evaluate(
    shop: o.ShopName,
    design: Annotated[Path, Argument(metavar="DESIGN", help="A CSV file, folder, workbook or saved result.")],
    model: o.Model = None,
    settings: o.Settings = None,
    out: o.Out = None,
    as_json: o.AsJson = False,
    columns: o.Columns = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: o.SheetName = None,
    range: o.Range = None,
    closeness: o.Closeness = None,
) -> None:
    """Cost a design of yours, and list the rules that it breaks."""
    read = o.read_shop(shop, settings, columns, encoding, decimal, sheet, range, closeness)
    tables = checking.tables_from(design, read, encoding, decimal)
    if (folder := o.output_folder(out)) is not None:
        folder.ensure_writable()
    result = evaluation.evaluate(read, tables, model=model)
    if folder is not None:
        result = save_with_notes(result, folder)
    o.finish(result, as_json, folder)


def verify(result: o.ResultPath) -> None:
    """Cost a saved design again, with no solver."""
    if faults := checking.faults_of(result):
        for line in ("The result does not hold:", *faults):
            say(line, "red")
        raise typer.Exit(1)
    saved = load(result)
    if saved.objective is None:
        say("The file is as it was saved, but holds no design to verify.")
        raise typer.Exit(1)
    if saved.own_rules:
        say("Verified: the design keeps every rule of the shop, and the model's own costs are as saved.")
        say(checking.unchecked(saved), "yellow")
    else:
        say(f"Verified: the design keeps every rule, and its {saved.quantity} is {number(saved.objective)}, as saved.")


def report(
    result: o.ResultPath,
    point: Annotated[
        int | None, Option(metavar="N", help="Show this point of the front or the savings, and save it in point-N.")
    ] = None,
) -> None:
    """Write a saved result's workbook, page and drawings again, beside it."""
    if faults := checking.faults_of(result):
        say(f"The result does not hold: {faults[0]}", "red")
        raise typer.Exit(1)
    saved = saved_path(result)
    if point is not None:
        chosen, folder = points.point(load(result), point), OutputFolder(saved.parent / f"point-{point}")
        folder.ensure_writable()
        o.finish(save_with_notes(chosen, folder), False, folder)
    folder = OutputFolder(saved.parent)
    whole = save_reports(load(result), folder, saved.name)
    folder.warn()
    for path in folder.written.values():
        say(f"Wrote {path}")
    raise typer.Exit(0 if whole else 2)


def explain(
    shop: o.ShopName,
    model: o.Model = None,
    formulation: o.Formulation = "tight",
    settings: o.Settings = None,
    columns: o.Columns = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: o.SheetName = None,
    range: o.Range = None,
    closeness: o.Closeness = None,
) -> None:
    """Show what each family of constraints becomes when it is linearized."""
    read = o.read_shop(shop, settings, columns, encoding, decimal, sheet, range, closeness)
    program = inspection.program_of(read, model, formulation, None)
    rows = inspection.explanation_rows(program)
    shown = ("name", "constraints", "rewrites", "rows", "nonzeros", "auxiliaries", "largest_m")
    console().print(table([{spoken(column): row[column] for column in shown} for row in rows]))
    sums = {column: sum(row[column] for row in rows) for column in ("auxiliaries", "rows", "nonzeros")}
    say(f"In all: {len(program.variables):,} variables, " + ", ".join(f"{n:,} {name}" for name, n in sums.items()))


def export(
    shop: o.ShopName,
    file: Annotated[Path, Argument(metavar="FILE", help="Ends in .mps or .lp.")],
    model: o.Model = None,
    formulation: o.Formulation = "tight",
    minimize: Annotated[bool, Option("--minimize", help="Write the minimizing form, for CBC and PuLP.")] = False,
    names: Annotated[bool, Option("--names", help="Name columns and rows after the model's own.")] = False,
    settings: o.Settings = None,
    columns: o.Columns = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: o.SheetName = None,
    range: o.Range = None,
    closeness: o.Closeness = None,
) -> None:
    """Write the linearized model for another solver."""
    read = o.read_shop(shop, settings, columns, encoding, decimal, sheet, range, closeness)
    for caution in inspection.write_model(read, file, model, formulation, None, minimize, names):
        say(f"Warning: {caution}", stderr=True)
    say(f"Wrote {file}")
