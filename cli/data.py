"""The commands that make, check and convert shops."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from .. import choice, instances
from ..registry import model_named
from ..reports.terminal import console, say, table
from . import options as o

_FORMATS = "A .json or .xlsx file, or a folder for CSV files."
Force = Annotated[bool, Option("--force", help="Replace what is there.")]
Size = Annotated[int | None, Option(metavar="N")]


def check(
    shop: o.ShopName,
    settings: o.Settings = None,
    columns: o.Columns = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: o.SheetName = None,
    range: o.Range = None,
    closeness: o.Closeness = None,
) -> None:
    """Say how the data was read, which models it can feed, and what each other one lacks."""
    read = o.read_shop(shop, settings, columns, encoding, decimal, sheet, range, closeness, in_full=True)
    solvable = False
    for name, lacks in choice.check(read).items():
        model = model_named(name)
        reasons = [] if lacks else model.infeasibility_tests(model.problem(read))
        state = "lacks data" if lacks else "has its data, but no design can exist" if reasons else "ready"
        solvable |= state == "ready"
        say(f"{name}: {state}", "green" if state == "ready" else "bold")
        for reason in lacks or reasons:
            say(f"  - {reason}")
    try:
        chosen = choice.choose(read, None)
    except instances.ShopError:
        say("`solve` needs --model with one that is ready." if solvable else "`solve` needs more data.")
    else:
        if not chosen.model.infeasibility_tests(chosen.problem):
            solvable = True
            say(f"`solve` takes it as it is, with {chosen.model.name}.", "green")
            for note in chosen.notes:
                say(f"  - {note}")
    raise typer.Exit(0 if solvable else 1)


def convert(
    shop: o.ShopName,
    target: Annotated[Path, Argument(metavar="TARGET", help=_FORMATS)],
    settings: o.Settings = None,
    force: Force = False,
    columns: o.Columns = None,
    encoding: o.Encoding = None,
    decimal: o.Decimal = None,
    sheet: o.SheetName = None,
    range: o.Range = None,
    closeness: o.Closeness = None,
) -> None:
    """Write a shop in another format, without loss."""
    _write(o.read_shop(shop, settings, columns, encoding, decimal, sheet, range, closeness), target, force)


def template(
    model: o.ModelName,
    target: Annotated[Path | None, Argument(metavar="TARGET", help=f"{_FORMATS} Default: MODEL.xlsx.")] = None,
    force: Force = False,
) -> None:
    """Write a filled workbook to edit."""
    _write(instances.template(model), target or Path(f"{model}.xlsx"), force)


def generate(
    model: o.ModelName,
    target: Annotated[Path | None, Argument(metavar="TARGET", help=f"{_FORMATS} Default: print JSON.")] = None,
    seed: o.Seed = 0,
    machines: Size = None,
    parts: Size = None,
    periods: Size = None,
    cells: Size = None,
    steps: Size = None,
    routes: Size = None,
    locations: Size = None,
    settings: o.Settings = None,
    force: Force = False,
) -> None:
    """Draw a shop of any size on the ranges of the model's paper."""
    sizes = {"machines": machines, "parts": parts, "periods": periods, "cells": cells}
    sizes |= {"steps": steps, "routes": routes, "locations": locations}
    drawn = instances.generate(model, seed, **{name: size for name, size in sizes.items() if size is not None})
    shop = drawn.with_settings(**o.assignments("--set", settings))
    if target is None:
        print(json.dumps(shop.to_dict()))
    else:
        _write(shop, target, force)


def examples() -> None:
    """List the bundled shops, each with its note on what was assumed."""
    rows = [{"name": name, "model": shop.model, "note": shop.note} for name, shop in instances.examples().items()]
    listing = table(rows)
    listing.columns[0].no_wrap = listing.columns[1].no_wrap = True
    console().print(listing)


def _write(shop: instances.Shop, target: Path, force: bool) -> None:
    if not force and (any(target.iterdir()) if target.is_dir() else target.exists()):
        raise instances.ShopError(f"{target} is there already. Choose another name, or replace it with --force.")
    instances.write(shop, target)
    say(f"Wrote {target}")
