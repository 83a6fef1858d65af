"""A language model beside its twin in fractions, which shares no code with the language or the solvers."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from cellwright.linearize import Model


@dataclass
class Twin:
    model: Model
    about: str
    optimum: Fraction | None
    cost: Callable
    """Takes a function from variables to exact values. Gives the objective, or None if a constraint is broken."""
    grain: Fraction
    """The smallest cost in the objective."""
    unit: Fraction = Fraction(1)
    """That of the continuous variables."""


def power(rng, least, most):
    return Fraction(10) ** rng.randint(least, most)


def decimal(rng, least, most, places):
    return Fraction(rng.randint(least * 10**places, most * 10**places), 10**places)


def within(value, limit, unit):
    """For continuous values: a hundred-thousandth of their unit, and the last digits of a double, are forgiven."""
    return value <= limit + unit / 10**5 + max(abs(value), abs(limit)) / 2**50


def set_objective(rng, model, expression, unit=1):
    """Minimize it, or maximize its negative, in some unit of money. Gives the factor."""
    factor = rng.choice([1, 1, -1]) * rng.choice([1, power(rng, -9, 9)]) / Fraction(unit)
    (model.maximize if factor < 0 else model.minimize)(objective=float(factor) * expression)
    return factor


def enumerated(model, about, variables, candidates, cost, grain, unit=1):
    """`cost` takes the variables' values in order. The candidates include an optimal point, if there is one."""
    costs = [value for values in candidates if (value := cost(values)) is not None]
    optimum = (max if model.maximizing else min)(costs, default=None)
    return Twin(model, about, optimum, lambda at: cost([at(variable) for variable in variables]), abs(grain), unit)
