"""Proofs on floors to scale, with default options: the examples, fresh shops of their sizes, and public instances."""

from common import CERTIFICATE, PUBLIC, certificate_of, compile_for, heading, reference, row, rows_of

import cellwright

EXAMPLES = ("small-facility-cells", "small-facility-moves", "small-facility-copies")
PROVED = ("clay5", "yang6", "ethylene7", "row11", "row20")
LIMITS = dict.fromkeys(PROVED, (10, 0.0)) | {"m6": (10, 1e-4)} | dict.fromkeys(("fo7-ar5", "fo9", "o7"), (120, 1e-4))
# MINLPLib rounds the limits on the sides to four decimals, which moves an optimum in its sixth digit.
AGREEMENT = 2e-5


def fresh_shops(seed):
    yield f"cells, seed {seed}", cellwright.generate("facility-layout", seed, cells=2)
    yield f"moves, seed {seed}", cellwright.generate("facility-layout", seed, periods=2).with_settings(max_moves=2)
    document = cellwright.generate("facility-layout", seed, machines=4, parts=4).to_dict()
    quantity = {one["part"]: one["quantity"] for one in document["demand"]}
    loads = [quantity[one["part"]] for one in document["operations"] if one["machine"] == "M1"]
    document["machines"][0] |= {"count": 2, "capacity": sum(loads) / 2 + max(loads, default=2) / 2}
    operations = [one | {"time": 1} for one in document["operations"]]
    yield f"copies, seed {seed}", cellwright.Shop.from_dict(document | {"operations": operations, "current": []})


def measure(name, shop, limit, gap=0.0, optimum=None):
    run = cellwright.solve(shop, time_limit=limit, gap=gap)
    if optimum and not (run.bound <= optimum * (1 + AGREEMENT) and run.objective >= optimum * (1 - AGREEMENT)):
        raise SystemExit(f"{name}: {run.objective} with the bound {run.bound} contradicts the known {optimum}")
    row(name, limit, optimum, *certificate_of(run))


def main():
    known = {one["file"].removesuffix(".json"): one["best"] for one in rows_of(PUBLIC / "facility" / "known.csv")}
    public = {name: PUBLIC / "facility" / f"{name}.json" for name in LIMITS if name in known}
    for shop in (*EXAMPLES, *(public[name] for name in ("row11", "m6") if name in public)):
        compile_for(shop)
    heading("shop", "limit, s", "known", *CERTIFICATE)
    for name in EXAMPLES:
        measure(name, name, 20, optimum=reference(name))
    for seed in (1, 2, 3):
        for name, shop in fresh_shops(seed):
            measure(name, shop, 20)
    for name, path in public.items():
        measure(name, path, *LIMITS[name], float(known[name]))
