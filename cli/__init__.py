"""The `cellwright` command. Exit status: 0 with a design, 1 with none, 2 for bad input, 3 for a fault of its own."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, NoReturn

import typer

from .. import __version__
from ..core.run import CertificateError
from ..core.warning import CellwrightWarning
from ..instances import ShopError
from ..linearize import ModelError
from ..reports.terminal import say
from ..solvers import SolverError
from . import data, designs, runs

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    *(runs.solve, runs.pareto, runs.study),
    *(designs.evaluate, designs.verify, designs.report, designs.explain, designs.export),
    *(data.check, data.convert, data.template, data.generate, data.examples),
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"cellwright {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Design cells, a floor layout and a production plan, with a proved bound on the distance from the best."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A name that the terminal cannot encode must not cost the result.
            stream.reconfigure(errors="backslashreplace")
    try:
        with _plain_warnings():
            app()
    except ShopError as error:
        _fail(2, *str(error).splitlines())
    except ModelError as error:
        _fail(2, str(error))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _fail(2, f"{error.filename or 'A file'}: {error.strerror or error}. Check the path and the disk.")
    except MemoryError:
        _fail(2, "The memory ran out. Try --method search, fewer --threads or a smaller shop.")
    except (CertificateError, SolverError) as error:
        _fail(3, f"Internal fault, so no result is given: {error}. Please report it, with the shop.")


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Ours are always shown, and with no file or line."""
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any) -> None:
        if issubclass(category, CellwrightWarning):
            say(f"Warning: {message}", "yellow", stderr=True)
        else:
            show_other(message, category, *place)

    with warnings.catch_warnings(action="always", category=CellwrightWarning):
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _fail(status: int, *problems: str) -> NoReturn:
    for problem in problems:
        say(f"Error: {problem}", "red", stderr=True)
    sys.exit(status)
