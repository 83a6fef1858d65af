"""Certificates on QAPLIB's instances, as one-cell floors and as site-assignment, beside Gilmore and Lawler's bound."""

from common import CERTIFICATE, PUBLIC, certificate_of, compile_for, heading, row, rows_of, share

import cellwright
from cellwright.exact.floor.one_cell import as_assignments
from cellwright.exact.quadratic_assignment.quick_bound import gilmore_lawler
from cellwright.exact.site_assignment.periods import period_problems
from cellwright.registry import model_named

SECONDS = {"nug12": 30, "nug20": 30, "nug30": 120, "tho30": 120, "els19": 60, "kra30a": 120}
MODELS = {
    "layout": ("dynamic-layout", lambda problem: as_assignments(problem).problems),
    "qaplib": ("site-assignment", period_problems),
}


def main():
    heading("instance", "limit, s", "best known", "gap of Gilmore-Lawler", *CERTIFICATE)
    for folder, (model, problems_of) in MODELS.items():
        for known in rows_of(PUBLIC / folder / "known.csv"):
            path, best = PUBLIC / folder / known["file"], float(known["best"])
            if path.stem in SECONDS:
                shop = cellwright.read(path)
                compile_for(shop)
                run = cellwright.solve(shop, model=model, time_limit=SECONDS[path.stem])
                if run.bound > best:
                    raise SystemExit(f"{path.stem}: the bound {run.bound} is above the best known value")
                classic = gilmore_lawler(*problems_of(model_named(model).problem(shop)))
                row(path.stem, SECONDS[path.stem], best, share(1 - classic / best), *certificate_of(run))
