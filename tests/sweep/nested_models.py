"""The random nested models, with every row and the objective in a unit of its own."""

from fractions import Fraction

from random_models import DOMAINS, WEIGHTS, RandomModel

from cellwright.linearize import Model, implies, total
from sweep.reference import enumerated, power, within


class Rescaled(RandomModel):
    def __init__(self, rng):
        self.rng, self.model, self.checks = rng, Model(), []
        self.domains = [(0, 1)] * 3 + [rng.choice(DOMAINS) for _ in range(2)]
        self.variables = [self.model.integer(f"v{i}", low=a, high=b) for i, (a, b) in enumerate(self.domains)]
        if rng.random() < 0.6:
            factor = self.factor()
            self.model.add("one of three", factor * total(self.variables[:3]) == factor)
            self.checks.append(lambda v: sum(v[:3]) == 1)
        for number in range(rng.randint(0, 2)):
            condition, check = self.condition(2)
            self.model.add(f"rule {number}", condition)
            self.checks.append(check)

    def factor(self):
        return float(power(self.rng, -9, 9) * self.rng.choice([1, 1, 3, Fraction(17, 10)]))

    def condition(self, depth):
        if depth and self.rng.random() > 0.3:
            return super().condition(depth)
        (a, f), limit, factor = self.expression(2), self.rng.randint(-1, 3), self.factor()
        comparisons = [
            (factor * a <= factor * limit, lambda v: f(v) <= limit),
            (factor * a >= factor * (limit - 2), lambda v: f(v) >= limit - 2),
        ]
        return self.rng.choice([*comparisons, *comparisons, (factor * a == factor * limit, lambda v: f(v) == limit)])

    def aim(self, expression):
        factor = power(self.rng, -9, 9)
        self.rng.choice([self.model.minimize, self.model.maximize])(cost=float(factor) * (expression + 7))
        return factor


def rescaled_rows(rng):
    drawn = Rescaled(rng)
    expression, value = drawn.expression(3)
    factor = drawn.aim(expression)

    def cost(v):
        return factor * (value(v) + 7) if drawn.feasible(v) else None

    return enumerated(drawn.model, f"costs x {float(factor):g}", drawn.variables, drawn.points(), cost, factor)


def rescaled_columns(rng):
    """With the integers fixed, the cost is piecewise linear in t: it is best at an end or at the kink."""
    drawn, unit = Rescaled(rng), power(rng, -9, 9)
    measured = drawn.model.continuous("t", low=float(-4 * unit), high=float(6 * unit))
    t = measured * float(1 / unit)
    (a, floor), (b, roof), (c, kink), (d, slope) = (drawn.expression(1) for _ in range(4))
    (gate, is_open), weight, one, other = drawn.binary(), rng.choice(WEIGHTS), drawn.factor(), drawn.factor()
    drawn.model.add("floor", implies(gate, one * t >= one * (a - 0.5)))
    drawn.model.add("roof", other * t <= other * (b + 2.25))
    factor = drawn.aim(t * d + float(weight) * abs(t - c))

    def ends(v):
        return max(-4, floor(v) - Fraction(1, 2)) if is_open(v) else -4, min(6, roof(v) + Fraction(9, 4))

    def cost(values):
        v, at = values[:5], values[5] / unit
        low, high = ends(v)
        if drawn.feasible(v) and within(low, at, 1) and within(at, high, 1):
            return factor * (at * slope(v) + weight * abs(at - kink(v)) + 7)
        return None

    candidates = ((*v, at * unit) for v in drawn.points() for at in (*ends(v), kink(v)))
    about = f"t x {float(unit):g}, costs x {float(factor):g}"
    return enumerated(drawn.model, about, [*drawn.variables, measured], candidates, cost, factor, unit)
