"""The model as in Rabbani, Samavati, Ziaee and Rafiei (2014), with its letters and equation numbers."""

from collections import Counter
from itertools import product

from ...core.contract import Formulation
from ...linearize import Expr, Model, Point, Var, implies, maximum, total
from ...linearize.tolerances import SLIGHT_LOAD
from ..cell_work.problem import Place
from ..cell_work.routing import Routing
from ..cell_work.work import move_cost
from .design import Design, Machine
from .lending import with_exact_lending
from .problem import Problem


def formulation(problem: Problem) -> Formulation[Design]:
    periods, cells, types = map(range, problem.shape)
    T, S, D = problem.capacity, problem.max_cell_size, problem.demand
    copies = list(product(types, range(S), cells))
    uses = [(m, k, h, c, t) for m, k, c in copies for h in types if h != m for t in periods]

    model = Model("reconfigurable")
    N = model.integer("N", product(types, cells), low=lambda key: problem.pinned_purchases[key[::-1]], high=S)
    x = Routing(model, "x", problem, problem.jobs(D))
    z = model.binary("z", uses)
    time = model.continuous("t", uses, high=lambda use: problem.lending_limit(use[4], use[0], use[2]))  # (3.7)

    def was(m: int, k: int, h: int, c: int, t: int) -> Expr | float:
        return z[m, k, h, c, t - 1] if t else 0.0  # (3.5)

    def lent(m: int, h: int, c: int, t: int) -> Expr:
        return total(time[m, k, h, c, t] * z[m, k, h, c, t] for k in range(S) if h != m)

    stations = list(problem.stations())
    load = {
        (t, c, m): total(problem.needs(j)[m] * x.does[j, Place(c, m)] for j in x.candidates[t, c, m])
        for t, c, m in stations
    }
    borrowed = {(t, c, m): total(lent(r, m, c, t) for r in types) for t, c, m in stations}
    C = {(t, c, m): T[m] * N[m, c] - total(lent(m, h, c, t) for h in types) + borrowed[t, c, m] for t, c, m in stations}

    model.add("capacity (3.2, 3.6, 3.8)", {at: load[at] <= C[at] for at in stations})
    model.add(
        "a machine for slight work (3.2)",
        {
            (j, c, m): does <= N[m, c] + total(z[r, k, m, c, j.period] for r in types if r != m for k in range(S))
            for (j, (c, m)), does in x.does.items()
            if 0 < problem.needs(j)[m] < SLIGHT_LOAD * T.max()
        },
    )
    model.add("lent time is worked", {at: borrowed[at] <= load[at] for at in stations})
    model.add("one place a step (3.9)", {j: x.done(j) == 1 for j in x.jobs})
    model.add("cell size (3.10)", {c: total(N[m, c] for m in types) <= S for c in cells})
    model.add(
        "one state a machine (3.11)",
        {(m, k, c, t): total(z[m, k, h, c, t] for h in types if h != m) <= 1 for m, k, c in copies for t in periods},
    )
    model.add(
        "only a bought machine",
        {(m, k, h, c, t): implies(z[m, k, h, c, t], N[m, c] >= k + 1) for m, k, h, c, t in uses},
    )

    b = {use: z[use] * was(*use) for use in uses}  # Reused as it was (3.12, 3.16)
    model.minimize(  # (3.1)
        purchases=total(problem.purchase_cost[m] * N[m, c] for m, c in N),
        modifications=problem.modification_cost * total(z[use] - b[use] for use in uses),
        restorations=problem.restoration_cost * total(was(*use) - b[use] for use in uses),  # (3.3, 3.4)
        handling=total(move_cost(problem, j.part, D[j.part, j.period]) * x.changes_cell(j) for j in x.jobs if j.step),
    )
    cost = model.objective
    idle = maximum(total(C[t, c, m] - load[t, c, m] for t in periods for c in cells) for m in types)  # (3.19)
    if problem.objective == "idle":
        model.minimize(idle=idle)

    def start(design: Design) -> dict[Var, float]:
        values = dict.fromkeys(model.variables, 0.0) | x.start(design.work)
        bought: Counter[tuple[int, int]] = Counter()
        for c, m, states, lends in design.machines:
            for t, h in enumerate(states):
                if h != m:
                    use = m, bought[m, c], h, c, t
                    values[z[use]], values[time[use]] = 1.0, lends[t]
            bought[m, c] += 1
        return values | {N[key]: count for key, count in bought.items()}

    def machine(point: Point, m: int, k: int, c: int) -> Machine:
        states = [next((h for h in types if h != m and point[z[m, k, h, c, t]] > 0.5), m) for t in periods]
        lends = [0.0 if h == m else point[time[m, k, h, c, t]] for t, h in enumerate(states)]
        return Machine(c, m, tuple(states), tuple(lends))

    def design(point: Point) -> Design:
        machines = tuple(machine(point, m, k, c) for m, k, c in copies if k < point.whole(N[m, c]))
        return with_exact_lending(problem, Design(machines, x.work(point)))

    return Formulation(model, start, design, {"cost": cost, "idle": idle})
