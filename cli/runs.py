"""The commands that search and solve."""

import time
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from ..checking import tables_from
from ..choice import choose
from ..reports import terminal
from ..runtime.request import Request
from ..solving import solve_choice
from . import options as o


def solve(
    shop: o.ShopName,
    model: o.Model = None,
    method: o.Method = "hybrid",
    formulation: o.Formulation = "tight",
    solver: o.Solver = "highs",
    time_limit: o.TimeLimit = 60.0,
    gap: Annotated[float, Option(metavar="SHARE", help="Stop at this gap; 0.01 is 1%.")] = 0.0,
    seed: o.Seed = 0,
    threads: o.Threads = None,
    evaluations: Annotated[int | None, Option(metavar="N", help="End the search after N designs, repeatably.")] = None,
    generations: Annotated[
        int | None, Option(metavar="N", help="End a paper's algorithm after N generations, repeatably.")
    ] = None,
    stagnation: Annotated[float | None, Option(metavar="SECONDS", help="End a search that stalls this long.")] = None,
    target: Annotated[float | None, Option(metavar="VALUE", help="Stop at a design this good.")] = None,
    param: Annotated[list[str] | None, Option(metavar="KEY=VALUE", help="Set a paper algorithm's parameter.")] = None,
    settings: o.Settings = None,
    start: Annotated[Path | None, Option(metavar="DESIGN", help="A result or supplied design to start from.")] = None,
    moves_up_to: Annotated[
        int | None, Option(metavar="N", help="Also find the best saving for at most 1 to N moves from `current`.")
    ] = None,
    out: o.Out = None,
    as_json: o.AsJson = False,
    scheduler: o.Scheduler = None,
    columns: o.Columns = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: o.SheetName = None,
    range: o.Range = None,
    closeness: o.Closeness = None,
) -> None:
    """Design a shop, and bound how far that design is from the best."""
    started = time.monotonic()
    limits = time_limit, gap, seed, threads, evaluations, stagnation, target
    request = Request(method, formulation, solver, *limits, o.assignments("--param", param), generations)
    folder = o.output_folder(out)
    choice = choose(o.read_shop(shop, settings, columns, encoding, decimal, sheet, range, closeness), model)
    design = None if start is None else tables_from(start, choice.shop, encoding, decimal)
    result = solve_choice(choice, request, started, design, folder, scheduler, progress=True, moves_up_to=moves_up_to)
    o.finish(result, as_json, folder)


def pareto(
    shop: o.ShopName,
    model: o.Model = None,
    method: o.Method = "hybrid",
    formulation: o.Formulation = "tight",
    solver: o.Solver = "highs",
    time_limit: o.TimeLimit = 60.0,
    seed: o.Seed = 0,
    threads: o.Threads = None,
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
    """Trace the front of cost against hazard, or against idle time."""
    started = time.monotonic()
    request = Request(method, formulation, solver, time_limit, seed=seed, threads=threads)
    folder = o.output_folder(out)
    choice = choose(o.read_shop(shop, settings, columns, encoding, decimal, sheet, range, closeness), model)
    result = solve_choice(choice, request, started, out=folder, progress=True, front=True)
    o.finish(result, as_json, folder)


def study(
    file: Annotated[str, Argument(metavar="FILE", help="A study's TOML file, or a bundled study's name.")],
    out: Annotated[Path | None, Option(metavar="FOLDER", help="Where runs are saved and resumed from.")] = None,
    quick: Annotated[bool, Option("--quick", help="Use the file's [quick] settings.")] = False,
    threads: o.Threads = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Run shops x methods x settings x seeds. Run it again to resume."""
    from .. import studies
    from ..reports.study_tables import show_study

    done = studies.study(file, out=out, quick=quick, threads=threads, scheduler=scheduler, progress=True)
    show_study(done._record)
    failed, waiting = (done.runs[done.runs["status"] == status] for status in ("failed", "waiting"))
    terminal.say(f"{len(done.runs) - len(waiting)} of {len(done.runs)} runs are saved in {done.folder}")
    if len(failed):
        terminal.say(f"{len(failed)} failed, the first with: {failed['error'].iloc[0]}", "red")
        terminal.say("To try them again, delete the files runs/*.failed.json there.")
    if len(waiting):
        terminal.say("The same command goes on with the rest.")
    raise typer.Exit(1 if len(failed) or len(waiting) else 0)
