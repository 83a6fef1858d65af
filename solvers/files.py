"""Writes a MILP for other programs to read."""

import re
import warnings
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ..linearize import Milp, Model
from .contract import SolverError
from .export_limits import DROPPED, within_limits
from .mps import mps_lines
from .names import Names, exported

FILE_SUFFIXES = (".mps", ".lp")


def write_milp(milp: Milp | Model, path: str | PathLike[str], *, minimize: bool = False, names: bool = False) -> None:
    """MPS or LP, by the suffix, with sense and constant. With `names`, those of a Model are used, made safe.

    With `minimize`, a maximized objective is negated, and a constant becomes the cost of a last column fixed at 1.
    """
    program, own = exported(milp, names)
    for caution in write_file(program, Path(path), minimize, own):
        warnings.warn(caution, stacklevel=2)


def write_file(milp: Milp, path: Path, minimize: bool, names: Names | None = None) -> list[str]:
    """Returns the ways in which a solver may misread the file."""
    if path.suffix not in FILE_SUFFIXES:
        raise SolverError(f"{path}: end the file's name in {' or '.join(FILE_SUFFIXES)}.")
    milp = within_limits(milp)
    if minimize:
        if names and milp.offset:
            names = Names([*names.columns, "constant"], names.rows)
        milp = _minimizing(milp)
    if not (_write_mps if path.suffix == ".mps" else _write_lp)(milp, path, names):
        raise SolverError(f"{path}: the file cannot be written.")
    cautions = []
    if milp.maximize and path.suffix == ".mps":
        cautions.append(
            "This model maximizes. CBC ignores the sense of an MPS file and would minimize it, and PuLP cannot read "
            "it. For them, negate the objective with --minimize, or minimize=True in Python."
        )
    if tiny := np.count_nonzero((milp.cost != 0) & (np.abs(milp.cost) <= DROPPED)):
        cautions.append(
            f"Solvers may read a cost of {DROPPED:g} or less as zero, and the objective has {tiny:,}. "
            "State the costs in smaller units."
        )
    return cautions


def _minimizing(milp: Milp) -> Milp:
    sign = -1.0 if milp.maximize else 1.0
    plain = replace(milp, cost=sign * milp.cost, offset=0.0, maximize=False)
    if not milp.offset:
        return plain
    # PuLP fails on a constant in an MPS file, and other readers differ on its sign.
    return replace(
        plain,
        cost=np.append(plain.cost, sign * milp.offset),
        low=np.append(milp.low, 1.0),
        high=np.append(milp.high, 1.0),
        integer=np.append(milp.integer, False),
    )


def _write_mps(milp: Milp, path: Path, names: Names | None) -> bool:
    try:
        with path.open("w", encoding="ascii") as file:
            file.writelines(mps_lines(milp, names))
    except OSError:
        return False
    return True


def _write_lp(milp: Milp, path: Path, names: Names | None) -> bool:
    from .highs import load

    highs = load(milp)
    if names:
        for column, name in enumerate(names.columns):
            highs.passColName(column, name)
        for row, name in enumerate(names.rows):
            highs.passRowName(row, name)
    if highs.writeModel(str(path)).name == "kError":
        return False
    # CBC takes HiGHS's short headings for variables, and then solves the relaxation without a word.
    text = re.sub(r"^(bin|gen|semi)\n(?! )", "", path.read_text(encoding="ascii"), flags=re.MULTILINE)
    text = text.replace("\nbin\n", "\nbinaries\n").replace("\ngen\n", "\ngenerals\n")
    path.write_text(text, encoding="ascii")
    return True
