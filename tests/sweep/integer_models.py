"""Integer models with awkward coefficients: huge beside small, long decimals, batches, and no lower bound."""

import math
from fractions import Fraction
from itertools import combinations, product

from cellwright.linearize import Model, ceil, total
from sweep.reference import Twin, decimal, enumerated, power, set_objective


def dot(weights, values):
    return sum(weight * value for weight, value in zip(weights, values, strict=True))


def linear(weights, variables):
    return total(float(weight) * variable for weight, variable in zip(weights, variables, strict=True))


def knapsack(rng):
    """Knapsack and cover rows in which the small coefficients decide, beside huge ones."""
    model, count, huge = Model(), rng.randint(2, 8), power(rng, 5, 12)
    taken, points = list(model.binary("take", range(count)).values()), list(product((0, 1), repeat=count))
    rows, wanted = [], rng.randint(1, 3)
    while len(rows) < wanted:
        weights = [huge * rng.choice([1, 1, 2, -1]) if rng.random() < 0.35 else decimal(rng, 1, 120, 4) for _ in taken]
        limit, sign = dot(weights, rng.choice(points)) + rng.choice([0, 0, -1, 7]), rng.choice([1, -1])
        # A miss in the last digits of a double would have no right answer.
        if not any(0 < abs(dot(weights, point) - limit) < Fraction(1, 2) for point in points):
            rows.append(([sign * weight for weight in weights], sign * limit))
            used = linear(weights, taken)
            model.add("row", used <= float(limit) if sign > 0 else used >= float(limit))
    prices = [rng.choice([-1, 1]) * rng.randint(1, 40) for _ in taken]
    factor = set_objective(rng, model, linear(prices, taken))

    def cost(values):
        return factor * dot(prices, values) if all(dot(row, values) <= limit for row, limit in rows) else None

    return enumerated(model, f"{count} items, beside {float(huge):g}", taken, points, cost, factor)


def wide_costs(rng):
    """A cover with products, whose costs span ten orders of magnitude."""
    model, items = Model(), range(rng.randint(3, 8))
    taken, lowest = list(model.binary("take", items).values()), power(rng, -9, 3)
    groups = [rng.sample(items, rng.randint(2, 3)) for _ in range(rng.randint(1, 5))]
    clashes = rng.sample(list(combinations(items, 2)), rng.randint(0, 3))
    terms = [(item, item) for item in items] + rng.sample(list(combinations(items, 2)), 3)
    prices = [lowest * rng.randint(1, 9) * rng.choice([1, 1, 10**10, power(rng, 0, 10)]) for _ in terms]
    style = rng.choice(["plain", "plain", "a large constant", "an optimum of zero", "gains too"])
    if style == "an optimum of zero":
        free = {rng.choice(group) for group in groups}
        prices = [price * (not {a, b} <= free) for price, (a, b) in zip(prices, terms, strict=True)]
    elif style == "gains too":
        prices = [price * rng.choice([1, 1, -1]) for price in prices]
    constant = lowest * power(rng, 4, 12) * rng.choice([1, -1]) * (style == "a large constant")

    model.add("cover", [total(taken[item] for item in group) >= 1 for group in groups])
    model.add("clash", [taken[a] + taken[b] <= 1 for a, b in clashes])
    spent = linear(prices, [taken[a] if a == b else taken[a] * taken[b] for a, b in terms]) + float(constant)
    sign = rng.choice([1, -1])
    (model.minimize if sign > 0 else model.maximize)(cost=sign * spent)

    def cost(v):
        if all(any(v[item] for item in group) for group in groups) and not any(v[a] and v[b] for a, b in clashes):
            return sign * (dot(prices, [v[a] * v[b] for a, b in terms]) + constant)
        return None

    about = f"{len(items)} items, {style}, costs from {float(lowest):g}"
    return enumerated(model, about, taken, product((0, 1), repeat=len(items)), cost, lowest)


def long_decimals(rng):
    """Nested products, which are linear in the one continuous variable: it is best at an end."""
    model, places = Model(), rng.choice([3, 5, 7, 9, 12])
    top, high, budget = rng.randint(1, 4), decimal(rng, 1, 20, rng.choice([0, places])), rng.randint(0, 5)
    variables = [*model.binary("b", range(3)).values(), model.integer("n", high=top)]
    variables.append(model.continuous("t", high=float(high)))
    weights = [rng.choice([1, 1, -1]) * decimal(rng, 1, 4, rng.choice([0, places, places])) for _ in range(5)]
    form = rng.choice(
        [
            lambda a, b, c, n, t, w: t * (a * (w[0] * b + w[1] * c) + w[2] * b) + w[3] * n,
            lambda a, b, c, n, t, w: (w[0] * a + w[1] * b + w[2] * n) * (w[3] * c + w[4] * t),
            lambda a, b, c, n, t, w: t * (n * (w[0] * a + w[1] * b)) + w[2] * t + w[3] * c,
            lambda a, b, c, n, t, w: (w[0] * a + w[1] * n) * (w[2] * b + w[3] * n) * (c + w[4]) - t * a,
            lambda a, b, c, n, t, w: t * abs(w[0] * a + w[1] * b - w[2] * c) + w[3] * n * a - w[4] * t,
        ]
    )
    model.add("budget", total(variables[:4]) <= budget)
    factor = set_objective(rng, model, form(*variables, list(map(float, weights))))

    def cost(values):
        return factor * form(*values, weights) if sum(values[:4]) <= budget else None

    candidates = product((0, 1), (0, 1), (0, 1), range(top + 1), (0, high))
    return enumerated(model, f"{places} decimal places", variables, candidates, cost, factor)


def batches(rng):
    """With the trips fixed the cost is linear in each quantity, so only the ends of a trip's range can be best."""
    model, sizes, quantities, candidates, prices = Model(), [], [], [], []
    for part in range(rng.randint(1, 3)):
        if rng.random() < 0.6:
            size = decimal(rng, 1, 9, rng.choice([0, 2])) * power(rng, 2, 9) + rng.choice([0, 0, 1, Fraction(1, 2)])
            low, high = rng.choice([0, 1, math.floor(size) + 1]), math.floor(size * rng.randint(2, 4)) + part
        else:
            size, low = decimal(rng, 1, 40, rng.randint(0, 3)) / rng.choice([1, 4]), int(power(rng, 0, 9))
            high = low + rng.randint(1, 12)
        full = [math.floor(size * trips) for trips in range(math.floor(low / size), math.ceil(high / size) + 1)]
        candidates.append({low, high} | {q for end in full for q in (end, end + 1) if low <= q <= high})
        sizes.append(size)
        quantities.append(model.integer(f"q{part}", low=low, high=high))
        prices.append((rng.choice([1, 1, 1, -1]) * rng.randint(1, 20), rng.choice([1, -1, -1]) * decimal(rng, 0, 9, 1)))
    lows = [min(options) for options in candidates]
    fewest = [math.ceil(low / size) for low, size in zip(lows, sizes, strict=True)]
    most = sum(fewest) + rng.randint(-1, 6)
    trips = [ceil(quantity / float(size)) for quantity, size in zip(quantities, sizes, strict=True)]
    model.add("fleet", total(trips) <= most)
    # The units' rates are whole multiples of a power of two, so that nothing is lost where large terms cancel.
    rates = [
        round(4 * rate) * Fraction(2) ** -math.ceil(math.log2(size))
        for (_, rate), size in zip(prices, sizes, strict=True)
    ]
    fares, sign = [fare for fare, _ in prices], rng.choice([1, -1])
    base = (dot(fares, fewest) + dot(rates, lows)) * rng.choice([0, 1])
    spent = linear(fares, trips) + linear(rates, quantities) - float(base)
    (model.minimize if sign > 0 else model.maximize)(cost=sign * spent)

    def cost(values):
        made = [math.ceil(value / size) for value, size in zip(values, sizes, strict=True)]
        return sign * (dot(fares, made) + dot(rates, values) - base) if sum(made) <= most else None

    about = "batches of " + ", ".join(f"{float(size):.12g}" for size in sizes)
    return enumerated(model, about, quantities, product(*candidates), cost, 1)


def free_integers(rng):
    """The whole combinations of some numbers are the multiples of their greatest common divisor."""
    model, divisor = Model(), rng.choice([1, 2, 3, 7, 12])
    weights = [divisor * weight for weight in rng.sample([1, 2, 3, 5, 9, -4], rng.randint(1, 3))]
    step, target, unit = math.gcd(*weights), rng.randint(-40, 40), rng.choice([1, 1, power(rng, -6, 6)])
    style = rng.choice(["at least", "at least", "nearest", "in a window"])
    # With one variable free both ways and a divisor of the rest, an upper bound on the others loses nothing.
    capped = [at > 0 and abs(weights[0]) == step and rng.random() < 0.5 for at in range(len(weights))]
    counts = model.integer("n", range(len(weights)), low=-math.inf, high=lambda at: 5 if capped[at] else math.inf)
    variables, room = list(counts.values()), rng.randint(0, step) if style == "in a window" else math.inf
    amount = linear([unit * weight for weight in weights], variables)
    if style != "nearest":
        model.add("at least", amount >= float(unit * target))
    if style == "in a window":
        model.add("at most", amount <= float(unit * (target + room)))
    whole = linear(weights, variables)
    factor = set_objective(rng, model, abs(whole - target) if style == "nearest" else whole)

    def cost(value):
        if style == "nearest":
            return factor * abs(value - target)
        return factor * value if target <= value <= target + room else None

    costs = [found for up in (0, 1) if (found := cost((target // step + up) * step)) is not None]
    optimum, about = (max if model.maximizing else min)(costs, default=None), f"{weights}, {style} {target}"
    return Twin(model, about, optimum, lambda at: cost(dot(weights, map(at, variables))), abs(factor))
