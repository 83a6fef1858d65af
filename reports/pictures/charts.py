"""Charts of a result's figures."""

from collections import Counter, defaultdict

from matplotlib.ticker import FuncFormatter

from ..moves import machine_names
from ..record import Record, Row
from ..wording import number, short_number, spoken
from .canvas import ACCENT, ALERT, FAINT, INK, Picture, canvas, cell_colour, label, legend_below

MOST_BARS = 50
_NUMBERS = FuncFormatter(lambda value, _: number(value))


def costs_picture(record: Record) -> Picture:
    terms = list(record.costs)
    series = {name: (costs, FAINT) for name, costs in list(record.costs_before().items())[-1:]}
    series["this design"] = record.costs, ACCENT
    picture, axes = canvas("By term", height=1.1 + 0.3 * len(terms) * len(series))
    thickness = 0.8 / len(series)
    for at, (name, (costs, colour)) in enumerate(series.items()):
        values = [costs.get(term, 0.0) for term in terms]
        places = [row - 0.4 + thickness * (at + 0.5) for row in range(len(terms))]
        bars = axes.barh(places, values, thickness, color=colour, label=name)
        axes.bar_label(bars, [number(short_number(value, 2)) for value in values], padding=3, fontsize=8)
    axes.set_yticks(range(len(terms)), [spoken(term) for term in terms])
    axes.set(xticks=[], ylim=(len(terms) - 0.5, -0.5), xmargin=0.18)
    if len(series) > 1:
        legend_below(picture, axes)
    return picture


def load_rows(record: Record, period: int | None) -> list[Row]:
    """Machines with no capacity are loaded by the trips that reach or leave them."""
    machines = record.rows("machines", period)
    name_of = machine_names(machines)
    if "loads" in record.design:
        cell_of = {name_of(row): row.get("cell") for row in machines}
        rows = record.rows("loads", period)
        return [{"cell": cell_of.get(name_of(row)), **row, "machine": name_of(row)} for row in rows]
    trips: Counter[str] = Counter()
    for row in record.rows("flows", period):
        for end in ("from", "to"):
            trips[name_of({"machine": row[end], "copy": row.get(f"{end}_copy")})] += row["trips"]
    return [{**row, "machine": name_of(row), "load": trips[name_of(row)]} for row in machines if trips]


def loads_picture(rows: list[Row], when: str) -> Picture:
    which = f" (the {MOST_BARS} busiest)" if len(rows) > MOST_BARS else ""
    rows = sorted(sorted(rows, key=lambda row: -row["load"])[:MOST_BARS], key=lambda row: row.get("cell") or 0)
    picture, axes = canvas(f"Machine loads{when}{which}", 5.6, 1.3 + 0.17 * len(rows))
    places = range(len(rows))
    axes.barh(places, [row["load"] for row in rows], color=[cell_colour(row.get("cell")) for row in rows])
    timed = "capacity" in rows[0]
    if timed:
        axes.barh(places, [row["capacity"] for row in rows], fill=False, edgecolor=INK, linewidth=0.5)
    axes.set_yticks(places, [_loaded(row) for row in rows])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.set_xlabel("time used, within capacity" if timed else "trips in and out", fontsize=8)
    return picture


def _loaded(row: Row) -> str:
    place = row.get("location") or row.get("cell_name") or (row.get("cell") and f"cell {row['cell']}")
    return label(row["machine"]) + (f", {label(place)}" if place else "")


def plan_picture(plan: list[Row]) -> Picture:
    by_part = len(plan) <= MOST_BARS
    totals: dict[tuple[str, int], Counter[str]] = defaultdict(Counter)
    for row in sorted(plan, key=lambda row: row["period"]):
        amounts = {name: row.get(name, 0) for name in ("demand", "made", "bought", "stock", "backlog")}
        totals[row["part"] if by_part else "", row["period"]].update(amounts)
    parts = list(dict.fromkeys(part for part, _ in totals))
    keys = sorted(totals, key=lambda key: parts.index(key[0]))
    column = {name: [totals[key][name] for key in keys] for name in totals[keys[0]]}
    picture, axes = canvas("Production plan" + ("" if by_part else ", all parts"), height=1.5 + 0.17 * len(keys))
    places = range(len(keys))
    axes.barh(places, column["made"], color=cell_colour(1), label="made")
    axes.barh(places, column["bought"], left=column["made"], color=cell_colour(2), label="bought in")
    axes.plot(column["demand"], places, "|", color=INK, markersize=10, markeredgewidth=2, label="demand")
    for name, marker, colour in (("stock", "o", ACCENT), ("backlog", "x", ALERT)):
        if held := [(amount, at) for at, amount in enumerate(column[name]) if amount]:
            axes.plot(*zip(*held, strict=True), marker, color=colour, markersize=4, label=name)
    axes.set_yticks(places, [f"{label(part)}, period {period}".removeprefix(", ") for part, period in keys])
    axes.set_ylim(len(keys) - 0.4, -0.6)
    axes.use_sticky_edges = False
    axes.set_xlim(left=0)
    legend_below(picture, axes)
    return picture


def history_picture(record: Record) -> Picture:
    picture, axes = canvas("Best design and bound over time")
    for column, name, colour in (("best", "best design", ACCENT), ("bound", "bound", ALERT)):
        rows = [row for row in record.history if row[column] is not None]
        known = [(row["seconds"] - row.get("compile_seconds", 0), row[column]) for row in rows]
        if known:
            known.append((max(record.seconds - record.compile_seconds, known[-1][0]), known[-1][1]))
            axes.step(*zip(*known, strict=True), where="post", color=colour, label=name)
    if record.objective and axes.get_ylim()[1] > 3 * record.objective > 0:  # First designs can be off the scale.
        axes.set_ylim(0, 3 * record.objective)
    axes.set_xlim(left=0)
    axes.set_xlabel("seconds" + ", without compiling" * (record.compile_seconds >= 0.5), fontsize=8)
    axes.yaxis.set_major_formatter(_NUMBERS)
    legend_below(picture, axes)
    return picture


def savings_picture(record: Record) -> Picture:
    today, ranged = record.comparison["cost"], "cost_up_to" in record.comparison
    picture, axes = canvas("Best saving, net of moving" + ", at the low end of its range" * ranged, 5.6)
    rows = record.savings_by_moves
    for proved, name, fill in ((True, "proved best", ACCENT), (False, "best found", cell_colour(1))):
        if found := [row for row in rows if row["cost"] is not None and (row["status"] == "optimal") == proved]:
            bars = axes.bar([row["max_moves"] for row in found], [row["saving"] for row in found], 0.6, label=name)
            for bar in bars:
                bar.set_facecolor(fill)
    if open_rows := [row for row in rows if row["bound"] is not None and row["status"] != "optimal"]:
        most = [(row["max_moves"], today - row["bound"]) for row in open_rows]
        axes.plot(*zip(*most, strict=True), "_", color=ALERT, markersize=14, label="no design saves more")
    for row in rows:
        if row["cost"] is None:
            axes.annotate(row["status"], (row["max_moves"], 0), rotation=90, ha="center", va="bottom", fontsize=8)
    axes.axhline(0, color=FAINT, linewidth=0.8)
    axes.set(xlim=(0.4, len(rows) + 0.6), xticks=range(1, len(rows) + 1, 1 + len(rows) // 20))
    axes.set_xlabel("most moves" + " a period" * (len(record.periods()) > 1), fontsize=8)
    axes.yaxis.set_major_formatter(_NUMBERS)
    legend_below(picture, axes)
    return picture


def front_picture(record: Record) -> Picture:
    first, second = list(record.front[0])[:2]
    picture, axes = canvas("Pareto front")
    axes.step(*([point[name] for point in record.front] for name in (first, second)), where="post", color=FAINT)
    for proved, name, fill in ((True, "proved", ACCENT), (False, "not proved", "white")):
        if points := [(point[first], point[second]) for point in record.front if point["proved"] == proved]:
            axes.plot(*zip(*points, strict=True), "o", color=ACCENT, markerfacecolor=fill, label=name)
    for at, point in list(enumerate(record.front, start=1))[:: 1 + len(record.front) // 20]:
        axes.annotate(str(at), (point[first], point[second]), (4, 4), textcoords="offset points", fontsize=7)
    axes.set_xlabel(spoken(first), fontsize=8)
    axes.set_ylabel(spoken(second), fontsize=8)
    legend_below(picture, axes)
    return picture
