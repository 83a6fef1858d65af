"""The bound on one-cell layouts, beside that of Gilmore and Lawler."""

import numpy as np
from common import PUBLIC, compile_for, heading, row, rows_of
from layouts import matrices_of
from scipy.optimize import linear_sum_assignment

import cellwright

SECONDS = 5


def gilmore_lawler(shop):
    flows, distances = (np.sort(one[~np.eye(len(one), dtype=bool)].reshape(len(one), -1)) for one in matrices_of(shop))
    prices = flows @ distances[:, ::-1].T
    return float(prices[linear_sum_assignment(prices)].sum())


def main():
    heading("instance", "best known", "bound", "Gilmore-Lawler", "source of the bound")
    for known in rows_of(PUBLIC / "layout" / "known.csv"):
        shop = cellwright.read(PUBLIC / "layout" / known["file"])
        if len(shop.periods) == 1:
            compile_for(shop, "exact")
            run = cellwright.solve(shop, time_limit=SECONDS)
            row(shop.name, float(known["best"]), run.bound, gilmore_lawler(shop), run.bound_source)
