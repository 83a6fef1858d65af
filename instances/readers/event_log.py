"""Folds an event log, of a case, an activity and a time stamp in each row, into routes with their counts."""

from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from ..checking import PlacedRow
from ..errors import ShopError, shown
from .decimals import plain_number
from .draft import Draft, as_name
from .headers import Header, find_header
from .options import Options
from .records import read_records
from .routings import holds_routings
from .sheet import Moment, Sheet
from .vocabulary import Vocabulary, word

_EVENTS = Vocabulary(("part", "machine", "case", "activity", "timestamp", "lifecycle"))
_DATES = ("%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d", "%d/%m/%y", "%m/%d/%y", "%d %b %Y", "%d/%b/%Y", "")
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p")


def event_header(sheet: Sheet, routings: Header, options: Options) -> Header | None:
    header = find_header(sheet, _EVENTS, options)
    columns = header.positions
    if not {"case", "timestamp"} <= columns.keys() or not columns.keys() & {"activity", "machine"}:
        return None
    # A schedule has parts, machines and times as well, but only one case of each part.
    if holds_routings(routings) and "machine" in routings.positions:
        numbered = "step" in routings.positions and routings.positions["step"] != columns.get("activity")
        if numbered or routings.positions["part"] == columns["case"] or "quantity" in routings.positions:
            return None
    # A resource is a person as often as a machine, and of a start and an end either gives the order.
    person = "machine" in columns and word(header.theirs("machine")) in ("resource", "orgresource", "name")
    if "activity" in columns and "machine" in columns:
        del columns["machine" if person and not options.ours(header.theirs("machine")) else "activity"]
    columns["timestamp"] = columns["timestamp"][:1]
    return header


def read_event_log(header: Header, draft: Draft) -> str:
    rows = read_records(header, draft)
    place = "machine" if "machine" in header.positions else "activity"
    if completed := [row for row in rows if word(row.get("lifecycle")).startswith(("complete", "end", "finish"))]:
        header.sheet.note("only the events that complete an activity counted")
        rows = completed
    for row in rows:
        for column in ("case", place, "timestamp"):
            if column not in row:
                draft.problems.add(row.place, f"{column} is missing. Fill it in, or remove the row.")
    draft.problems.raise_any()
    if not rows:
        raise ShopError(f"{header.sheet.label} has a header and no rows under it. Add the events.")
    cases = _cases(header.sheet, rows)
    routes = Counter((as_name(case[0].get("part")), tuple(as_name(row[place]) for row in case)) for case in cases)
    variants = Counter(part for part, _ in routes)
    numbers: Counter[object] = Counter()
    for (part, machines), count in routes.most_common():
        numbers[part] += 1
        name = part if part and variants[part] == 1 else f"{part or 'Route'} {numbers[part]}"
        steps = ({"part": name, "step": step, "machine": machine} for step, machine in enumerate(machines, 1))
        draft.add("operations", [PlacedRow(header.sheet.label, step) for step in steps])
        draft.add("demand", [PlacedRow(header.sheet.label, {"part": name, "quantity": count})])
    return f"an event log of {len(cases):,} cases, folded into {len(routes):,} routes with their counts as quantities"


def _cases(sheet: Sheet, rows: list[PlacedRow]) -> list[list[PlacedRow]]:
    """The events of each case, in the order of time."""
    stamps = [cell.text if isinstance(cell := row["timestamp"], Moment) else str(cell) for row in rows]
    orders = []
    furthest = 0
    for clock in (plain_number, _iso, *map(_dated, _DATES)):
        times = _times(stamps, clock)
        furthest = max(furthest, len(times))
        if len(times) == len(rows):
            cases = defaultdict(list)
            for at in sorted(range(len(rows)), key=times.__getitem__):
                cases[as_name(rows[at]["case"])].append(at)
            orders.append(cases)
    fix = "Write the time stamps as in 2024-03-04 08:30."
    if not orders:
        raise ShopError(f"{rows[furthest].place}: {shown(stamps[furthest])} is no time stamp like those above. {fix}")
    if any(order != orders[0] for order in orders):
        raise ShopError(f"{sheet.label}: the order of events depends on whether the day or the month is first. {fix}")
    return [[rows[at] for at in case] for case in orders[0].values()]


def _times(stamps: list[str], clock: Callable[[str], Any]) -> list[Any]:
    """As far as the clock can read them."""
    times = []
    with suppress(ValueError):
        for stamp in stamps:
            if (time := clock(stamp)) is None:
                break
            times.append(time)
    return times


def _iso(stamp: str) -> datetime:
    moment = datetime.fromisoformat(stamp)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _dated(date_format: str) -> Callable[[str], datetime | None]:
    formats = [(date_format + clock).strip() for clock in _CLOCKS]

    def read(stamp: str) -> datetime | None:
        date, space, time = stamp.partition(" ")
        text = date.replace(".", "/").replace("-", "/") + space + time
        for at, form in enumerate(formats):
            with suppress(ValueError):
                moment = datetime.strptime(text, form)
                formats.insert(0, formats.pop(at))
                return moment
        return None

    return read
