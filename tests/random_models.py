"""Random nested models over small domains, each with a plain Python twin that shares no code with the language."""

import itertools
import math
import random
from fractions import Fraction

from cellwright.linearize import Model, ceil, either, implies, maximum, minimum, total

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
