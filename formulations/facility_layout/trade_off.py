"""Handling, with the cost of moving machines, against hazard."""

from ...core.contract import TradeOff
from ...instances import ShopError
from ...instances.limits import MAGNITUDE
from .problem import FacilityProblem


def _scalarizations(problem: FacilityProblem) -> list[dict[str, float]]:
    """Weights around the one at which a machine's hazard is worth as much as a move past it."""
    if problem.missing_hazard_data:
        raise ShopError(*problem.missing_hazard_data)
    scale = 0.0
    if problem.has_choice.any() and problem.hazard.any():
        move = (problem.lots.intra + problem.lots.inter).mean() / 2 * problem.long_side.mean()
        scale = float(move * problem.lots_a_part / problem.hazard.mean())
    weights = dict.fromkeys(min(factor * scale, MAGNITUDE) for factor in (0, 0.1, 0.3, 1, 3, 100))
    return [{"reliability_weight": weight} for weight in weights]


TRADE_OFF = TradeOff("handling", "hazard", _scalarizations)
