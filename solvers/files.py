"""Writes a MILP for other programs to read."""

from os import PathLike
from pathlib import Path

from ..linearize import Milp
from .contract import SolverError

FILE_SUFFIXES = (".mps", ".lp")


def write_milp(milp: Milp, path: str | PathLike[str]) -> None:
    """MPS or LP, by the suffix, with sense and constant. Names are generated, since users' would break LP files."""
    from .highs import load

    if Path(path).suffix not in FILE_SUFFIXES:
        raise SolverError(f"{path}: end the file's name in {' or '.join(FILE_SUFFIXES)}.")
    if load(milp).writeModel(str(path)).name == "kError":
        raise SolverError(f"{path}: the file cannot be written.")
