"""What our figures say of a published one. Each function gives a verdict and its reason."""

import math
from itertools import pairwise

AGREES, IMPROVED, NOT_REPRODUCIBLE, OPEN = "agrees", "improved", "not reproducible", "open"
_PRINTED = 0.05  # The papers round to one decimal at the finest.


def figure(value):
    return "none" if value is None or math.isnan(value) else f"{value:,.2f}".rstrip("0").rstrip(".")


def ours(run):
    """A run's design, and how far it is proved."""
    if run["status"] == "infeasible":
        return "a proof that there is no design"
    if run["objective"] is None:
        return "no design in the time"
    bound = "with no bound" if run["bound"] is None else f"with a bound of {figure(run['bound'])}"
    return f"{figure(run['objective'])}, {'proved optimal' if run['status'] == 'optimal' else bound}"


def on_optimum(published, run, missing=""):
    """`missing` says why our shop or model is not the paper's, so that a lower cost is no improvement."""
    said = f"Published {figure(published)}; we get {ours(run)}."
    objective = math.inf if run["objective"] is None else run["objective"]
    bound = math.inf if run["status"] == "infeasible" else -math.inf if run["bound"] is None else run["bound"]
    if abs(objective - published) <= _PRINTED:
        return AGREES, said
    if objective < published and not missing:
        return IMPROVED, f"{said} That is {1 - objective / published:.2%} less."
    if objective < published or bound > published + _PRINTED:
        return NOT_REPRODUCIBLE, f"{said} {missing}".strip()
    return OPEN, f"{said} The published figure lies within the gap."


def on_solver(heuristic, solver):
    """The finding that the exact solver holds its own on the smallest shop, and loses on the largest."""
    beaten = [_is_lower(mine, theirs) for mine, theirs in zip(heuristic, solver, strict=True)]
    said = f"Here it is beaten on {sum(beaten)} of {len(beaten)} sizes: "
    said += f"{'on' if beaten[0] else 'not on'} the smallest, and {'on' if beaten[-1] else 'not on'} the largest."
    if beaten[0] or not _is_lower(heuristic[-1], None):
        return OPEN, f"{said} The runs are too short to tell."
    return AGREES if beaten[-1] else NOT_REPRODUCIBLE, said


def _is_lower(cost, other):
    cost, other = (math.inf if value is None or math.isnan(value) else value for value in (cost, other))
    return cost < other and not math.isclose(cost, other, rel_tol=1e-6)


def on_ranking(tests, best):
    """The finding that `best` beats the others or, with None, that all are alike. `tests` are the pairs over shops."""
    own = [test for test in tests if best in (None, test["first"], test["second"])]
    said = "; ".join(f"{test['first']} and {test['second']}: {test['verdict']}{_p(test)}" for test in own) + "."
    winners = [test["verdict"].removesuffix(" is better") for test in own if test["verdict"].endswith("is better")]
    if any(winner != best for winner in winners):
        return NOT_REPRODUCIBLE, said
    if not own or any(test["verdict"].startswith("too few") for test in own):
        return OPEN, said
    return AGREES if best is None or len(winners) == len(own) else OPEN, said


def _p(test):
    return "" if math.isnan(test["p_holm"]) else f" (p = {test['p_holm']:.2g})"


def on_rises(runs):
    """The finding that the optimum rises with a cost, from the first run of its sweep to the last."""
    first, last = runs[0], runs[-1]
    rise = last["objective"] - first["objective"]
    proved = sum(run["status"] == "optimal" for run in runs)
    said = f"Here the best design's cost changes by {figure(rise)}; {proved} of {len(runs)} steps are proved optimal."
    if last["bound"] is not None and _is_lower(first["objective"], last["bound"]):
        return AGREES, said
    if first["bound"] is not None and not _is_lower(first["bound"], last["objective"]):
        return NOT_REPRODUCIBLE, f"{said} The optimum of the drawn shop does not pay that cost."
    return OPEN, f"{said} The gaps are too wide to tell."


def is_concave(rises):
    """Optima are, in a cost that enters the objective linearly: each is the least of a set of lines."""
    steps = [later - earlier for earlier, later in pairwise((0, *rises))]
    return all(later <= earlier for earlier, later in pairwise(steps))
