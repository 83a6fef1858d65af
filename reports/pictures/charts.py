"""Charts of a result's figures."""

from collections import Counter, defaultdict

from matplotlib.ticker import FuncFormatter

from ..record import Record, Row
from ..wording import number, short_number, spoken
from .canvas import ACCENT, ALERT, FAINT, INK, Picture, canvas, cell_colour, label, legend_below

MOST_BARS = 50
_NUMBERS = FuncFormatter(lambda value, _: number(value))


def costs_picture(record: Record) -> Picture:
    terms = list(record.costs)
    series = {"start": (record.start_costs, FAINT)} if record.start_costs else {}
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
    if record.start_costs:
        legend_below(picture, axes)
    return picture


def load_rows(record: Record, period: int | None) -> list[Row]:
    """A floor model has no times, so its machines are loaded by the trips that reach or leave them."""
    if "loads" in record.design:
        return record.rows("loads", period)
    trips: Counter[str] = Counter()
    for row in record.rows("flows", period):
        trips[row["from"]] += row["trips"]
        trips[row["to"]] += row["trips"]
    return [{**row, "load": trips[row["machine"]]} for row in record.rows("machines", period) if trips]


def loads_picture(rows: list[Row], when: str) -> Picture:
    which = f" (the {MOST_BARS} busiest)" if len(rows) > MOST_BARS else ""
    rows = sorted(sorted(rows, key=lambda row: -row["load"])[:MOST_BARS], key=lambda row: row["cell"])
    picture, axes = canvas(f"Machine loads{when}{which}", 5.6, 1.3 + 0.17 * len(rows))
    places = range(len(rows))
    axes.barh(places, [row["load"] for row in rows], color=[cell_colour(row["cell"]) for row in rows])
    timed = "capacity" in rows[0]
    if timed:
        axes.barh(places, [row["capacity"] for row in rows], fill=False, edgecolor=INK, linewidth=0.5)
    axes.set_yticks(places, [f"{label(row['machine'])}, {label(row.get('location', _cell(row)))}" for row in rows])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.set_xlabel("time used, within capacity" if timed else "trips in and out", fontsize=8)
    return picture


def _cell(row: Row) -> str:
    return f"cell {row['cell']}"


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
        known = [(row["seconds"], row[column]) for row in record.history if row[column] is not None]
        if known:
            known.append((max(record.seconds, known[-1][0]), known[-1][1]))
            axes.step(*zip(*known, strict=True), where="post", color=colour, label=name)
    if record.objective and axes.get_ylim()[1] > 3 * record.objective > 0:  # First designs can be off the scale.
        axes.set_ylim(0, 3 * record.objective)
    axes.set_xlim(left=0)
    axes.set_xlabel("seconds", fontsize=8)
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
    axes.set_xlabel(spoken(first), fontsize=8)
    axes.set_ylabel(spoken(second), fontsize=8)
    legend_below(picture, axes)
    return picture
