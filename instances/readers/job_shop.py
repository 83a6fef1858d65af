"""Flexible job shop text: the counts of jobs and machines, then a line for each job.

A job's line has its number of steps, and for each step the number of its machines, each followed by its time.
"""

from ..checking import PlacedRow
from ..errors import ShopError
from .classic import uncommented
from .decimals import plain_number
from .draft import Draft
from .sheet import Line, Sheet, check_size


def _operations(line: Line, machines: float) -> list[tuple[int, int, float]] | None:
    """The step, machine and time of each, or None if the counts do not fit the line."""
    numbers = [number for cell in line.cells.values() if (number := plain_number(cell)) is not None]
    if len(numbers) < len(line.cells) or not 0 < numbers[0] < len(numbers):
        return None
    operations, at = [], 1
    for step in range(1, int(numbers[0]) + 1):
        if at >= len(numbers) or not 1 <= numbers[at] <= machines:
            return None
        end = at + 1 + 2 * int(numbers[at])
        pairs = list(zip(numbers[at + 1 : end : 2], numbers[at + 2 : end : 2], strict=False))
        if not all(0 <= machine <= machines and machine % 1 == 0 for machine, _ in pairs):
            return None
        operations += [(step, int(machine), time) for machine, time in pairs]
        at = end
    return operations if at == len(numbers) else None


def is_job_shop(sheet: Sheet) -> bool:
    first, *lines = uncommented(sheet) or [Line(0, {})]
    counts = [plain_number(cell) or 0 for cell in first.cells.values()]
    if len(counts) not in (2, 3) or min(counts) < 1 or not lines:
        return False
    if sheet.label.casefold().endswith(".fjs"):
        return True
    # In the classic format of cell formation, each line has a machine's number, and then different parts.
    classic = len(counts) == 2 and {plain_number(line.first) for line in lines} == set(range(1, len(lines) + 1))
    classic = classic and all(len(set(list(line.cells.values())[1:])) == len(line.cells) - 1 for line in lines)
    return not classic and len(lines) == counts[0] and all(_operations(line, counts[1]) for line in lines)


def read_job_shop(sheet: Sheet, draft: Draft) -> str:
    first, *lines = uncommented(sheet)
    jobs, machines, *_ = (int(plain_number(cell) or 0) for cell in first.cells.values())
    check_size(sheet.label, machines, 0)
    if jobs != len(lines):
        raise ShopError(f"{sheet.place(first)}: {jobs} jobs are announced, and {len(lines)} follow. Give each a line.")
    rows = []
    for job, line in enumerate(lines, 1):
        if (operations := _operations(line, machines)) is None:
            raise ShopError(
                f"{sheet.place(line)}: the counts do not fit this job. Give its number of steps, and for each step the "
                f"number of its machines, then each machine (up to {machines}) and its time."
            )
        rows += [
            PlacedRow(sheet.place(line), {"part": f"P{job}", "step": step, "machine": f"M{machine}", "time": time})
            for step, machine, time in operations
        ]
    start = 0 if any(row["machine"] == "M0" for row in rows) else 1
    for machine in range(start, start + machines):
        draft.state("machines", sheet.label, {"machine": f"M{machine}"}, {})
    draft.add("operations", rows)
    return "flexible job shop text, with a line for each job"
