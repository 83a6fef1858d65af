"""Random nested models over small domains, each with a plain Python twin that shares no code with the language."""

import itertools
import math
import random
from fractions import Fraction

from cellwright.linearize import Model, Table, all_different, ceil, either, implies, maximum, minimum, piecewise, total

DOMAINS = [(0, 1), (0, 1), (-2, 1), (2, 4), (-4, -2), (0, 3), (-1, 1), (3, 3)]
WEIGHTS = [Fraction(n, d) for n, d in [(1, 1), (-1, 1), (2, 1), (-3, 1), (1, 2), (-5, 4), (3, 10)]]


class RandomModel:
    """Every drawn piece is a pair: the language's object, and a function of the variables' exact values."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.model = model = Model()
        self.domains = [(0, 1)] * 3 + [rng.choice(DOMAINS) for _ in range(2)]
        self.variables = [model.integer(f"v{i}", low=low, high=high) for i, (low, high) in enumerate(self.domains)]
        self.checks = []
        if rng.random() < 0.6:
            chosen, exact = total(self.variables[:3]), rng.random() < 0.5
            model.add("one of three", chosen == 1 if exact else chosen <= 1)
            self.checks.append(lambda v: sum(v[:3]) == 1 or (not exact and sum(v[:3]) == 0))
        for number in range(rng.randint(0, 2)):
            condition, check = self.condition(2)
            model.add(f"rule {number}", condition)
            self.checks.append(check)
        objective, self.cost = self.expression(3)
        self.best = max if rng.random() < 0.5 else min
        (model.maximize if self.best is max else model.minimize)(cost=objective, constant=7)

    def points(self):
        return itertools.product(*(range(low, high + 1) for low, high in self.domains))

    def feasible(self, values):
        return all(check(values) for check in self.checks)

    def objective(self, values):
        return float(self.cost(values) + 7)

    def binary(self):
        i, j = self.rng.sample(range(3), 2)
        x, y = self.variables[i], self.variables[j]
        return self.rng.choice([(x, lambda v: v[i]), (1 - x, lambda v: 1 - v[i]), (x * y, lambda v: v[i] * v[j])])

    def expression(self, depth):
        rng = self.rng
        if depth == 0 or rng.random() < 0.1:
            i = rng.randrange(5)
            return self.variables[i], lambda v: Fraction(v[i])
        (a, f), (b, g) = self.expression(depth - 1), self.expression(depth - 1)
        weight, shift, divisor = rng.choice(WEIGHTS), rng.randint(-2, 2), rng.choice([2, 3, -2])
        gate, is_open = self.binary()
        x = self.variables
        return rng.choice(
            [
                (a + float(weight) * b + shift, lambda v: f(v) + weight * g(v) + shift),
                (a - b, lambda v: f(v) - g(v)),
                (a * b, lambda v: f(v) * g(v)),
                (gate * (a + shift), lambda v: is_open(v) * (f(v) + shift)),
                (2 * x[0] * a - x[1] * a + x[2] * a, lambda v: (2 * v[0] - v[1] + v[2]) * f(v)),
                (abs(a + shift), lambda v: abs(f(v) + shift)),
                (maximum(a, b, shift), lambda v: max(f(v), g(v), Fraction(shift))),
                (minimum([a, b]), lambda v: min(f(v), g(v))),
                (ceil(a / divisor), lambda v: Fraction(math.ceil(f(v) / divisor))),
            ]
        )

    def condition(self, depth):
        rng = self.rng
        if depth == 0 or rng.random() < 0.3:
            (a, f), limit = self.expression(2), rng.randint(-1, 3)
            comparisons = [(a <= limit, lambda v: f(v) <= limit), (a >= limit - 2, lambda v: f(v) >= limit - 2)]
            return rng.choice([*comparisons, *comparisons, (a == limit, lambda v: f(v) == limit)])
        (a, f), (b, g), (c, h) = (self.condition(depth - 1) for _ in range(3))
        gate, is_open = self.binary()
        return rng.choice(
            [
                (either(a, b), lambda v: f(v) or g(v)),
                (either(a, [b, c]), lambda v: f(v) or (g(v) and h(v))),
                (either(a, b, c), lambda v: f(v) or g(v) or h(v)),
                (implies(gate, a), lambda v: not is_open(v) or f(v)),
            ]
        )


class RichModel(RandomModel):
    """Also powers, logic, strict comparisons, look-ups, all-different and piecewise linear functions."""

    def binary(self):
        (a, f), (b, g) = super().binary(), super().binary()
        return self.rng.choice(
            [
                (a, f),
                (~a, lambda v: 1 - f(v)),
                (a & b, lambda v: f(v) & g(v)),
                (a | ~b, lambda v: f(v) | (1 - g(v))),
            ]
        )

    def index(self):
        """A whole number between -12 and 12. Only the one that is drawn is built, as an encoding joins the model."""
        rng, x = self.rng, self.variables
        i, j, entries = rng.randrange(2, 5), rng.randrange(5), {k: rng.randint(-2, 2) for k in range(-4, 5)}
        build, twin = rng.choice(
            [
                (lambda: x[i], lambda v: v[i]),
                (lambda: 1 - 2 * x[i], lambda v: 1 - 2 * v[i]),
                (lambda: x[i] + x[j], lambda v: v[i] + v[j]),
                (lambda: abs(x[i] - x[j]), lambda v: abs(v[i] - v[j])),
                (lambda: Table(entries)[x[i]], lambda v: entries[v[i]]),
            ]
        )
        return build(), twin

    def expression(self, depth):
        rng = self.rng
        kind = rng.choice(["power", "numbers", "matrix", "expressions", "piecewise", *[None] * 4]) if depth else None
        if kind == "power":
            (a, f), exponent = self.expression(min(depth - 1, 1)), rng.choice([0, 1, 2, 2, 3] if depth == 1 else [1, 2])
            return (a - 1) ** exponent, lambda v: (f(v) - 1) ** exponent
        if kind == "numbers":
            (i, f), entries = self.index(), {k: rng.choice(WEIGHTS) for k in range(-12, 13)}
            return Table({k: float(entry) for k, entry in entries.items()})[i], lambda v: entries[f(v)]
        if kind == "matrix":
            (i, f), (j, g) = self.index(), self.index()
            entries = {(rng.randint(-3, 3), rng.randint(-3, 3)): rng.randint(-4, 4) for _ in range(20)}
            return Table(entries, default=0)[i, j], lambda v: Fraction(entries.get((f(v), g(v)), 0))
        if kind == "expressions":
            (i, f), entries = self.index(), [self.expression(depth - 1) for _ in range(2)]
            table = Table([entry for entry, _ in entries], default=2)
            return table[i], lambda v: entries[f(v)][1](v) if f(v) in (0, 1) else Fraction(2)
        if kind == "piecewise":
            a, f = self.expression(depth - 1)
            points = [(x, rng.randint(-3, 3)) for x in sorted(rng.sample(range(-3, 4), rng.randint(2, 4)))]
            return piecewise(a, points), lambda v: interpolated(points, f(v))
        return super().expression(depth)

    def condition(self, depth):
        rng = self.rng
        kind = rng.choice(["strict", "different", "binary", "equation", "logic", "logic", "logic", None, None])
        if kind == "strict":
            (a, f), limit = self.expression(1), rng.choice([0, 1, 0.5, -1])
            options = [(a < limit, lambda v: f(v) < limit), (a > limit, lambda v: f(v) > limit)]
            return rng.choice([*options, (a != limit, lambda v: f(v) != limit)])
        if kind == "different":
            members = [self.index() for _ in range(rng.randint(2, 3))] + [(1, lambda v: 1)] * rng.randint(0, 1)
            return all_different(one for one, _ in members), lambda v: len({f(v) for _, f in members}) == len(members)
        if kind == "binary":
            a, f = self.binary()
            return either(a), lambda v: bool(f(v))
        if kind == "equation":
            (a, f), number = self.index(), rng.randint(-1, 2)
            return a == number, lambda v: f(v) == number
        if kind == "logic" and depth:
            (a, f), (b, g) = self.condition(depth - 1), self.condition(depth - 1)
            options = [
                (lambda: ~a, lambda v: not f(v)),
                (lambda: a & b, lambda v: f(v) and g(v)),
                (lambda: a | b, lambda v: f(v) or g(v)),
                (lambda: implies(a, b), lambda v: not f(v) or g(v)),
            ]
            build, twin = rng.choice(options)
            return build(), twin
        return super().condition(depth)


def interpolated(points, x):
    segments = list(itertools.pairwise(points))
    (left, low), (right, high) = next((pair for pair in segments if x <= pair[1][0]), segments[-1])
    return low + Fraction(high - low, right - left) * (x - left)
