"""Quick proofs that a real floor has no design."""

from collections.abc import Iterator

import numpy as np

from ...linearize.arrays import Bools
from ...linearize.tolerances import CAPACITY_SLACK
from ..conflicts import conflicts
from .problem import FacilityProblem
from .rules import misshapen, off_its_pin, off_the_floor, too_close, too_close_to_blocked

_MOST_COVER_STEPS = 2_000


def infeasibility_tests(problem: FacilityProblem) -> list[str]:
    return list(dict.fromkeys([*_cells(problem), *_capacities(problem), *_moves(problem)]))


def _cells(problem: FacilityProblem) -> Iterator[str]:
    count, cells, least, most = len(problem.machines), problem.cells, problem.min_cell_size, problem.max_cell_size
    if cells and count > cells * most:
        yield f"{count} machines do not fit {cells} cells of at most {most}. Raise cells or max_cell_size."
    elif count < cells * least:
        yield f"{count} machines cannot fill {cells} cells of at least {least}. Lower cells or min_cell_size."
    elif cells:
        yield from conflicts(problem.cell_rules, cells, most)


def _capacities(problem: FacilityProblem) -> Iterator[str]:
    """The work that only one machine's copies can do must fit them all, and each step one of them."""
    if not np.isfinite(problem.capacity).any():
        return
    names, needed = problem.machines + problem.docks, dict[tuple[int, str], float]()
    capacity = dict(zip(problem.machines, (problem.capacity * (1 + CAPACITY_SLACK)).tolist(), strict=True))
    for lot, (period, part, _, quantity) in enumerate(zip(*(c.tolist() for c in problem.lots[:4]), strict=True)):
        routes = problem.routes_of(lot)
        for step in problem.steps_of(routes[0]) if len(routes) == 1 else ():
            times = {names[at]: time for at, time in problem.options_of(step).items()}
            if all(quantity * time > capacity.get(name, np.inf) for name, time in times.items()):
                yield (
                    f"Step {problem.step_numbers[step]} of {problem.parts[part]} is too long for any one machine in "
                    f"period {problem.periods[period]}. Raise capacity, or cut the demand with the setting lots."
                )
            elif len(times) == 1:
                ((name, time),) = times.items()
                needed[period, name] = needed.get((period, name), 0.0) + quantity * time
    for (period, name), load in needed.items():
        if name in capacity and load > (available := capacity[name] * problem.machines.count(name)):
            yield (
                f"{name} has a load of {load:g} in period {problem.periods[period]}, and a capacity of {available:g} "
                "in all. Raise its count or capacity."
            )


def faults_of_current(problem: FacilityProblem) -> tuple[Bools, Bools]:
    """Which machines must move in the first period, and of which pairs of others at least one must."""
    boxes = np.stack(problem.current[:4], axis=1)
    alone = off_the_floor(problem, boxes) | misshapen(problem, boxes) | off_its_pin(problem, boxes, 0)
    alone = problem.stands & (alone | too_close_to_blocked(problem, boxes).any(axis=1))
    pairs = too_close(problem, boxes) & ~alone & ~alone[:, None]
    return alone, pairs | pairs.T


def _moves(problem: FacilityProblem) -> Iterator[str]:
    if problem.max_moves >= len(problem.machines):
        return
    names, (alone, pairs) = problem.stations, faults_of_current(problem)
    if not _may_be_covered(pairs, problem.max_moves - int(alone.sum())):
        faults = [f"{names[at]} must move" for at in np.flatnonzero(alone)]
        faults += [f"{names[i]} or {names[k]} must move" for i, k in np.argwhere(np.triu(pairs))]
        shown = "; ".join(faults[:20]) + ("; and more" if len(faults) > 20 else "")
        yield f"max_moves {problem.max_moves} is too few to mend the rules that current breaks: {shown}. Raise it."
    shifts = np.fmax(abs(np.diff(problem.pin_x, axis=0)), abs(np.diff(problem.pin_y, axis=0))) > problem.slack
    for period, shifted in zip(problem.periods[1:], shifts, strict=True):
        if shifted.sum() > problem.max_moves:
            shown = ", ".join(names[at] for at in np.flatnonzero(shifted))
            yield f"The pins move {shown} in period {period}, and max_moves is {problem.max_moves}. Raise it."


def _may_be_covered(pairs: Bools, most: int) -> bool:
    """Whether so many machines can include one of every pair: a vertex cover. True where that is too hard to tell."""
    involved = pairs.any(axis=1)
    pairs = pairs[involved][:, involved]
    waiting = [(np.ones(len(pairs), dtype=np.bool_), most)]
    for _ in range(_MOST_COVER_STEPS):
        if not waiting:
            return False
        left, moves = waiting.pop()
        degree = (pairs & left).sum(axis=1) * left
        if moves < 0 or degree.sum() > 2 * moves * degree.max(initial=0):
            continue
        if not degree.any():
            return True
        # Some least cover has the neighbour of a machine that has only one.
        at = int(np.argmax(degree == 1) if (degree == 1).any() else degree.argmax())
        waiting.append((left & ~pairs[at], moves - int(degree[at])))
        if degree[at] > 1:
            waiting.append((left & (np.arange(len(left)) != at), moves - 1))
    return True
