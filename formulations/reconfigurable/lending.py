"""Makes lent times exact. A solver gives them only to its tolerances, and a table only to the digits typed."""

from collections import defaultdict
from itertools import pairwise

from ...linearize.tolerances import LAST_DIGITS
from ..cell_work.work import loads
from .design import Design
from .problem import Problem


def with_exact_lending(problem: Problem, design: Design) -> Design:
    """The same states and work, with lent times near the given ones that serve every load, if any do."""
    load = loads(problem, design.work, problem.demand).tolist()
    lent = [list(machine.lent) for machine in design.machines]
    members = defaultdict(list)
    for at, machine in enumerate(design.machines):
        members[machine.cell].append(at)
    for cell, numbers in members.items():
        machines = [design.machines[at] for at in numbers]
        for period, by_cell in enumerate(load):
            flow = _MaxFlow(by_cell[cell], [problem.capacity.item(machine.kind) for machine in machines])
            for machine in machines:
                flow.add_machine(machine.kind, machine.states[period], machine.lent[period])
            flow.serve_all()
            for at, machine, worked in zip(numbers, machines, flow.worked, strict=True):
                lent[at][period] = 0.0 if machine.states[period] == machine.kind else worked[machine.states[period]]
    machines = [machine._replace(lent=tuple(times)) for machine, times in zip(design.machines, lent, strict=True)]
    return Design(tuple(machines), design.work)


class _MaxFlow:
    """One cell in one period, as a maximum flow from machines to the types that they serve (Edmonds and Karp)."""

    def __init__(self, load: list[float], capacity: list[float]) -> None:
        self.unserved, self.capacity, self.free = load.copy(), capacity, capacity.copy()
        self.kinds: list[int] = []
        self.worked: list[dict[int, float]] = []
        """By machine, the time that it works as each of its types."""

    def add_machine(self, kind: int, state: int, lent: float) -> None:
        machine = len(self.worked)
        given = max(0.0, min(lent, self.free[machine], self.unserved[state])) if state != kind else 0.0
        self.kinds.append(kind)
        self.worked.append({kind: 0.0, state: given})
        self.free[machine] -= given
        self.unserved[state] -= given

    def serve_all(self) -> None:
        """Own work comes first, so that lent times change only by what is then still unserved."""
        for machine, kind in enumerate(self.kinds):
            self._augment([(kind, machine)])
        # Small loads first: what rounding leaves over is then of no account beside the load that it is left of.
        for kind in sorted(range(len(self.unserved)), key=self.unserved.__getitem__):
            while self.unserved[kind] > 0 and (path := self._path_to_free_time(kind)):
                self._augment(path)

    def _path_to_free_time(self, short_type: int) -> list[tuple[int, int]]:
        """Types with the machines that take on more of them. Each machine sheds as much of the next type."""
        queue: list[tuple[int, list[tuple[int, int]]]] = [(short_type, [])]
        seen = {short_type}
        for kind, path in queue:
            for machine, worked in enumerate(self.worked):
                if kind not in worked:
                    continue
                if self.free[machine] > LAST_DIGITS * self.capacity[machine]:
                    return [*path, (kind, machine)]
                for other in worked.keys() - seen:
                    if worked[other] > 0:
                        seen.add(other)
                        queue.append((other, [*path, (kind, machine)]))
        return []

    def _augment(self, path: list[tuple[int, int]]) -> None:
        shed = [(kind, machine) for (_, machine), (kind, _) in pairwise(path)]
        short_type, last = path[0][0], path[-1][1]
        amount = min(
            self.unserved[short_type], self.free[last], *(self.worked[machine][kind] for kind, machine in shed)
        )
        for kind, machine in path:
            self.worked[machine][kind] += amount
        for kind, machine in shed:
            self.worked[machine][kind] -= amount
        self.unserved[short_type] -= amount
        self.free[last] -= amount
