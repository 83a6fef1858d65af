"""Weighs flows by a cost for each pair of machines, as the cost of a layout is trips x cost x distance."""

from ..checking import PlacedRow
from ..errors import ShopError, shown
from ..schema import AMOUNT
from .draft import Draft
from .grid import find_grid
from .matrices import read_chart
from .sheet import Sheet

WEIGHED = "each flow's trips multiplied by its pair's cost"


def read_costs(sheet: Sheet, draft: Draft) -> str:
    """A chart of costs. One that is given in one direction holds for both."""
    chart = Draft(draft.options)
    if not draft.document.get("flows") or not (grid := find_grid(sheet, draft)):
        sheet.note("unused, as there are no flows to weigh")
        return ""
    chart.document["distances"] = draft.document.get("distances", [])  # They decide whether the diagonal counts.
    read_chart(grid, chart, "flows")
    costs = {(row["from"], row["to"]): row for row in chart.document["flows"]}
    for flow in draft.document["flows"]:
        pair = flow.get("from"), flow.get("to")
        if cost := costs.get(pair) or costs.get(pair[::-1]):
            weigh(flow, cost["trips"], cost.place, draft)
        elif flow.get("trips"):
            raise ShopError(
                f"{sheet.label}: the chart of costs in {sheet.extent} has none from {shown(pair[0])} to "
                f"{shown(pair[1])}. Fill it in, or remove that chart."
            )
    return WEIGHED


def weigh(flow: PlacedRow, cost: object, place: str, draft: Draft) -> None:
    if cost is None:
        draft.problems.add(place, "the cost is missing. Fill it in.")
    elif (rate := draft.problems.parse(place, "cost", AMOUNT, cost)) is not None and isinstance(
        flow.get("trips"), int | float
    ):
        flow["trips"] *= rate
