"""The names of an export's columns and rows."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ..linearize import Linearization, Milp, Model, ModelError, linearize

# CBC's LP reader and PuLP take 100 characters. This leaves room for a count and a range's `__low`.
LONGEST = 80
# Words with a meaning in LP or MPS files, and those that we write there ourselves.
RESERVED = frozenset(
    """bin binaries binary bnd bound bounds columns constant csection delayedrows end endata free gen gencons general
    generals indicators int integer integers lazy mark marker max maximise maximize maximum min minimise minimize
    minimum modelcuts name obj objname objsense pwlcon pwlnam pwlobj qcmatrix qmatrix qsection quadobj ranges rhs rows
    semi semis sets sos sos1 sos2 st subject such that to user usercuts""".split()  # noqa: SIM905
)
# Readers take these for the start of a number.
_NUMERIC = re.compile(r"\d|e(\d|e|$)|inf|nan|$", re.IGNORECASE)


class Names(NamedTuple):
    columns: Sequence[str]
    rows: Sequence[str]


def exported(program: Model | Milp, names: bool) -> tuple[Milp, Names | None]:
    if isinstance(program, Model):
        linear = linearize(program)
        return linear.milp, own_names(linear) if names else None
    if names:
        raise ModelError("A Milp has no names. For names=True, pass the Model.")
    return program, None


def generated_names(milp: Milp) -> Names:
    return Names([f"c{n}" for n in range(len(milp.cost))], [f"r{n}" for n in range(len(milp.row_low))])


def own_names(linear: Linearization) -> Names:
    """`x[1, M2]` becomes `x_1_M2`. A row is named after its constraint, and an auxiliary column n is `aux_{n}`."""
    declared = [str(variable.term).replace("==", "is") for variable in linear.model.variables]
    columns = [*declared, *(f"aux_{n}" for n in range(len(declared), len(linear.milp.cost)))]
    names = _safe([*columns, *linear.row_sources()])
    return Names(names[: len(columns)], names[len(columns) :])


def _safe(wanted: Iterable[str]) -> list[str]:
    """Distinct even without case. Only a repeat's count follows two underscores, so it can meet no other name."""
    counts: dict[str, int] = {}
    names = []
    for text in wanted:
        plain = unicodedata.normalize("NFKD", text.replace("ß", "ss")).encode("ascii", "ignore").decode()
        name = "_".join(re.findall("[A-Za-z0-9]+", plain))[:LONGEST].rstrip("_")
        if _NUMERIC.match(name) or name.lower() in RESERVED:
            name = f"n_{name}".rstrip("_")
        count = counts[name.lower()] = counts.get(name.lower(), 0) + 1
        names.append(name if count == 1 else f"{name}__{count}")
    return names
