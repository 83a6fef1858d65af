"""What the oracles of the two loading models share: drawing timed routings, and walking through assignments."""

from itertools import combinations_with_replacement, pairwise, product

from oracles.arithmetic import trips


def timed_operations(rng, step_counts, machines, times):
    return [
        {"part": f"P{part}", "step": 10 * (step + 1), "machine": machine, "time": rng.choice(times)}
        for part, count in enumerate(step_counts, start=1)
        for step in range(count)
        for machine in rng.sample(machines, rng.randint(1, min(2, len(machines))))
    ]


def demand_rows(quantities):
    return [
        {"part": f"P{part}", "period": period, "quantity": quantity}
        for part, row in enumerate(quantities, start=1)
        for period, quantity in enumerate(row, start=1)
    ]


def by_name(shop, table):
    return {row[table[:-1]]: row for row in shop.rows(table)}


def demand_of(shop):
    given = {(row["part"], row["period"]): row["quantity"] for row in shop.rows("demand")}
    return {key: given.get(key, 0) for key in product(shop.parts, shop.periods)}


def cell_contents(shop, cell, periods, fewest=0):
    """Every allowed set of machines for a cell, numbered from 0."""
    pins = [row for row in shop.rows("pins") if row["cell"] == cell + 1 and row["period"] in (None, *periods)]
    for size in range(fewest, shop.setting("max_cell_size") + 1):
        for machines in combinations_with_replacement(shop.machines, size):
            if all(pin["machine"] in machines for pin in pins):
                yield machines


def assignments(shop, quantities):
    """For each way to place the steps of these lots: the loads by cell and machine, and the handling cost."""
    parts, cells = by_name(shop, "parts"), range(shop.setting("cells"))
    routes = []
    for part, quantity in quantities.items():
        rows = [row for row in shop.rows("operations") if row["part"] == part]
        steps = sorted({row["step"] for row in rows})
        if quantity:
            choices = [[(cell, row) for row in rows if row["step"] == step for cell in cells] for step in steps]
            routes.append(list(product(*choices)) if steps else [])
    for chosen in product(*routes):
        loads, handling = [dict.fromkeys(shop.machines, 0) for _ in cells], 0
        for route in chosen:
            name = route[0][1]["part"]
            moves = sum(one[0] != other[0] for one, other in pairwise(route))
            handling += moves * trips(quantities[name], parts[name]["batch_size"]) * parts[name]["inter_cost"]
            for cell, row in route:
                loads[cell][row["machine"]] += quantities[name] * row["time"]
        yield loads, handling
