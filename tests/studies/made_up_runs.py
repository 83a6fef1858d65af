"""A study's analysis on runs whose outcomes are given, so that nothing has to be solved."""

from cellwright.studies.analysis import record_of
from cellwright.studies.spec import read_spec
from cellwright.studies.trials import trials_of


class Store(dict):
    read = dict.get


def analysed(outcome, **study):
    """`outcome(trial)` gives a run's objective, or what differs from the usual in its saved form."""
    study = {"shops": ["small-reconfigurable"], "evaluations": 100, "certify": 0} | study
    spec = read_spec({key: value for key, value in study.items() if value is not None}, quick=False)
    trials, store = trials_of(spec), Store()
    for trial in trials:
        given = outcome(trial)
        saved = {"status": "feasible", "seconds": 1.0, "compile_seconds": 0.0, "evaluations": 100, "objective": 1.0}
        saved |= {"stopped_by": "evaluations", "shop": {"settings": {}}}
        saved |= given if isinstance(given, dict) else {"objective": given}
        if saved["status"] != "waiting":
            store[trial.key] = saved
    return record_of(spec, trials, store)


def by_method(**outcomes):
    """Each method's outcomes, by seed."""
    return lambda trial: outcomes[trial.request.method][trial.request.seed]


def shops(count, model="reconfigurable"):
    return [{"generate": model, "name": f"shop {seed}", "seed": seed, "parts": 3} for seed in range(count)]
