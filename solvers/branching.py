"""Solves a minimization without trusting the solver further than its tolerances reach.

Bounds come only from a `ScaledProgram`, and solutions count only once they hold in the program as it was stated. For
nearly every program the two meet after one call of the solver. Where they do not, the tolerances are tightened, and
then the integer with the big-M is branched on: once it is fixed, its row is harmless.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..linearize.arrays import Floats
from ..linearize.milp import Milp
from ..linearize.tolerances import FEASIBILITY, OPTIMAL_GAP, SOLVER_TOLERANCE, TIGHT_TOLERANCE
from .contract import Answer, Care, Options, SolverError, UnboundedError, Watch
from .polishing import polish, rounded
from .presolve import bounds_without_repeats, presolved, without_fixed_columns
from .scaling import FAR, MANY_STEPS, ScaledProgram

Backend = Callable[[Milp, Options, Floats | None, Watch | None, Care], Answer]

# Each node is a call of the solver. With no limit from the user, these keep a hopeless proof from running for ever.
MOST_NODES = 5000
HEURISTIC_SECONDS = 10.0
# How often a node is solved again, with a better scale or with more care.
MOST_RETRIES = 4


@dataclass(frozen=True, eq=False)
class Node:
    low: Floats
    high: Floats
    bound: float
    depth: int = 0
    retries: int = 0
    suspect: bool = False
    """The solver failed here, or contradicted a known solution."""


class CheckedSolve:
    def __init__(self, milp: Milp, backend: Backend, options: Options, watch: Watch | None = None) -> None:
        self.milp, self.backend, self.options, self.watch = milp, backend, options, watch
        self.best: Floats | None = None
        self.cutoff = math.inf if options.cutoff is None else options.cutoff
        """What a solution has to beat: the best one's objective, once there is one."""
        self.doubted = False
        """Whether the program's numbers, rather than its size, stood in the way."""
        self.doubted_row: int | None = None
        self._deadline = time.monotonic() + options.seconds
        self._open = [Node(*bounds_without_repeats(milp), -math.inf)]
        self._closed_bound = math.inf
        self._tolerance = TIGHT_TOLERANCE if milp.tolerance < FEASIBILITY else SOLVER_TOLERANCE
        self._heuristics = [self._solve_near_zero, self._solve_unrelaxed]

    @property
    def bound(self) -> float:
        return min(self._closed_bound, self.cutoff, *(node.bound for node in self._open))

    def offer(self, values: Floats | None) -> None:
        """Takes a solution that has been checked."""
        if values is not None and self.milp.objective(values) < self.cutoff:
            self.best, self.cutoff = values, self.milp.objective(values)

    def run(self) -> None:
        for count in range(MOST_NODES if self.options.nodes is None else MOST_RETRIES + self.options.nodes):
            if not self._open or (count and self._stopped()):
                return
            # Dive for a first solution, and then raise the lowest bound.
            node = self._open[-1] if self.best is None else min(self._open, key=lambda n: (n.bound, -n.depth))
            self._open.remove(node)
            if self._settles(node.bound):
                self._close(node.bound)
            else:
                self._explore(node)
            if self.watch is not None and self._open and math.isfinite(self.bound):
                self.watch.on_bound(self.bound)

    def _explore(self, node: Node) -> None:
        if (prepared := self._prepare(node)) is None:
            return
        program, scaled = prepared
        node = replace(node, low=program.low, high=program.high, bound=max(node.bound, program.least_objective()))
        if self._settles(node.bound):
            self._close(node.bound)
            return
        if scaled.loses_much:
            self._doubt(self._big_m_row(program, scaled))
            if self._heuristics and program.integer.any():
                self._heuristics.pop(0)(program, scaled)
                self._open.append(node)
                return
        try:
            answer = self._call_solver(node, scaled)
        except SolverError as error:
            self._recover(node, program, scaled, error)
            return
        point = None if answer.values is None else scaled.original_values(answer.values)
        if point is not None:
            self._complete(point, scaled)
        self._judge(node, program, scaled, answer, point)

    def _prepare(self, node: Node) -> tuple[Milp, ScaledProgram] | None:
        """None if the node holds no solution within the cutoff."""
        known = self.cutoff if self.cutoff < math.inf else None
        program = without_fixed_columns(replace(self.milp, low=node.low, high=node.high))
        if program is not None and (scaled := ScaledProgram(program, known)).plain:
            return program, scaled
        program = None if program is None else presolved(program, self.cutoff)
        return None if program is None else (program, ScaledProgram(program, known))

    def _call_solver(self, node: Node, scaled: ScaledProgram, certifying: bool = True, share: float = 1.0) -> Answer:
        if (scaled.milp.low == scaled.milp.high).all():
            return Answer(scaled.milp.low, scaled.milp.offset)
        start = scaled.values(self.best) if self.best is not None and self._holds_best(node) else None
        cutoff = scaled.objective(self.cutoff) if start is None and self.cutoff < math.inf else None
        care = Care(min(scaled.tolerance, self._tolerance), presolve=not node.suspect)
        watch = self.watch and self._scaled_watch(self.watch, scaled, certifying)
        return scaled.solved(
            lambda milp: self.backend(
                milp, replace(self.options, seconds=self._seconds(share), cutoff=cutoff), start, watch, care
            )
        )

    def _scaled_watch(self, watch: Watch, scaled: ScaledProgram, certifying: bool) -> Watch:
        elsewhere = self.bound

        def on_bound(bound: float) -> None:
            safe = scaled.safe_bound(bound)
            # A bound past a known solution is judged once the solver has ended.
            if certifying and safe <= self.cutoff:
                watch.on_bound(min(safe, elsewhere))

        def better_solution() -> Floats | None:
            if (values := watch.better_solution()) is None:
                return None
            if self.milp.holds(values):
                self.offer(values)
            return scaled.values(values)

        return Watch(
            lambda values: watch.on_solution(scaled.original_values(values)),
            on_bound,
            better_solution,
            watch.should_stop,
        )

    def _judge(self, node: Node, program: Milp, scaled: ScaledProgram, answer: Answer, point: Floats | None) -> None:
        """Close the node with the solver's bound, solve it again, or branch."""
        size = scaled.size_of(self.cutoff)
        slack = OPTIMAL_GAP / 2 * size
        claimed, safe = scaled.original_objective(answer.bound), scaled.safe_bound(answer.bound)
        if self._holds_best(node) and safe > self.cutoff + 2 * slack:
            self._recover(node, program, scaled, None)
            return
        resolved = scaled.least_size <= size
        if resolved and not self.cutoff and claimed >= -slack:
            safe = max(safe, 0.0)
        node = replace(node, bound=max(node.bound, safe))
        if self._settles(node.bound) or answer.values is None or point is None:
            self._close(node.bound)
            return
        reached = self.cutoff <= scaled.original_objective(scaled.milp.objective(answer.values)) + slack
        reached &= self.cutoff < math.inf
        rescaled = size < math.inf and size != scaled.size and (not resolved or scaled.capped.any())
        if reached and resolved:
            self._close(node.bound)
        elif node.retries < MOST_RETRIES and (rescaled or self._tighten_tolerance(scaled)):
            self._open.append(replace(node, retries=node.retries + 1))
        else:
            self._branch(node, program, scaled, point)

    def _tighten_tolerance(self, scaled: ScaledProgram) -> bool:
        if scaled.loosened.any() or min(self._tolerance, scaled.tolerance) <= TIGHT_TOLERANCE:
            return False
        self._tolerance = TIGHT_TOLERANCE
        return True

    def _recover(self, node: Node, program: Milp, scaled: ScaledProgram, error: SolverError | None) -> None:
        """After the solver has failed, or has contradicted a known solution."""
        if not node.suspect and not isinstance(error, UnboundedError):
            self._open.append(replace(node, suspect=True))
        elif error is not None and not scaled.loosened.any() and (scaled.plain or isinstance(error, UnboundedError)):
            raise error
        else:
            self._branch(replace(node, suspect=False), program, scaled, np.clip(0.0, node.low, node.high))

    def _branch(self, node: Node, program: Milp, scaled: ScaledProgram, point: Floats) -> None:
        column = self._branching_column(program, scaled, point)
        if column is None:
            self._close(node.bound)
            return
        value = round(point[column])
        ranges = [(-math.inf, value - 1), (value + 1, math.inf), (value, value)]
        if scaled.fine_integers[column] and abs(point[column] - value) > FEASIBILITY:
            ranges = [(-math.inf, math.floor(point[column])), (math.ceil(point[column]), math.inf)]
        for least, most in ranges:
            low, high = node.low.copy(), node.high.copy()
            low[column], high[column] = max(low[column], least), min(high[column], most)
            if low[column] <= high[column]:
                self._open.append(Node(low, high, node.bound, node.depth + 1))

    def _branching_column(self, program: Milp, scaled: ScaledProgram, point: Floats) -> int | None:
        """The integer with the largest coefficient in the row that the point misses most."""
        milp, whole = self.milp, rounded(program, point)
        free = program.integer & (program.low < program.high)
        sizes, misses = np.abs(milp.weights) * free[milp.columns], milp.misses(whole)
        priority = np.where(misses > milp.tolerance, 2 + scaled.loosened + misses / (1 + misses), scaled.loosened)
        self._doubt(int(priority.argmax()) if priority.any() else None)
        priority = priority * (milp.row_maxima(sizes) > 0)
        if priority.max(initial=0.0) < 2 and (scaled.capped.any() or not priority.any()):
            fractions = np.abs(point - whole) * free
            costs = np.abs(program.cost) * (free & ~scaled.fine_integers)
            reasons = costs if scaled.capped.any() or not fractions.any() else fractions
            return int(reasons.argmax()) if reasons.any() else None
        entries = np.flatnonzero(milp.rows == priority.argmax())
        return int(milp.columns[entries[sizes[entries].argmax()]])

    def _complete(self, point: Floats, scaled: ScaledProgram) -> None:
        self.offer(polish(self.milp, point, reoptimize=not scaled.plain))
        if scaled.fine_integers.any():
            whole = rounded(self.milp, point)
            reach = np.where(self.milp.integer, MANY_STEPS * scaled.fine_integers, np.inf)
            self._solve_within(whole - reach, whole + reach, nodes=100)

    def _solve_near_zero(self, program: Milp, scaled: ScaledProgram) -> None:
        """Generous bounds are seldom used. A solution that does without them is a cutoff, and that narrows them."""
        nearest, reach = np.clip(0.0, program.low, program.high), FAR * scaled.units
        reach = np.where(program.integer, np.ceil(reach), reach)
        self._solve_within(nearest - reach, nearest + reach, self.options.nodes)

    def _solve_within(self, low: Floats, high: Floats, nodes: int | None) -> None:
        """For a solution only: the bound of a restriction says nothing."""
        within = replace(self.milp, low=np.maximum(low, self.milp.low), high=np.minimum(high, self.milp.high))
        options = replace(self.options, seconds=self._seconds(1 / 4), gap=self.options.gap or OPTIMAL_GAP / 10)
        options = replace(options, nodes=nodes, cutoff=None)
        watch = self.watch and replace(self.watch, on_bound=lambda bound: None, better_solution=lambda: None)
        restricted = CheckedSolve(within, self.backend, options, watch)
        restricted._heuristics.clear()
        try:
            restricted._explore(restricted._open.pop())
        except SolverError:
            return
        self.offer(restricted.best)

    def _solve_unrelaxed(self, program: Milp, scaled: ScaledProgram) -> None:
        """The solver's verdict on the whole program is worthless, but its solution can be checked."""
        whole = ScaledProgram(program, scaled.size, relax=False)
        try:
            found = self._call_solver(Node(program.low, program.high, -math.inf), whole, False, 1 / 4).values
        except SolverError:
            return
        if found is not None:
            self._complete(whole.original_values(found), whole)

    def _big_m_row(self, program: Milp, scaled: ScaledProgram) -> int:
        terms = np.abs(program.weights) * scaled.units[program.columns]
        return int((program.row_maxima(terms) / program.row_minima(terms)).argmax())

    def _doubt(self, row: int | None) -> None:
        self.doubted = True
        if self.doubted_row is None:
            self.doubted_row = row

    def _holds_best(self, node: Node) -> bool:
        return self.best is not None and bool(
            ((node.low <= self.best) & (self.best <= node.high))[self.milp.integer].all()
        )

    def _settles(self, bound: float) -> bool:
        gap = self.options.gap + OPTIMAL_GAP / 2 if self.best is not None else 0.0
        return bound >= self.cutoff or bound >= self.cutoff - gap * abs(self.cutoff)

    def _close(self, bound: float) -> None:
        self._closed_bound = min(self._closed_bound, bound)

    def _seconds(self, share: float) -> float:
        left = max(self._deadline - time.monotonic(), 0.0)
        return share * left if share == 1 or left < math.inf else HEURISTIC_SECONDS

    def _stopped(self) -> bool:
        return time.monotonic() >= self._deadline or (self.watch is not None and self.watch.should_stop())
