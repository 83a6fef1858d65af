"""Writes docs/published-tables.md: each table of the five papers beside what cellwright gets."""

import argparse
import platform
from collections import defaultdict
from pathlib import Path

import jinja2
import pandas as pd
import published_figures as printed
import published_runs
import published_verdicts as verdicts
from published_verdicts import AGREES, NOT_REPRODUCIBLE, figure, on_optimum, on_ranking, on_rises, on_solver, ours

import cellwright
from cellwright.runtime.request import cores
from cellwright.studies.comparison import comparison_tables
from cellwright.studies.statistics import runs_table, tuning_table

ROOT = Path(__file__).parents[1]
UNPRINTED = "The paper does not print these shops. Ours are drawn in the same sizes."
SOLVER_LOSES = "the exact solver is beaten as shops grow"


class Page:
    """The saved runs, and the tables and verdicts made of them so far."""

    def __init__(self, experiments, store):
        self.experiments, self.store = experiments, store
        self.tables, self.verdicts = {}, defaultdict(list)

    def saved(self, name):
        """By case."""
        return {one.labels["settings"]: self.store.read(one.key) for one in self.experiments[name] if one.compared}

    def runs(self, name):
        return runs_table(self.experiments[name], self.store)

    def table(self, name, heading, rows):
        cells = [[cell if isinstance(cell, str) else figure(cell) for cell in row] for row in rows]
        self.tables[name] = "\n".join(f"| {' | '.join(row)} |" for row in [heading, ["---"] * len(heading), *cells])

    def judge(self, paper, what, verdict, reason):
        self.verdicts[paper].append((what, verdict, reason))


def compare(page, paper, number, published, columns, case=""):
    """Methods on drawn shops. `published` has a row a shop, under `columns`. Returns the tests and ranks over shops."""
    runs = page.runs(paper).query("settings == @case")
    methods, rows, best, solver = list(runs["method"][runs["compared"]].unique()), [], [], []
    for shop, own in runs.groupby("shop", sort=False):
        means = own[own["compared"]].groupby("method")["objective"].mean(skipna=False)
        best.append(own["objective"][own["compared"]].min())
        solver.append(own["objective"][own["method"] == "exact"].min())
        gap = own["gap"].min()
        certificate = own["objective"].min(), "none" if pd.isna(gap) else "proved" if gap <= 1e-6 else f"{gap:.2%}"
        rows.append([shop, *published.get(shop, ()), *means[methods], solver[-1], *certificate])
    heading = ["shop", *(f"*{column}*" for column in columns), *methods, "exact", "best", "gap"]
    page.table(f"{paper} {case}".strip(), heading, rows)
    if published:
        page.judge(paper, f"Table {number}: the costs", NOT_REPRODUCIBLE, UNPRINTED)
        page.judge(paper, f"Table {number}: {SOLVER_LOSES}", *on_solver(best, solver))
    tests, ranks = comparison_tables(runs)
    return tests[tests["test"] == "Wilcoxon"].to_dict("records"), ranks


def tune(page, paper, number, published):
    name = f"{paper}-tuning"
    chosen = tuning_table(page.experiments[name], page.runs(name)).query("chosen")
    rows, same = [], 0
    for method, values in published.items():
        found = dict(chosen.query("method == @method")[["parameter", "level"]].to_numpy())
        levels = {key: value if isinstance(value, tuple) else (value,) for key, value in values.items()}
        same += sum(float(found[key]) in levels[key] for key in levels)
        theirs = ", ".join(" or ".join(map(str, own)) for own in levels.values())
        rows.append([method, ", ".join(levels), theirs, ", ".join(found[key] for key in levels)])
    page.table(name, ["method", "parameters", "*published*", "chosen here"], rows)
    count = sum(map(len, published.values()))
    reason = f"{same} of {count} levels are the same. The paper does not say which shop it tuned on."
    page.judge(paper, f"Table {number}: the tuned levels", AGREES if same == count else NOT_REPRODUCIBLE, reason)


def by_term(page, name, columns):
    """Each column is a published table's costs, or a run."""
    costs = {
        title: one if "total" in one else one["costs"] | {"total": one["objective"], "bound": one["bound"]}
        for title, one in columns.items()
    }
    terms = [*next(iter(costs.values())), "bound"]
    rows = [[term.replace("_", " "), *(one.get(term, "") for one in costs.values())] for term in terms]
    page.table(name, ["term", *costs], rows)


def golmohammadi2014(page):
    paper, (run,) = "golmohammadi2014", page.saved("golmohammadi2014 example").values()
    missing = "The paper gives no batch sizes or costs of exceptional elements, and the steps on M4 and M5 are assumed."
    page.judge(
        paper, "Tables 1 and 2: the 5 x 8 example", *on_optimum(printed.GOLMOHAMMADI2014["5 x 8"][1], run, missing)
    )
    compare(page, paper, 3, printed.GOLMOHAMMADI2014, ["GA mean", "GA best", "Lingo", "its bound"])


def golmohammadi2019(page):
    paper, free, fixed = "golmohammadi2019", page.saved("reliability"), page.saved("the paper's cells")
    tune(page, paper, 1, printed.GOLMOHAMMADI2019_TUNED)
    rows = []
    for number, case in zip((4, 5), free, strict=True):
        for whose, run in ((f"*Table {number}*", fixed[case]), ("free", free[case])):
            costs = run["costs"]
            handling = costs["intra_cell"] + costs["inter_cell"]
            rows.append([case, whose, _cells(run), handling, run["measures"]["hazard"], ours(run)])
        missing = "The paper prints no reliability data or weight, so ours are assumed." * (number == 5)
        verdict, reason = on_optimum(fixed[case]["objective"], free[case], missing)
        reason = reason.replace("Published", "The best layout found for its cells costs", 1)
        page.judge(paper, f"Table {number}: the cells {case}", verdict, reason)
    page.table("cells", ["case", "cells", "machines", "handling", "hazard", "objective"], rows)
    names = ["GA", "KA", "RDA", "H-RDKGA"]
    tests, ranks = compare(page, paper, 6, printed.GOLMOHAMMADI2019, [*names, "GAMS"])
    theirs = pd.DataFrame([row[:4] for row in printed.GOLMOHAMMADI2019.values()]).rank(axis=1).mean()
    page.table("ranks", ["mean rank", *ranks["method"]], [["*published*", *theirs], ["here", *ranks["mean_rank"]]])
    page.judge(paper, "Table 6: H-RDKGA is the best", *on_ranking(tests, "hrdkga"))


def _cells(run):
    cells = defaultdict(list)
    for row in run["design"]["machines"]:
        cells[row["cell"]].append(int(row["machine"][1:]))
    return " / ".join(" ".join(map(str, cell)) for cell in sorted(map(sorted, cells.values())))


def rabbani2014(page):
    paper, runs = "rabbani2014", page.saved("rabbani2014 example")
    rows = [[case, run["measures"]["cost"], run["measures"]["idle"], ours(run)] for case, run in runs.items()]
    rows.append(["*published*", printed.RABBANI2014_EXAMPLE, "", ""])
    page.table("goal", ["least", "cost", "idle time", "objective"], rows)
    goal = runs["goal score"]
    cost = goal["measures"]["cost"]
    reason = f"Published {printed.RABBANI2014_EXAMPLE}; the design with our best goal score costs {figure(cost)}."
    if cost == printed.RABBANI2014_EXAMPLE:
        page.judge(paper, "Table 2: the example", AGREES, reason)
    elif goal["status"] != "optimal":
        page.judge(paper, "Table 2: the example", verdicts.OPEN, f"{reason} That score is not proved optimal.")
    else:
        splits = "The published design splits lots, which the paper's constraint (3.9) forbids."
        page.judge(paper, "Table 2: the example", NOT_REPRODUCIBLE, f"{reason} {splits}")
    lost = "The shops are random, and their sizes and costs were not transcribed. The sizes here are cellwright's own."
    page.judge(paper, "Tables 4 to 6: the costs", NOT_REPRODUCIBLE, lost)
    for case in runs:
        tests, _ = compare(page, paper, None, {}, [], case)
        page.judge(paper, f"Tables 4 to 6: ICA beats GA, on {case}", *on_ranking(tests, "ica"))


def rabbani2017(page):
    paper, (run,) = "rabbani2017", page.saved("rabbani2017-2").values()
    tune(page, paper, 3, printed.RABBANI2017_TUNED)
    run["costs"]["machines"] = run["costs"]["purchases"] + run["costs"]["overhead"]
    by_term(page, "problem 2", {"*Table 6*": printed.RABBANI2017_COSTS, "here": run})
    shop = cellwright.read("rabbani2017-2")
    prices = {row["part"]: row["outsourcing_cost"] for row in shop.rows("parts")}
    bought = sum(row["quantity"] * prices[row["part"]] for row in shop.rows("demand"))
    missing = f"With the printed prices, buying everything in costs {figure(bought)} before machines. "
    missing += "Our limit on outsourcing, and the costs of moves and imbalance, are assumed."
    page.judge(paper, "Tables 5 to 7: problem 2", *on_optimum(printed.RABBANI2017_COSTS["total"], run, missing))
    lost = "The step of each time in Table 8 could not be read, and the costs of moves and imbalance are missing."
    page.judge(paper, "Tables 8 to 10, 13 and 14: problem 4", NOT_REPRODUCIBLE, lost)
    tests, _ = compare(page, paper, 11, printed.RABBANI2017, ["GA", "DPSO", "GAMS"])
    page.judge(paper, "Table 11: GA and DPSO are alike", *on_ranking(tests, None))
    columns = {}
    for cost, rises in printed.RABBANI2017_RISES.items():
        trials = [trial for trial in page.experiments["sensitivity"] if trial.labels["sweep"] == cost]
        runs, name = [page.store.read(trial.key) for trial in trials], cost.replace("_", " ")
        columns["added"] = [trial.labels["step"] for trial in trials[1:]]
        columns |= {f"*{name}*": rises, name: [run["objective"] - runs[0]["objective"] for run in runs[1:]]}
        verdict, reason = on_rises(runs)
        if not verdicts.is_concave(rises):
            reason += " The published rises are not concave, so they cannot all be optima."
        page.judge(paper, f"Table 12: the total rises with the {name}", verdict, reason)
    page.table("sensitivity", list(columns), zip(*columns.values(), strict=True))


def kia2014(page):
    paper, first, (second,) = "kia2014", page.saved("kia2014-1"), page.saved("kia2014-2").values()
    costs, best, alone = printed.KIA2014_COSTS, first["all features"], first["no lot splitting"]
    theirs, their_second = _costed("kia2014-1", 4), _costed("kia2014-2", 11)
    page.judge(paper, "Tables 3 and 5: three cells", *on_optimum(costs[5]["total"], first["three cells"]))
    page.judge(paper, "Tables 4 and 6: a free number of cells", *on_optimum(costs[6]["total"], best))
    machine, hours = _hours("kia2014-1", {"P2": 700}, lambda step, _: step == 1)
    missing = f"The table has no outsourcing or stock. Without them, the 700 units of P2's first step need {hours}."
    page.judge(paper, "Table 7: no lot splitting", *on_optimum(costs[7]["total"], first["none of the three"], missing))
    machine, hours = _hours("kia2014-2", printed.KIA2014_MADE_LAST, lambda _, able: list(able) == ["M3"])
    missing = f"As we read Table 8, the plan of Table 10 needs {hours} in period 3, and Table 11 has one {machine}."
    page.judge(paper, "Tables 8 to 11: the second example", *on_optimum(costs[9]["total"], second, missing))
    columns = {"*Table 5*": costs[5], "three cells": first["three cells"], "*Table 6*": costs[6]}
    by_term(page, "cells free", columns | {"its layout": theirs, "free": best})
    columns = {"*Table 7*": costs[7], "no lot splitting": alone, "*Table 9*": costs[9]}
    by_term(page, "features", columns | {"its layout": their_second, "second example": second})
    compare(page, paper, 12, printed.KIA2014, ["SA best", "GAMS"])


def _costed(shop, table):
    """A published layout, with the routing and plan that `evaluate` gives it."""
    rows = [
        {"period": period, "cell": cell, "location": location, "machine": machine}
        for period, line in enumerate(printed.KIA2014_LAYOUTS[table].splitlines(), start=1)
        for cell, words in enumerate(map(str.split, line.split("/")), start=1)
        for location, machine in zip(words[::2], words[1::2], strict=True)
    ]
    result = cellwright.evaluate(shop, {"machines": rows})
    return result.costs | {"total": result.objective}


def _hours(name, made, counts):
    """The busiest machine and its load in words, when each step that `counts` goes whole to its fastest machine."""
    shop, times, loads = cellwright.read(name), defaultdict(dict), defaultdict(float)
    for row in shop.rows("operations"):
        times[row["part"], row["step"]][row["machine"]] = row["time"]
    for (part, step), able in times.items():
        if counts(step, able):
            loads[min(able, key=able.get)] += made.get(part, 0) * min(able.values())
    machine = max(loads, key=loads.get)
    capacity = next(row["capacity"] for row in shop.rows("machines") if row["machine"] == machine)
    return machine, f"{figure(loads[machine])} of {machine}'s {figure(capacity)} hours"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, default=ROOT / "build" / "published-tables", help="saved and resumed here")
    parser.add_argument("--page", type=Path, default=ROOT / "docs" / "published-tables.md")
    options = parser.parse_args()
    experiments = published_runs.experiments()
    trials = list({trial.key: trial for own in experiments.values() for trial in own}.values())
    page = Page(experiments, published_runs.carry_out(trials, options.runs))
    for section in (golmohammadi2014, golmohammadi2019, rabbani2014, rabbani2017, kia2014):
        section(page)
    for paper, rows in page.verdicts.items():
        page.table(f"{paper} verdicts", ["published", "verdict", "why"], rows)
    words = AGREES, verdicts.IMPROVED, NOT_REPRODUCIBLE, verdicts.OPEN
    counts = [
        [paper, *(sum(row[1] == word for row in rows) for word in words)] for paper, rows in page.verdicts.items()
    ]
    page.table("counts", ["paper", *words], [[f"[{paper}](#{paper})", *own] for paper, *own in counts])
    text = Path(__file__).with_suffix(".md.jinja").read_text(encoding="utf-8")
    template = jinja2.Template(text, undefined=jinja2.StrictUndefined, keep_trailing_newline=True)
    machine = f"{cores()} cores ({platform.machine()}, {platform.system()})"
    versions = page.store.read(trials[0].key)["versions"]
    written = template.render(tables=page.tables, runs=published_runs, machine=machine, versions=versions)
    options.page.write_text(written, encoding="utf-8")
    print(f"Wrote {options.page}, from the runs in {options.runs}.")


if __name__ == "__main__":
    main()
