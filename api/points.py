"""A point of a Pareto front, or a row of the savings by moves, as a result of its own."""

from dataclasses import replace
from numbers import Integral

from .choice import choose
from .comparison import baseline_of, compared
from .instances import ShopError
from .reports.wording import number, spoken
from .result import Result, result_of


def point(result: Result, position: int) -> Result:
    """The row of `front` or `savings_by_moves` at this position, from 1, as a result that can be shown and saved."""
    points = result.front or result.savings_by_moves
    if not points:
        raise ShopError("This result has no points. They come from `pareto`, and from `solve --moves-up-to`.")
    if not isinstance(position, Integral) or not 1 <= position <= len(points):
        raise ShopError(f"There is no point {position!r}. Choose one from 1 to {len(points)}.")
    row, choice = points[position - 1], choose(result.shop, result.model)
    if not row["design"]:
        raise ShopError(f"Point {position} has no design: its status is {row['status']}. Choose another.")
    bound, source = result.bound, result.bound_source
    if result.front:
        figures = " and ".join(f"{spoken(name)} {number(row[name])}" for name in list(row)[:2])
        proved = "No design beats it on both." if row["proved"] else "It is not proved to lie on the front."
        note = f"Point {position} of {len(points)} of a Pareto front, with {figures}. {proved}"
        note += " The status and bound are those of the shop's own objective."
    else:
        note = f"The best design found with at most {position} move{'s' * (position > 1)} a period."
        if "settings.max_moves" in choice.model.reads:
            choice = choose(result.shop, result.model, {"max_moves": position})
            bound, source = row["bound"], row["bound_source"]
        else:
            note += f" Among such designs it is {row['status']}. The status and bound below are for any moves."
    own = result_of(choice, choice.model.from_tables(choice.problem, row["design"]), notes=[note])
    if bound is not None and own.objective is not None:
        own = replace(own, bound=min(bound, own.objective), bound_source=source)
    return compared(own, baseline_of(choice))
