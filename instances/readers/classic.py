"""The text format of the cell formation benchmarks: the two counts, then a line for each machine with its parts."""

from .. import limits
from ..checking import Problems
from ..errors import ShopError, shown
from ..kinds import Number
from .decimals import plain_number
from .draft import Draft
from .incidence import add_visits
from .outline import is_mark
from .sheet import Line, Sheet, check_size


def uncommented(sheet: Sheet) -> list[Line]:
    """The lines of a text format, which begins with a number. Any other sheet has none."""
    lines = (line for line in sheet.lines if not str(line.first).startswith(("#", "%")))
    first = next(lines, None)
    return [first, *lines] if first and plain_number(first.first) is not None else []


def counts_in(line: Line) -> list[int]:
    """The line's numbers, if it holds only whole numbers from 1 and starts at the left."""
    numbers = [plain_number(cell) or 0 for cell in line.cells.values()]
    whole = 0 in line.cells and all(1 <= number <= limits.MAGNITUDE and number % 1 == 0 for number in numbers)
    return [int(number) for number in numbers] if whole else []


def is_classic(lines: list[Line]) -> bool:
    counts = counts_in(lines[0]) if lines else []
    return len(counts) == 2 and counts != [1, 1] and all(plain_number(line.first) is not None for line in lines[1:2])


def read_classic(sheet: Sheet, draft: Draft) -> str:
    first, *lines = uncommented(sheet)
    machines, parts = counts_in(first)
    if max(machines, parts) > limits.ROWS:
        raise ShopError(f"{sheet.place(first)}: {max(machines, parts):,} is beyond the limit of {limits.ROWS:,} rows.")
    if len(lines) != machines:
        # QAPLIB's files may begin with two numbers too: the size and the best known cost.
        needed, given = 2 * machines**2, sum(len(line.cells) for line in lines)
        qaplib = f" As a QAPLIB file, it would go on with {needed:,} numbers, and has {given:,}."
        raise ShopError(
            f"{sheet.place(first)}: this line announces {machines} machines and {parts} parts, and {len(lines)} lines "
            "follow. Give one line for each machine: its number, then the numbers of its parts."
            + (qaplib if sheet.label.casefold().endswith(".dat") else "")
        )
    if all(len(line.cells) == parts and all(map(is_mark, line.cells.values())) for line in lines):
        visits = [
            (part, machine)
            for machine, line in enumerate(lines)
            for part, cell in enumerate(line.cells.values())
            if plain_number(cell)
        ]
        shape = "a 0/1 machine-part matrix under its two sizes, with a row for each machine"
    else:
        visits = _listed_visits(sheet, lines, parts, draft.problems)
        shape = "the classic benchmark format, with a line for each machine and its parts"
    names = [
        [f"{prefix}{number}" for number in range(1, count + 1)] for prefix, count in (("M", machines), ("P", parts))
    ]
    add_visits(draft, sheet.label, names[0], names[1], sorted(visits))
    draft.document.setdefault("model", "grouping")
    return shape


def _listed_visits(sheet: Sheet, lines: list[Line], parts: int, problems: Problems) -> list[tuple[int, int]]:
    visits: dict[tuple[int, int], None] = {}
    seen = set()
    for line in lines:
        check_size(sheet.label, len(visits), 0)
        place = sheet.place(line)
        head, *cells = line.cells.values()
        machine = problems.parse(place, "the machine", Number(least=1, most=len(lines), whole=True), head)
        if machine and machine in seen:
            problems.add(place, f"machine {machine} is a duplicate of an earlier line. Give each machine one line.")
            continue
        seen.add(machine)
        for cell in cells:
            part = problems.parse(place, "a part", Number(least=1, most=parts, whole=True), cell)
            if machine and part:
                if (part - 1, machine - 1) in visits:
                    problems.add(place, f"part {shown(part)} is a duplicate in this line. List it once.")
                visits[part - 1, machine - 1] = None
    return list(visits)
