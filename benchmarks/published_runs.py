"""The runs behind docs/published-tables.md: the bundled studies, cut down to minutes, in one folder that resumes."""

from dataclasses import replace

from published_figures import GOLMOHAMMADI2019_CELLS
from rich.progress import MofNCompleteColumn, Progress

import cellwright
from cellwright.heuristics.methods import ALGORITHM_MODULES
from cellwright.runtime.interrupts import stop_on_interrupt
from cellwright.runtime.request import cores
from cellwright.saving.output_folder import OutputFolder
from cellwright.studies.running import locally, run_trials
from cellwright.studies.spec import read_spec
from cellwright.studies.store import RUNS, RunStore
from cellwright.studies.trials import trials_of

SEEDS, EVALUATIONS, TUNING_SEEDS = 3, 50_000, 1
SECONDS_ON_DRAWN, SECONDS_FOR_SOLVER, SECONDS_IN_SWEEP = 2, 5, 15
SECONDS_ON_EXAMPLE, SECONDS_ON_HARD_EXAMPLE = 40, 150
_NEVER_REACHED = 600  # Seconds, beside another budget.


def _trials(name, **changes):
    return trials_of(replace(read_spec(name, quick=False), **changes))


def _example(shop, **more):
    return trials_of(read_spec({"shops": [shop], "time_limit": SECONDS_ON_EXAMPLE} | more, quick=False))


def _comparison(name):
    """The paper's algorithms are tested against each other. The exact solver, on another budget, is not."""
    spec = read_spec(name, quick=False)
    brief = {"certify": SECONDS_ON_DRAWN, "goals": spec.goals and SECONDS_ON_DRAWN}
    budget = {"seeds": SEEDS, "evaluations": EVALUATIONS, "time_limit": _NEVER_REACHED}
    algorithms = _trials(name, methods=[one for one in spec.methods if one in ALGORITHM_MODULES], **budget, **brief)
    solver = _trials(name, methods=["exact"], seeds=1, time_limit=SECONDS_FOR_SOLVER, **brief)
    return list(
        {trial.key: trial for trial in [*(replace(one, compared=False) for one in solver), *algorithms]}.values()
    )


def _tuning(name, **budget):
    return _trials(name, design="taguchi", seeds=TUNING_SEEDS, time_limit=_NEVER_REACHED, certify=0, **budget)


def _in_the_papers_cells(case, settings):
    cells = enumerate(GOLMOHAMMADI2019_CELLS[case], start=1)
    pins = [{"machine": f"M{machine}", "cell": cell} for cell, machines in cells for machine in machines]
    shop = cellwright.Shop.from_dict(cellwright.read("golmohammadi2019").to_dict() | {"pins": pins})
    return _example(shop, cases={case: settings})


def experiments():
    """The longest first, so that no core waits for them at the end."""
    features, reliability = (
        read_spec(name, False).cases for name in ("kia2014-features", "golmohammadi2019-reliability")
    )
    printed = ("no lot splitting", "three cells", "all features", "none of the three")
    return {
        "kia2014-2": _example("kia2014-2", time_limit=SECONDS_ON_HARD_EXAMPLE),
        "rabbani2014 example": _example(
            "rabbani2014",
            cases=read_spec("rabbani2014", False).cases,
            goals=SECONDS_ON_EXAMPLE,
            time_limit=SECONDS_ON_HARD_EXAMPLE,
        ),
        "kia2014-1": _example("kia2014-1", cases={case: features[case] for case in printed}),
        "sensitivity": _trials(
            "rabbani2017-sensitivity", shops=["small-production-planning"], time_limit=SECONDS_IN_SWEEP
        ),
        "reliability": _example("golmohammadi2019", cases=reliability),
        "the paper's cells": [trial for case in reliability.items() for trial in _in_the_papers_cells(*case)],
        "golmohammadi2014 example": _example("golmohammadi2014"),
        "rabbani2017-2": _example("rabbani2017-2"),
        "golmohammadi2019-tuning": _tuning("golmohammadi2019-tuning"),
        "rabbani2017-tuning": _tuning("rabbani2017-tuning", evaluations=EVALUATIONS),
    } | {
        name: _comparison(name)
        for name in ("golmohammadi2014", "golmohammadi2019", "rabbani2014", "rabbani2017", "kia2014")
    }


def carry_out(trials, path):
    """Runs those that the folder does not hold yet, and exits unless all of them are then saved."""
    folder = OutputFolder(path)
    folder.ensure_writable(RUNS)
    store = RunStore(folder)
    if to_do := [trial for trial in trials if store.read(trial.key) is None]:
        bar = Progress(*Progress.get_default_columns(), MofNCompleteColumn())
        with stop_on_interrupt() as stop, locally(cores(), stop) as executor, bar:
            task = bar.add_task("runs", total=len(trials), completed=len(trials) - len(to_do))
            run_trials(to_do, store, executor, stop, lambda: bar.advance(task))
    saved = [store.read(trial.key) for trial in trials]
    if None in saved:
        raise SystemExit(f"{saved.count(None)} runs are still to do. The same command goes on with them.")
    if failed := [run["error"] for run in saved if run["status"] == "failed"]:
        raise SystemExit(f"A run failed: {failed[0]}\nTo try it again, delete {folder.path / RUNS}/*.failed.json.")
    return store
