"""Building and linearizing, against building the same already-linear model in PuLP."""

import gc
import random
import time

import pulp
from common import heading, row

from cellwright.linearize import Model, linearize, total

ROW_LENGTH = 20


def drawn(nonzeros):
    rng, columns = random.Random(0), nonzeros // 10
    rows = [rng.sample(range(columns), ROW_LENGTH) for _ in range(nonzeros // ROW_LENGTH)]
    return columns, [[(column, rng.randint(1, 9)) for column in picked] for picked in rows]


def in_cellwright(columns, rows):
    model = Model()
    x = model.binary("x", range(columns))
    model.add("rows", [total(weight * x[column] for column, weight in terms) <= 50 for terms in rows])
    model.minimize(cost=total(x.values()))
    return linearize(model)


def in_pulp(columns, rows):
    problem = pulp.LpProblem()
    x = [problem.add_variable(f"x{column}", cat="Binary") for column in range(columns)]
    for terms in rows:
        problem += pulp.lpSum(weight * x[column] for column, weight in terms) <= 50
    problem += pulp.lpSum(x)
    return problem


def with_products(columns, rows):
    """A product of two binaries is 4 nonzeros once rewritten, so a quarter of the rows give as many."""
    model = Model()
    x = model.binary("x", range(columns))
    products = (
        [weight * x[column] * x[(column * 7 + at) % columns] for column, weight in terms]
        for at, terms in enumerate(rows[::4])
    )
    model.add("rows", [total(terms) <= 50 for terms in products])
    return linearize(model)


def seconds(build, data):
    gc.collect()
    began = time.perf_counter()
    built = build(*data)
    elapsed = time.perf_counter() - began
    del built
    return f"{elapsed:.2f}"


def main():
    heading("nonzeros", "cellwright, s", f"PuLP {pulp.__version__}, s", "cellwright, all from products, s")
    for nonzeros in (250_000, 500_000, 1_000_000):
        data = drawn(nonzeros)
        row(f"{nonzeros:,}", *(seconds(build, data) for build in (in_cellwright, in_pulp, with_products)))
