"""Why a shop has no design. If these tests find nothing, it has one."""

from collections.abc import Iterator

from .problem import SiteProblem


def infeasibility_tests(problem: SiteProblem) -> list[str]:
    return list(dict.fromkeys([*_room(problem), *_pins(problem)]))


def _room(problem: SiteProblem) -> Iterator[str]:
    machines, locations, blocked = len(problem.machines), len(problem.locations), int(problem.blocked.sum())
    if machines > locations - blocked:
        less = f" with {blocked} blocked" if blocked else ""
        yield f"{machines} machines do not fit {locations} locations{less}. Add locations."


def _pins(problem: SiteProblem) -> Iterator[str]:
    occupant: dict[tuple[int, str], str] = {}
    place: dict[tuple[int, str], str] = {}
    for pin in problem.pins:
        machine, location = problem.machines[pin.machine], problem.locations[pin.location]
        if problem.blocked[pin.location]:
            yield f"{machine} is pinned to the blocked location {location}. Move the pin or free the location."
        if (other := occupant.setdefault((pin.period, location), machine)) != machine:
            yield f"{other} and {machine} are both pinned to {location}. Move one pin."
        if (other := place.setdefault((pin.period, machine), location)) != location:
            yield f"{machine} is pinned to both {other} and {location} in one period. Keep one pin."
