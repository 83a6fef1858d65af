"""Handling against hazard."""

from ...core.contract import TradeOff
from ...instances import ShopError
from ...instances.limits import MAGNITUDE
from ...linearize.tolerances import ROUNDING
from ..floor.problem import FloorProblem


def _scalarizations(problem: FloorProblem) -> list[dict[str, float]]:
    """Weights around the one at which the spread of the routes' hazards is worth as much as handling."""
    if problem.missing_hazard_data:
        raise ShopError(*problem.missing_hazard_data)
    spread = sum(problem.hazards[routes].max() - problem.hazards[routes].min() for routes in problem.routes_of)
    hazards_differ = spread > ROUNDING * problem.hazards.max(initial=0.0)
    scale = float((problem.legs.intra + problem.legs.inter).sum() / 4 / spread) if hazards_differ else 0.0
    weights = dict.fromkeys(min(factor * scale, MAGNITUDE) for factor in (0, 0.1, 0.3, 1, 3, 100))
    return [{"reliability_weight": weight} for weight in weights]


TRADE_OFF = TradeOff("handling", "hazard", _scalarizations)
