"""The papers' models as written, with no exact method of their own: root bounds, and proofs with and without rules.

Each run has one core for its search and then its MILP, and two run at once.
"""

from concurrent.futures import ThreadPoolExecutor

from common import MODELS, SMALL, compile_for, heading, row, share

import cellwright
from cellwright.linearize import linearize, total
from cellwright.solvers import Options, solve_milp

SECONDS, SEED = 60, 100
# The LP values of the hand-made tight formulations of release 0.1.0.
TIGHT_ROOTS = dict(zip(MODELS, (1242.5, 1765.25, 293.17, 24773.27, 74586.33), strict=True))
SIZES = {
    "dynamic-layout": {"machines": 5, "parts": 7, "cells": 2, "periods": 3},
    "reliable-layout": {"machines": 6, "parts": 8, "cells": 3},
    "reconfigurable": {"machines": 4, "parts": 3, "cells": 3, "periods": 3},
    "production-planning": {"machines": 3, "parts": 3, "cells": 2, "periods": 2},
    "group-layout": {"machines": 3, "parts": 2, "cells": 2, "periods": 3, "locations": 4},
}


def fresh(name):
    """A drawn shop with the small one's numbers of machines, parts, cells and periods, and its floor."""
    shop, small = cellwright.generate(name, seed=SEED, **SIZES[name]), cellwright.read(f"small-{name}")
    floor = ("floor_length", "floor_width", "max_cell_size") if small.setting("floor_length") else ()
    return shop.with_settings(**{setting: small.setting(setting) for setting in floor})


def with_rules(name, formulation):
    model = cellwright.formulate(f"small-{name}", formulation=formulation)
    if name == "group-layout":
        model.add("M1 by the door", model["stands"][1, "L1", "M1"] == 1)
        model.add("little stock", model["stock"][1, "P1"] <= 5)
    elif name.endswith("layout"):
        x, y = model["x"], model["y"]
        model.add("away from the press", abs(x[1, "M1"] - x[1, "M2"]) + abs(y[1, "M1"] - y[1, "M2"]) >= 3)
        model.add("in the second cell", model["joins"][1, "M3", 2] == 1)
    else:
        count = model["count"]
        model.add("an M1 in the second cell", count[1, "M1", 2] >= 1)
        model.add("no M2 beside it", total(count[period, "M2", 2] for period in (1, 2)) == 0)
    return model


def proof(source, **options):
    run = cellwright.solve(source, time_limit=SECONDS, threads=1, **options)
    proved = run.status in ("optimal", "infeasible")
    return f"{run.seconds - run.compile_seconds:.0f} s" if proved else f"gap {share(run.gap)}"


def root_bounds(name):
    model = cellwright.formulate(f"small-{name}", formulation="paper")
    plain, strong = (
        solve_milp(linear.milp, Options(relax=True)).bound for linear in (linearize(model, passes=()), linearize(model))
    )
    return plain, strong, share(strong / TIGHT_ROOTS[name])


def main():
    for shop in SMALL:
        compile_for(shop)
    roots = {name: root_bounds(name) for name in MODELS}
    proofs = "small shop", "fresh shop", "with rules, paper", "with rules, tight"
    heading("model", "root, no passes", "root", "of the hand-made root", *proofs)
    with ThreadPoolExecutor(2) as pool:
        runs = {
            name: [pool.submit(proof, shop, formulation="paper") for shop in (f"small-{name}", fresh(name))]
            + [pool.submit(proof, with_rules(name, formulation)) for formulation in ("paper", "tight")]
            for name in MODELS
        }
        for name in MODELS:
            row(name, *roots[name], *(run.result() for run in runs[name]))
