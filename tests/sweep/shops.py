"""The shop half of the sweep: solves a case in some ways, and gives the worst of their verdicts."""

import random
import time
from contextlib import contextmanager
from unittest.mock import patch

import cellwright
from cellwright.core import compile_watch
from cellwright.core.front import Front
from cellwright.core.run import Limits, Run
from cellwright.exact.epsilon_constraint import trace
from cellwright.exact.milp import solve_formulation
from cellwright.heuristics.methods import run_method
from cellwright.registry import model_named
from sweep.shop_cases import drawn, kind_of
from sweep.verdicts import CLAIMED_LESS, WRONG, Verdict, judge, judge_front, raised, worst

FORMULATIONS = ("paper", "tight")
WAYS = (*FORMULATIONS, "prover", "search and prover")
PUBLIC_WAYS = ("public paper", "public tight", "public hybrid")


def ways_of(seed, kind):
    """The public calls start processes, and so are taken seldom."""
    rng = random.Random(f"ways {seed}")
    ways = rng.sample(FORMULATIONS, 1) if kind.endswith("-front") else rng.sample(WAYS, 2)
    return ways + rng.sample(PUBLIC_WAYS, rng.random() < 0.03)


def check(seed, solver, seconds=10, kind=None):
    kind = kind or kind_of(seed)
    return verdict_on(drawn(seed, kind), ways_of(seed, kind), solver, seconds)


def verdict_on(case, ways, solver, seconds):
    verdicts, claims = {}, {}
    for way in ways:
        try:
            solve = public_answer if way in PUBLIC_WAYS else answer if case.front is None else traced_front
            claims[way] = solve(case, way, solver, seconds)
        except cellwright.ShopError as error:
            verdicts[way] = Verdict(CLAIMED_LESS, raised(error))
        except Exception as error:
            verdicts[way] = Verdict(WRONG, raised(error))
    if case.front is not None:
        verdicts |= {way: judge_front(*claim, case.front, case.grains) for way, claim in claims.items()}
    else:
        # Where the reference gives only a range, one way's design still tests another's bound.
        found = [objective for _, objective, _ in claims.values() if objective is not None]
        most = max(case.least, min([case.most, *found])) if case.least == 0 else case.most
        more = {"maximize": model_named(case.model).maximize, "grain": case.grains[0]}
        verdicts |= {way: judge(*claim, case.least, most, **more) for way, claim in claims.items()}
    return worst(Verdict(word, f"{way}: {detail} ({case.about})") for way, (word, detail) in verdicts.items())


def new_run(case, solver, **limits):
    model = model_named(case.model)
    return Run(model, model.problem(case.shop), Limits(**limits), solver=solver, seed=1)


@contextmanager
def compiling_for_free(run):
    """As in a worker, the time that compiling takes is given back."""
    moments = []

    def on_compiling(compiling):
        moments.append(time.monotonic())
        if not compiling:
            run.extend(moments[-1] - moments[-2])

    with patch.object(compile_watch, "on_compiling", on_compiling):
        yield


def answer(case, way, solver, seconds):
    """The status, the objective and the bound."""
    run = new_run(case, solver, seconds=seconds, evaluations=5000)
    with compiling_for_free(run):
        if way in FORMULATIONS:
            solve_formulation(run, way)
        elif run.model.infeasibility_tests(run.problem):
            return "infeasible", None, None
        else:
            run.certify(*run.model.quick_bound(run.problem))
            if way == "search and prover":
                run_method("search", run.problem, run, {})
            run.model.prove(run.problem, run)
    if run.best is None:
        return "infeasible" if run.infeasible else "unknown", None, run.bound
    return "optimal" if run.gap <= 1e-6 else "feasible", run.objective, run.bound


def traced_front(case, way, solver, seconds):
    """The points, each with whether it is proved, and whether they are said to be all."""
    run = new_run(case, solver, seconds=seconds + 10)
    front = Front(run.model, run.problem)
    trace(front, run, way)
    return [(point.first, point.second, point.proved) for point in front.points], front.complete


def public_answer(case, way, solver, seconds):
    name = way.removeprefix("public ")
    how = {"method": "exact", "formulation": name} if name in FORMULATIONS else {"method": name}
    how |= {"model": case.model, "solver": solver, "threads": 1, "time_limit": seconds + 10}
    result = (cellwright.solve if case.front is None else cellwright.pareto)(case.shop, **how)
    if faults := cellwright.verify(result):
        raise AssertionError(faults[0])
    if case.front is None:
        return result.status, result.objective, result.bound
    return points_of(result), result.front_complete


def points_of(result):
    return [(*list(row.values())[:2], row["proved"]) for row in result.front]
