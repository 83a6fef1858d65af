"""The grouping model on the 35 classic machine-part matrices."""

from common import PUBLIC, compile_for, heading, row, rows_of, share

import cellwright

SECONDS = 20


def main():
    instances = rows_of(PUBLIC / "grouping" / "known.csv")
    heading("instance", "size", "published", "found", "bound", "gap", "seconds", "published CPLEX seconds")
    proved = reached = 0
    for known in instances:
        shop = cellwright.read(PUBLIC / "grouping" / known["file"])
        if known is instances[0]:
            compile_for(PUBLIC / "grouping" / instances[-2]["file"])
        run = cellwright.solve(shop, time_limit=SECONDS)
        published = float(known["efficacy"]) if known["efficacy"] else None
        proved += run.status == "optimal"
        reached += published is not None and round(run.objective, 4) >= published
        gap = "proved" if run.status == "optimal" else share(run.gap)
        size, seconds = f"{len(shop.machines)} x {len(shop.parts)}", f"{run.seconds - run.compile_seconds:.1f}"
        row(shop.name, size, published, run.objective, run.bound, gap, seconds, known["cplex_seconds"] or None)
    listed = sum(bool(known["efficacy"]) for known in instances)
    print(f"\nProved: {proved} of {len(instances)}. Published efficacy reached: {reached} of {listed}.")
