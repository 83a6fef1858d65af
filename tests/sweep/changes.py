"""Changes to a tiny shop: of its units, which leave the best design as it was, and of its proportions, which do not."""

from fractions import Fraction

from oracles.arithmetic import typed

from cellwright.instances import Shop

UNIT_COSTS = ("operating_cost", "holding_cost", "backorder_cost", "outsourcing_cost")
RATES = ("intra_cost", "inter_cost")
COSTS = (
    *(*UNIT_COSTS, *RATES, "purchase_cost", "overhead_cost", "relocation_cost", "exception_cost", "setup_cost"),
    *("reliability_weight", "modification_cost", "restoration_cost", "imbalance_cost", "cell_cost"),
)
FLOORS = ("dynamic-layout", "reliable-layout")
WHOLE_UNITS = ("production-planning", "group-layout")


def ten_to(exponent):
    return Fraction(10) ** exponent


def rows_in(data):
    return [data["settings"], *(row for rows in data.values() if isinstance(rows, list) for row in rows)]


def multiplied(shop, factors):
    """Each named setting and column times its factor, or times what a function draws for each value."""
    data = shop.to_dict()
    # A default has a unit too.
    for name in {"batch_size", *RATES} & set(factors) - {given.split(".")[-1] for given in shop.given()}:
        data["settings"][name] = shop.setting(name)
    if "flows" in data:
        data["settings"] |= {name: shop.setting(name) for name in RATES}
    for row in rows_in(data):
        for name, factor in factors.items():
            if row.get(name) is not None:
                row[name] = float(typed(row[name]) * (factor() if callable(factor) else factor))
    return Shop.from_dict(data)


def smallest_cost(shop):
    return min((row[name] for row in rows_in(shop.to_dict()) for name in COSTS if row.get(name)), default=0)


def in_other_money(shop, factor):
    return multiplied(shop, dict.fromkeys(COSTS, factor))


def in_other_time(shop, factor):
    times = dict.fromkeys(("time", "capacity", "mtbf", "mission_time"), factor)
    return multiplied(shop, times | {"operating_cost": 1 / factor})


def in_finer_units(shop, factor, model):
    """Every design carries over at the same cost. Where lots are chosen in whole units, there are new ones too."""
    amounts = dict.fromkeys(("quantity", "capacity", "outsourcing_limit"), factor)
    by_unit = dict.fromkeys((*UNIT_COSTS, *RATES) if model == "group-layout" else UNIT_COSTS, 1 / factor)
    return multiplied(shop, amounts | by_unit | ({} if model == "group-layout" else {"batch_size": factor}))


def with_fixed_lots(shop, model):
    """Each period makes just its own demand, in one piece, so that finer units gain nothing."""
    switches = {"lot_splitting": False} if model == "group-layout" else {"backorder_cost": None}
    return shop.with_settings(stock=False, outsourcing=False, **switches)


def with_other_prices(shop, rng):
    return multiplied(shop, dict.fromkeys(COSTS, lambda: Fraction(rng.randint(30, 300), 100)))


def with_wide_costs(shop, rng):
    lowest = rng.randint(-8, 0)
    return multiplied(shop, dict.fromkeys(COSTS, lambda: ten_to(lowest + rng.choice([0, 10, rng.randint(0, 10)]))))


def with_a_tiny_time(shop, rng):
    """Only in a part with another step, which keeps its lots few enough to enumerate."""
    data = shop.to_dict()
    steps = {(row["part"], row["step"]) for row in data["operations"]}
    rows = [row for row in data["operations"] if sum(part == row["part"] for part, _ in steps) > 1]
    for row in rng.sample(rows, min(1, len(rows))):
        row["time"] = float(typed(row["time"]) * ten_to(rng.randint(-11, -6)))
    return Shop.from_dict(data)


def with_huge_batches(shop, rng):
    return multiplied(shop, {"batch_size": lambda: ten_to(rng.randint(5, 10))})


def with_many_trips(shop, rng):
    return multiplied(shop, {"batch_size": lambda: ten_to(-rng.randint(3, 6)) * rng.choice([1, Fraction(7, 10)])})


def with_other_lengths(shop, rng):
    return multiplied(shop, dict.fromkeys(("distance", "x", "y"), ten_to(rng.choice([-9, -3, 3, 9]))))


def with_wide_distances(shop, rng):
    """As where a huge distance stands for no way at all."""
    return multiplied(shop, {"distance": lambda: ten_to(rng.choice([0, 0, rng.randint(-3, 9)]))})


def with_wide_flows(shop, rng):
    return multiplied(shop, {"trips": lambda: ten_to(rng.choice([0, rng.randint(-3, 9)]))})


def with_tiny_hazards(shop, rng):
    exponent = rng.randint(3, 7)
    return multiplied(
        shop, {"mission_time": ten_to(-exponent), "reliability_weight": ten_to(rng.choice([0, exponent]))}
    )


def with_huge_hazards(shop, rng):
    exponent = rng.randint(2, 4)
    return multiplied(
        shop, {"mission_time": ten_to(exponent), "reliability_weight": ten_to(rng.choice([0, -exponent]))}
    )


# The exponents of ten for money, time and quantity.
RESCALINGS = {
    "costs x 1e-9": (-9, 0, 0),
    "costs x 1e9": (9, 0, 0),
    "times x 1e-6": (0, -6, 0),
    "times x 1e6": (0, 6, 0),
    "quantities x 1e6": (0, 0, 6),
}
BATCHED = (*FLOORS, "reconfigurable", "production-planning")
# Each with the models that it bears on.
DISTORTIONS = {
    "other prices": (with_other_prices, (*BATCHED, "group-layout", "site-assignment")),
    "wide costs": (with_wide_costs, (*BATCHED, "group-layout", "site-assignment")),
    "a tiny time": (with_a_tiny_time, ("reconfigurable", *WHOLE_UNITS)),
    "huge batches": (with_huge_batches, BATCHED),
    "many trips": (with_many_trips, BATCHED),
    "other lengths": (with_other_lengths, ("site-assignment",)),
    "wide distances": (with_wide_distances, ("site-assignment",)),
    "wide flows": (with_wide_flows, ("site-assignment",)),
    "tiny hazards": (with_tiny_hazards, ("reliable-layout",)),
    "huge hazards": (with_huge_hazards, ("reliable-layout",)),
}
