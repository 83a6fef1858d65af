"""Small, irregular models with the structures that the strengthening passes look for.

A family declares its variables' ranges and writes its model once, in terms of `on`: the language, or plain Python on
numbers. Data are whole numbers, halves and quarters, so that the plain twin is exact.
"""

import math
import random
from itertools import combinations, pairwise, permutations, product
from types import SimpleNamespace

from cellwright import linearize as language
from cellwright.linearize import Model


def _holds(condition):
    return all(condition) if isinstance(condition, list) else condition


PLAIN = SimpleNamespace(
    total=sum,
    maximum=max,
    either=lambda *options: any(map(_holds, options)),
    implies=lambda premise, condition: not premise or _holds(condition),
    all_different=lambda values: len(set(values)) == len(values),
    look_up=lambda table, row, column: table[round(row)][round(column)],
    piecewise=lambda x, points: next(
        y0 + (y1 - y0) * (x - x0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(points) if x <= x1
    ),
)
LANGUAGE = SimpleNamespace(
    **{name: getattr(language, name) for name in vars(PLAIN) if name != "look_up"},
    look_up=lambda table, row, column: language.Table(table)[row, column],
)


class StructuredModel:
    """With the interface of `RandomModel`. Unless it is `whole`, its optimum need not lie on the grid of `points`."""

    def __init__(self, family, seed):
        self.rng, self.ranges, self.whole = random.Random(f"{family.__name__} {seed}"), [], True
        self.model, self.variables = Model(), []
        self._write = family(self, self.rng)
        conditions, cost = self._write(LANGUAGE, self.variables)
        self.model.add("rules", conditions)
        self._sign = self.rng.choice([1, 1, -1])
        (self.model.minimize if self._sign > 0 else self.model.maximize)(cost=self._sign * cost)
        self.best = min if self._sign > 0 else max

    def declare(self, low=0, high=1, whole=True):
        """The new variable's place among the values."""
        kind = self.model.integer if whole else self.model.continuous
        self.variables.append(kind(f"v{len(self.ranges)}", low=low, high=high))
        self.ranges.append((low, high))
        self.whole &= whole
        return len(self.ranges) - 1

    def chance(self, share):
        return self.rng.random() < share

    def size(self):
        return math.prod(high - low + 1 for low, high in self.ranges)

    def points(self):
        return product(*(range(low, high + 1) for low, high in self.ranges))

    def feasible(self, values):
        return all(map(_holds, self._write(PLAIN, values)[0]))

    def objective(self, values):
        return self._sign * self._write(PLAIN, values)[1]


def _costs(rng, keys, low=-3, high=5):
    return {key: rng.randint(low, high) for key in keys}


def _dot(on, weights, v):
    return on.total(weight * v[at] for at, weight in weights.items())


def groups(d, rng):
    """Items that choose cells, with full, partial, gated and overlapping groups, and products across them."""
    n, k = rng.choice([(3, 2), (4, 2), (5, 2), (3, 3), (3, 3)])
    x = [[d.declare(int(d.chance(0.02)), 1) for _ in range(k)] for _ in range(n)]
    gate, amount = d.declare(), d.declare(rng.choice([-1, 0, 0]), 1 + d.chance(0.3))
    if d.chance(0.15):
        x[1][0] = x[0][1]
    if d.chance(0.2):
        rng.shuffle(x[2])
    kinds = [rng.choice(["full"] * 7 + ["partial", "gated", "gated full"]) for _ in x]
    alike, room, exact = d.chance(0.6), rng.randint(1, n), d.chance(0.3)
    sizes = [rng.choice([1, 1, 1, 2, -1]) if d.chance(0.3) else 1 for _ in x]
    pairs = {}
    for pair in (pair for pair in combinations(range(n), 2) if d.chance(0.85)):
        same, other = rng.randint(-4, 4), rng.choice([0, 0, 2, -1])
        cells = product(range(k), repeat=2)
        weights = {(a, b): (same if a == b else other) if alike else rng.randint(-2, 4) for a, b in cells}
        pairs[pair] = weights, rng.choice([None, None, None, amount, gate])
    linear, limit = _costs(rng, range(len(d.ranges) * d.chance(0.5))), rng.choice([None, None, 0, 3])
    needs = d.chance(0.4)
    if alike and d.chance(0.6):  # Interchangeable cells.
        linear, exact = {}, False

    def write(on, v):
        rules = [v[amount] <= 2 * on.total(v[at] for at in x[0])] * needs
        for row, kind in zip(x, kinds, strict=True):
            chosen, most = on.total(v[at] for at in row), v[gate] if "gated" in kind else 1
            rules.append(chosen == most if "full" in kind else chosen <= most)
        for cell in range(k):
            load = on.total(size * v[row[cell]] for size, row in zip(sizes, x, strict=True))
            rules.append(load == max(n // k, 1) if exact and (cell or n == k) else load <= room + 1)
        parts = [
            on.total(w * v[x[i][a]] * v[x[j][b]] * (1 if by is None else v[by]) for (a, b), w in weights.items())
            for (i, j), (weights, by) in pairs.items()
        ]
        rules += [on.total(parts[:2]) <= limit] if limit is not None else []
        return rules, on.total(parts) + _dot(on, linear, v)

    return write


def look_ups(d, rng):
    n, k = rng.choice([(3, 3), (3, 4), (4, 4)])
    site = [d.declare(int(d.chance(0.1)), k - 1) for _ in range(n)]
    far = [[rng.randint(-1, 5) for _ in range(k)] for _ in range(k)]
    far = [[abs(a - b) for a in range(k)] for b in range(k)] if d.chance(0.4) else far
    trips = _costs(rng, (pair for pair in permutations(site, 2) if d.chance(0.5)), -1)
    unequal, distinct = [pair for pair in combinations(site, 2) if d.chance(0.7)], d.chance(0.6)
    top, curve = rng.choice([0, 1, 3]), [(at, rng.randint(-3, 3) * d.chance(0.3)) for at in range(k)]

    def write(on, v):
        rules = [on.all_different([v[at] for at in site])] if distinct else [v[a] != v[b] for a, b in unequal]
        cost = on.total(count * on.look_up(far, v[a], v[b]) for (a, b), count in trips.items())
        return rules, cost + top * on.maximum([v[at] for at in site]) + on.piecewise(v[site[0]], curve)

    return write


def quadratic(d, rng):
    """Free binaries under knapsacks and cardinality rows, with products of sums, squares and weighted factors."""
    x, n = [d.declare() for _ in range(rng.randint(4, 7))], d.declare(rng.randint(-2, 1), 3)
    pairs = _costs(rng, (pair for pair in combinations(x, 2) if d.chance(0.7)), -4, 4)
    rows = [(_costs(rng, rng.sample(x, rng.randint(3, 4)), rng.choice([-2, 1]), 2), d.chance(0.4)) for _ in range(2)]
    rows = [(weights, equal, rng.randint(1, 3)) for weights, equal in rows if d.chance(0.7)]
    sums, cut = [_costs(rng, rng.sample(x, 2), -2, 2) for _ in range(2)], d.chance(0.3)
    scaled, linear, fine = _costs(rng, x[: rng.randint(0, 4)]), _costs(rng, [*x, n]), d.chance(0.3)
    square, root = rng.randint(-1, 2), _costs(rng, rng.sample([*x, n], rng.randint(1, 4)), -3, 3)
    step, offset = rng.choice([1, 1, 0.5]), rng.choice([0, 1, -2.25])

    def write(on, v):
        rules = [_dot(on, w, v) == limit if equal else _dot(on, w, v) <= limit for w, equal, limit in rows]
        cost = on.total(w * (abs(v[a] - v[b]) if cut else v[a] * v[b]) for (a, b), w in pairs.items())
        cost += (_dot(on, sums[0], v) + 1) * _dot(on, sums[1], v) + square * (step * _dot(on, root, v) + offset) ** 2
        if fine:
            cost += on.maximum([2049 / 2048 * v[x[0]], 0.5 * v[x[1]]]) * on.maximum([v[n] * 1025 / 1024, -v[n]])
        return rules, cost + on.total(w * v[at] * v[n] for at, w in scaled.items()) + _dot(on, linear, v)

    return write


def orders(d, rng):
    """Jobs on a machine, or machines in a row, kept apart in each way that the language has."""
    n = rng.choice([3, 3, 4])
    way = rng.choice(["either", "either", "abs", "waived"] + ["implies", "big M", "equal", "two"] * (n == 3))
    shift, whole = rng.choice([0, 0, -3]), d.chance(0.85)
    start = [d.declare(shift + rng.choice([0, 0, 1, 2]), shift + rng.randint(5, 6), whole) for _ in range(n)]
    length, odd = _costs(rng, start, 1, 2), d.chance(0.4)
    gap = {(a, b): length[a] + odd * rng.choice([0, 0, 1, -1, -2, 0.5]) for a, b in permutations(start, 2)}
    pairs = [pair for pair in combinations(start, 2) if d.chance(0.95)]
    first = {pair: d.declare() for pair in pairs if way in ("implies", "big M", "equal", "two")}
    second, cover = {pair: d.declare() for pair in pairs if way == "two"}, rng.choice([1, 1, 1, 0])
    on_duty, big = d.declare() if way == "waived" else None, rng.choice([8, 9, 100, 5])
    trips = _costs(rng, (pair for pair in pairs if d.chance(0.6)), -1)
    centre, weights, tails = _costs(rng, start, 0, 2), _costs(rng, start, -1, 3), _costs(rng, start, -1, 3)
    span, late = rng.choice([0, 2, 5, -1]), rng.choice([0, 0, 2])

    def write(on, v):
        rules = []
        for a, b in pairs:
            ahead, behind = v[a] + gap[a, b] - v[b], v[b] + gap[b, a] - v[a]
            if way == "abs":
                rules.append(abs(v[a] - v[b] + odd * length[b] / 2) >= gap[a, b])
            elif way == "big M":
                rules += [ahead <= big * (1 - v[first[a, b]]), behind <= big * v[first[a, b]]]
            elif way == "two":
                one, other = v[first[a, b]], v[second[a, b]]
                rules += [ahead <= big * (1 - one), behind <= big * (1 - other), one + other >= cover]
            elif first:
                both = [ahead == 0, -behind == 0] if way == "equal" else [ahead <= 0, behind <= 0]
                rules += [on.implies(v[first[a, b]], both[0]), on.implies(1 - v[first[a, b]], both[1])]
            else:
                apart = on.either(ahead <= 0, behind <= 0)
                rules.append(on.implies(v[on_duty], apart) if way == "waived" and a == start[0] else apart)
        cost = on.total(w * abs(v[a] + centre[a] / 2 - v[b] - centre[b] / 2) for (a, b), w in trips.items())
        cost += span * on.maximum([v[at] + tails[at] for at in start])
        cost += late * on.total(on.maximum([v[at] - shift - centre[at], 0]) for at in start)
        return rules, cost + _dot(on, weights, v) - (0 if on_duty is None else 3 * v[on_duty])

    return write


def machines(d, rng):
    """Jobs that are kept apart only where they share a machine."""
    start = [d.declare(rng.choice([0, 0, 0, 1, -1]), 3) for _ in range(3)]
    x = [[d.declare() for _ in range(2)] for _ in start]
    time, setup = _costs(rng, product(range(3), range(2)), int(d.chance(0.8)), 3), rng.choice([0, 0, 1, -1])
    way, optional = rng.choice(["product", "nested", "sum", "any", "one"]), d.chance(0.3)
    pairs = [pair for pair in combinations(range(3), 2) if d.chance(0.95)]
    linear, tails, chained = _costs(rng, range(9), -2, 1), _costs(rng, start, -1, 1), d.chance(0.2)

    def write(on, v):
        taken = [on.total(v[at] for at in row) for row in x]
        rules = [one <= 1 if optional else one == 1 for one in taken]
        end = [v[start[i]] + on.total(time[i, k] * v[x[i][k]] for k in range(2)) for i in range(3)]
        rules += [end[0] <= v[start[1]]] * chained
        for (i, j), k in product(pairs, range(2)):
            apart, a, b = on.either(end[i] + setup <= v[start[j]], end[j] <= v[start[i]]), v[x[i][k]], v[x[j][k]]
            if way == "nested":
                rules.append(on.implies(a, on.implies(b, apart)))
            elif way in ("sum", "one"):
                rules.append(on.either(a + b <= 1 if way == "sum" else a - b <= 0, apart))
            else:
                shared = a * b if way == "product" else a * b + v[x[i][1 - k]] * v[x[j][1 - k]]
                rules.append(on.either(shared <= 0, apart) if optional else on.implies(a * b, apart))
        return rules, 4 * on.maximum([end[i] + tails[start[i]] for i in range(3)]) + _dot(on, linear, v)

    return write


def rectangles(d, rng):
    """With unequal centres, rotations, missing options, and now and then another rectangle's coordinate."""
    n, shift = rng.choice([3, 3, 4]), rng.choice([0, 0, -1])
    unit, turning = d.chance(0.5), n == 3 and d.chance(0.4)
    x = [d.declare(shift, shift + rng.choice([1, 2, 2])) for _ in range(n)]
    y = [d.declare(shift, shift + (2 if n == 4 else 3)) for _ in range(n)]
    turned = [d.declare() for _ in range(n * turning)]
    sizes = [(1, 1) if unit else (rng.choice([1, 1, 2, 0.5]), rng.choice([1, 2])) for _ in x]
    pairs = {pair: pair for pair in combinations(range(n), 2) if d.chance(0.97)}
    if d.chance(0.2):
        pairs = dict(zip(pairs, rng.sample(list(pairs), len(pairs)), strict=True))
    options = {pair: rng.choice([(0, 1, 2, 3)] * 12 + [(0, 1), (2, 3), (0, 1, 2), (4, 5)]) for pair in pairs}
    trips, span = _costs(rng, (pair for pair in pairs if d.chance(0.8)), -1), rng.choice([0, 3, 9])
    wall, rebate = shift + rng.choice([2, 3, 3, 9]), d.declare() if n == 3 and not turning else None

    def write(on, v):
        w, h = ([size[axis] for size in sizes] for axis in (0, 1))
        for i, at in enumerate(turned):
            w[i], h[i] = w[i] + (h[i] - w[i]) * v[at], h[i] + (w[i] - h[i]) * v[at]
        rules = [v[x[i]] + w[i] <= wall for i in range(n)]
        for (i, j), (k, m) in pairs.items():
            ways = [v[x[i]] + w[i] <= v[x[j]], v[x[j]] + w[j] <= v[x[i]]]
            ways += [v[y[k]] + h[k] <= v[y[m]], v[y[m]] + h[m] <= v[y[k]]]
            ways += [v[x[i]] + w[i] <= v[y[j]], v[y[j]] + h[j] <= v[x[i]]]
            rules.append(on.either(*(ways[at] for at in options[i, j])))
        cost = span * on.maximum([v[y[i]] + h[i] for i in range(n)])
        for (i, j), count in trips.items():
            far = sum(abs(v[c[i]] + side[i] / 2 - v[c[j]] - side[j] / 2) for c, side in ((x, w), (y, h)))
            cost += count * far * (1 if rebate is None or i else v[rebate])
        return rules, cost - (0 if rebate is None else 4 * v[rebate])

    return write


def boxes(d, rng):
    """Things in cells that are apart. The points have each cell as small as it can be, which loses no optimum."""
    n, cells = 3, rng.choice([2, 2, 3])
    room, aisle, whole = rng.choice([(2, 1), (1, 1), (3, 0)]), rng.choice([0, 0, 0, 1]), d.chance(0.8)
    sizes = [(1, 1) if d.chance(0.8) else (rng.choice([1, 2]), 1) for _ in range(n)]
    at = [[d.declare(0, most, whole) for most in room] for _ in sizes]
    joins = [[d.declare() for _ in range(cells)] for _ in sizes]
    walls = [[[d.declare(0, most + 2) for _ in (0, 1)] for most in room] for _ in range(cells)]
    apart = [pair for pair in combinations(range(n), 2) if d.chance(0.95)]
    parted = [pair for pair in combinations(range(cells), 2) if d.chance(0.95)]
    rates = {pair: (rng.randint(0, 3), rng.randint(1, 9)) for pair in combinations(range(n), 2) if d.chance(0.9)}

    def points():
        for places in product(product(*(range(most + 1) for most in room)), repeat=n):
            for chosen in (one for one in product(range(cells), repeat=n) if len(set(one)) == cells):
                members = [[i for i in range(n) if chosen[i] == cell] for cell in range(cells)]
                ends = [[(places[i][a], places[i][a] + sizes[i][a]) for i in some] for some in members for a in (0, 1)]
                values = [*sum(places, ()), *(int(one == cell) for one in chosen for cell in range(cells))]
                yield (*values, *(wall for spans in ends for wall in (min(spans)[0], max(end for _, end in spans))))

    d.points, d.size = points, lambda: math.prod(most + 1 for most in room) ** n * cells**n

    def write(on, v):
        rules = [on.total(v[one] for one in row) == 1 for row in joins]
        rules += [on.total(v[row[c]] for row in joins) >= 1 for c in range(cells)]
        for i, c in product(range(n), range(cells)):
            inside = [v[walls[c][a][0]] <= v[at[i][a]] for a in (0, 1)]
            inside += [v[at[i][a]] + sizes[i][a] <= v[walls[c][a][1]] for a in (0, 1)]
            rules.append(on.implies(v[joins[i][c]], inside))
        for pair in apart:
            ways = (v[at[i][a]] + sizes[i][a] <= v[at[j][a]] for i, j in permutations(pair) for a in (0, 1))
            rules.append(on.either(*ways))
        for pair in parted:
            ways = (v[walls[c][a][1]] + aisle <= v[walls[k][a][0]] for c, k in permutations(pair) for a in (0, 1))
            rules.append(on.either(*ways))
        costs = []
        for (i, j), (within, between) in rates.items():
            far = sum(abs(v[at[i][a]] + sizes[i][a] / 2 - v[at[j][a]] - sizes[j][a] / 2) for a in (0, 1))
            for c, k in product(range(cells), repeat=2):
                costs.append((within if c == k else between) * v[joins[i][c]] * v[joins[j][k]] * far)
        return rules, on.total(costs)

    return write


def disjunctions(d, rng):
    """Options on a few variables: free, nested, on a binary in both states, and on the members of a group."""
    x = [d.declare(rng.randint(-3, 1), rng.randint(1, 4), d.chance(0.9)) for _ in range(3)]
    b = [d.declare() for _ in range(3)]

    def option():
        rows = (_costs(rng, rng.sample(x + b[:1], rng.randint(1, 3)), -3, 3) for _ in range(rng.randint(1, 2)))
        return [(weights, rng.randint(-2, 4), d.chance(0.15), d.chance(0.15)) for weights in rows]

    drawn = [(rng.choice(["free", "nested", "both", "group", "product"]), option(), option(), option()) for _ in "ab"]
    linear, full, bend = _costs(rng, x + b, -4, 4), d.chance(0.8), rng.randint(-2, 2)

    def write(on, v):
        def written(rows):
            sides = ((_dot(on, w, v) + bent * abs(v[x[0]] - v[x[1]]), limit, equal) for w, limit, equal, bent in rows)
            return [side == limit if equal else side <= limit for side, limit, equal in sides]

        rules = []
        for kind, *options in drawn:
            one, two, three = map(written, options)
            if kind == "free":
                rules.append(on.either(one, two, three))
            elif kind == "nested":
                rules.append(on.either(one, [on.implies(v[b[1]], on.either(two, three))]))
            elif kind == "group":
                rules.append(on.total(v[at] for at in b) == 1 if full else on.total(v[at] for at in b) <= 1)
                rules += [on.implies(v[at], rows) for at, rows in zip(b, (one, two, three), strict=True)]
            else:
                switch = v[b[0]] * v[b[1]] if kind == "product" else v[b[0]]
                rules += [on.implies(switch, one), on.implies(1 - switch, two)]
        return rules, _dot(on, linear, v) + bend * v[b[2]] * abs(v[x[0]] - v[x[1]])

    return write


def locations(d, rng):
    """Customers and sites, with capacities that are bought in whole units, closed, shared or topped up."""
    sites, customers = rng.choice([(2, 2), (2, 3), (3, 2)])
    whole, most = d.chance(0.8), rng.choice([1, 1, 2]) if sites + customers == 4 else 1
    x = [[d.declare(-d.chance(0.03), most, whole) for _ in range(sites)] for _ in range(customers)]
    y = [d.declare(int(d.chance(0.1)), rng.choice([1, 1, 1, 3])) for _ in range(sites)]
    extra = d.declare(0, 1, d.chance(0.5))
    demand, sense = [rng.choice([1, 2, 3, 1.5]) for _ in x], [rng.choice(["==", ">="]) for _ in x]
    kinds = [rng.choice(["bought"] * 4 + ["closed", "topped up", "implied", "one by one"]) for _ in y]
    room, free = [rng.choice([2, 3, 4, 5, 20, 2.5]) for _ in y], [rng.choice([0, 0, 0, 1, -1]) for _ in y]
    linear = _costs(rng, range(len(d.ranges)), -1, 6)
    gated, rivals = d.chance(0.4), d.chance(0.2)
    if d.chance(0.5):  # Propagation opens no site, so that their total is left to round.
        kinds, room = ["bought"] * sites, [rng.choice([3, 3.5, 4, 5]) * most for _ in y]

    def write(on, v):
        served = [on.total(v[at] for at in row) for row in x]
        rules = [one == most if how == "==" else one >= 1 for one, how in zip(served, sense, strict=True)]
        rules += [v[y[0]] + v[y[1]] <= 1] * rivals
        for site, kind in enumerate(kinds):
            load, opened = on.total(q * v[row[site]] for q, row in zip(demand, x, strict=True)), v[y[site]]
            if kind == "implied" and d.ranges[y[site]][1] == 1:
                rules += [on.implies(1 - opened, load <= 0), load <= room[site]]
            elif kind == "one by one":
                rules += [*(v[row[site]] <= most * opened for row in x), load <= room[site]]
            else:
                opened = 1 - opened if kind == "closed" else opened
                rules.append(load <= room[site] * opened + free[site] + (kind == "topped up") * v[extra])
        return rules, _dot(on, linear, v) + gated * v[y[0]] * (2 + v[x[0][0]] + 3 * v[x[1][0]])

    return write


def conflicts(d, rng):
    x, gate = [d.declare(0, 1 + d.chance(0.1)) for _ in range(rng.randint(4, 7))], d.declare(0, 1 + d.chance(0.2))
    edges = {pair: rng.choice(["sum", "sum", "product", "heavy", "light"]) for pair in combinations(x, 2)}
    edges = {pair: kind for pair, kind in edges.items() if d.chance(0.7)}
    gated, knapsack = [at for at in x if d.chance(0.8)], _costs(rng, x, -d.chance(0.2), 5)
    linear, room = _costs(rng, x, -5, 1), rng.randint(4, 9)

    def write(on, v):
        rules = [v[at] <= v[gate] for at in gated] + [_dot(on, knapsack, v) <= room]
        for (a, b), kind in edges.items():
            limit = {"sum": 2, "heavy": 3.5, "light": 4}.get(kind)
            rules.append(v[a] * v[b] <= 0 if limit is None else 2 * v[a] + 2 * v[b] <= limit)
        return rules, _dot(on, linear, v) + 2 * v[gate]

    return write


def networks(d, rng):
    """Fixed charges on some arcs of a network with cycles, surplus and several sources."""
    n, whole, share = rng.randint(3, 7), d.chance(0.3), rng.choice([0.2, 0.4, 0.9])
    ends = [(None, 0), *pairwise(range(n)), *((None, node) for node in range(1, n) if d.chance(0.2))]
    ends += [pair for pair in permutations(range(n), 2) if d.chance(0.3)] + [(n - 1, None)] * d.chance(0.3)
    arcs = {d.declare(int(d.chance(0.03)), rng.choice([30, 30, 30, 4]), whole): pair for pair in ends}
    gates = {arc: (d.declare(), d.chance(0.3)) for arc in arcs if d.chance(share)}
    demand, surplus = [rng.choice([0, 1, 2, 3, 3, -1]) for _ in range(n)], [d.chance(0.2) for _ in range(n)]
    linear = _costs(rng, arcs, 0, 4) | _costs(rng, (gate for gate, _ in gates.values()), 0, 12)

    def write(on, v):
        rules = [on.implies(1 - v[y], v[x] <= 0) if said else v[x] <= 30 * v[y] for x, (y, said) in gates.items()]
        for node in range(n):
            gain = on.total(v[arc] * ((head == node) - (tail == node)) for arc, (tail, head) in arcs.items())
            rules.append(gain >= demand[node] if surplus[node] else gain == demand[node])
        return rules, _dot(on, linear, v)

    return write


def lots(d, rng):
    """Lot sizing by all that has been made so far, with or without variables for the stock."""
    periods = range(rng.randint(3, 5))
    make, setup = ([d.declare(0, high, high == 1) for _ in periods] for high in (12, 1))
    stock = [d.declare(0, 12, False) if d.chance(0.5) else None for _ in periods]
    demand, exact = [rng.choice([0, 1, 2, 3, 3, -1]) for _ in periods], [d.chance(0.7) for _ in periods]
    linear, skipped = _costs(rng, range(len(d.ranges)), 0, 6), rng.randrange(12)

    def write(on, v):
        rules = [v[x] <= 12 * v[y] for x, y in zip(make, setup, strict=True)]
        for t in periods:
            left = on.total(v[make[u]] - demand[u] for u in range(t + 1) if u + t != skipped or u == t)
            rules.append(left >= 0 if stock[t] is None else left == v[stock[t]] if exact[t] else left >= v[stock[t]])
        return rules, _dot(on, linear, v)

    return write


def routed_lots(d, rng):
    """Lot sizing in which a lot goes whole to one of two machines, or now and then to neither."""
    demand = [rng.randint(0, 1), rng.randint(1, 2)]
    made, stock = [d.declare(0, 3) for _ in demand], d.declare(0, 2)
    on_machine, bought = [[d.declare(), d.declare()] for _ in demand], [d.declare(0, 1), d.declare(0, 2)]
    time, needs_one = [rng.choice([1, 2, 0.5]) for _ in bought], d.chance(0.85)
    linear = _costs(rng, [*made, stock, *on_machine[0], *on_machine[1], *bought], 0, 6)

    def write(on, v):
        rules = [v[made[0]] - v[stock] == demand[0], v[made[1]] + v[stock] >= demand[1]]
        for lot, places in zip(made, on_machine, strict=True):
            used = on.total(v[place] for place in places)
            rules += [used <= 1, v[lot] <= 4 * used + (not needs_one)]
            rules += [time[m] * v[place] * v[lot] <= 4 * v[bought[m]] for m, place in enumerate(places)]
        return rules, _dot(on, linear, v)

    return write


def levels(d, rng):
    """Binaries, some in one-of-n groups that may overlap, that each ask for a level of one variable."""
    count, b = d.declare(rng.randint(-2, 1), 4, d.chance(0.8)), [d.declare() for _ in range(6)]
    groups = [rng.sample(b, rng.randint(2, 3)) for _ in range(rng.randint(0, 3))]
    asked = {one: rng.choice([1, 2, 2, 3, 2.5]) for one in b if d.chance(0.9)}
    asked |= {one: asked.get(group[0], 1) for group in groups if d.chance(0.5) for one in group}
    linear = _costs(rng, b, -4, 1) | {count: rng.randint(-1, 4)}

    def write(on, v):
        rules = [on.total(v[one] for one in group) <= 1 for group in groups]
        return [*rules, *(on.implies(v[one], v[count] >= level) for one, level in asked.items())], _dot(on, linear, v)

    return write


def mirrors(d, rng):
    """Copies and mirror images, on shifted and half-infinite ranges, and nearly so."""
    n, endless = rng.randint(3, 4), d.chance(0.3)
    signs, shifts = [rng.choice([1, 1, -1]) for _ in range(n)], [rng.choice([0, 0, 2, -3]) for _ in range(n)]
    ends = (sorted([at, at + sign * (math.inf if endless else 3)]) for sign, at in zip(signs, shifts, strict=True))
    x, b = [d.declare(low, high) for low, high in ends], [d.declare() for _ in range(n)]
    edges = list(combinations(range(n), 2)) if d.chance(0.5) else [(at, (at + 1) % n) for at in range(n)]
    weights = [rng.randint(int(endless), 1)] * n
    weights[0] += d.chance(0.2)
    near, least, prize = rng.randint(-2 * (not endless), 2), rng.randint(0, 3), rng.randint(-2, 3)

    def write(on, v):
        own = [sign * (v[at] - shift) for at, sign, shift in zip(x, signs, shifts, strict=True)]
        rules = [
            own[i] + own[j] + v[b[i]] + v[b[j]] >= least if endless else abs(own[i] - own[j]) >= 1 for i, j in edges
        ]
        cost = on.total(near * abs(own[i] - own[j]) + prize * v[b[i]] * v[b[j]] for i, j in edges)
        return [*rules, on.total(v[at] for at in b) == 2], cost + on.total(map(lambda w, one: w * one, weights, own))

    return write


FAMILIES = {
    groups: ["simplification", "same group", "RLT", "symmetry"],
    look_ups: ["RLT"],
    quadratic: ["triangles", "RLT", "simplification"],
    orders: ["sequencing", "probing"],
    machines: ["workloads"],
    lots: ["flows"],
    rectangles: ["packing", "areas", "probing"],
    boxes: ["containers"],
    disjunctions: ["convex hull"],
    locations: ["implied bounds", "capacities"],
    conflicts: ["cliques"],
    networks: ["flows"],
    routed_lots: ["flows"],
    levels: ["mixing"],
    mirrors: ["symmetry"],
}
"""Each with the passes that it is there to set off."""
