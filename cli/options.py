"""The arguments that several commands share."""

import json
from pathlib import Path
from typing import Annotated, NoReturn

import typer
from typer import Argument, Option

from ..instances import Shop, ShopError, read
from ..registry import MODELS
from ..reports import terminal
from ..result import Result
from ..runtime.request import FORMULATIONS, METHODS
from ..saving.output_folder import OutputFolder
from ..saving.result_file import FILE_NAME
from ..solvers import SOLVERS

ShopName = Annotated[str, Argument(metavar="SHOP", help="A file, a folder of CSV files or a bundled example's name.")]
ResultPath = Annotated[Path, Argument(metavar="RESULT", help="A result.json, or the folder that holds it.")]
ModelName = Annotated[str, Argument(metavar="MODEL", help=", ".join(MODELS))]
Model = Annotated[str | None, Option(metavar="NAME", help=f"{', '.join(MODELS)}. Default: the shop's own.")]
Method = Annotated[str, Option(metavar="NAME", help=", ".join(METHODS))]
Formulation = Annotated[str, Option(metavar="NAME", help=", ".join(FORMULATIONS))]
Solver = Annotated[str, Option(metavar="NAME", help=", ".join(SOLVERS))]
TimeLimit = Annotated[float, Option(metavar="SECONDS", help="For reading, searching and solving together.")]
Seed = Annotated[int, Option(metavar="N", help="Seeds every random choice.")]
Threads = Annotated[int | None, Option(metavar="N", help="Cores to use. Default: all.")]
Settings = Annotated[list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a setting of the shop.")]
Out = Annotated[Path | None, Option(metavar="FOLDER", help="Save the result, a workbook, a page and drawings here.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
Columns = Annotated[list[str] | None, Option("--column", metavar="THEIRS=OURS", help="What an unusual header means.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="The text file's encoding, such as cp1250.")]
Decimal = Annotated[str | None, Option(metavar="MARK", help="The file's decimal mark: . or ,")]
SheetName = Annotated[str | None, Option(metavar="NAME", help="The sheet that holds the routings or flows.")]
Range = Annotated[str | None, Option(metavar="CELLS", help="The cells to read, such as A6:D9.")]
Closeness = Annotated[str | None, Option(metavar="WEIGHTS", help="For a closeness chart, such as A=4,E=3,I=2,O=1.")]


def assignments(flag: str, given: list[str] | None) -> dict[str, str]:
    if wrong := [text for text in given or [] if "=" not in text]:
        raise ShopError(*(f"{flag} {text}: write it as NAME=VALUE." for text in wrong))
    return {name.strip(): value.strip() for name, _, value in (text.rpartition("=") for text in given or [])}


def read_shop(
    source: str,
    settings: list[str] | None,
    columns: list[str] | None,
    encoding: str | None,
    decimal: str | None,
    sheet: str | None,
    range: str | None,
    closeness: str | None,
    in_full: bool = False,
) -> Shop:
    """`in_full` gives each table a line of its own."""
    weights = assignments("--closeness", closeness.split(",")) if closeness else None
    names = assignments("--column", columns) or None
    shop = read(source, columns=names, encoding=encoding, decimal=decimal, sheet=sheet, range=range, closeness=weights)
    if in_full and shop.account:
        terminal.say(f"{source} was read as:", "bold", stderr=True)
        for line in shop.account:
            terminal.say(f"  - {line}", stderr=True)
    else:
        terminal.say(shop.origin, "dim", stderr=True)
    return shop.with_settings(**assignments("--set", settings)) if settings else shop


def output_folder(out: Path | None) -> OutputFolder | None:
    return None if out is None else OutputFolder(out)


def finish(result: Result, as_json: bool, out: OutputFolder | None) -> NoReturn:
    if as_json:
        print(json.dumps(result.to_dict(), allow_nan=False))
    else:
        terminal.show(result)
    if out is not None:
        for folder in dict.fromkeys(path.parent for path in out.written.values()):
            *first, last = (path.name for path in out.written.values() if path.parent == folder)
            terminal.say(f"Saved {', '.join(first) + ' and ' if first else ''}{last} in {folder}", stderr=True)
        if FILE_NAME not in out.written:
            raise ShopError(f"{FILE_NAME} could not be saved anywhere. Keep what is printed above, and check the disk.")
    raise typer.Exit(0 if result.status in ("optimal", "feasible") else 1)
