"""Which combinations of levels an experiment tries."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count, product
from typing import Any

Levels = Mapping[str, Sequence[Any]]


def full_factorial(levels: Levels) -> Iterator[dict[str, Any]]:
    return (dict(zip(levels, chosen, strict=True)) for chosen in product(*levels.values()))


def taguchi(levels: Levels) -> Iterator[dict[str, Any]]:
    """A factor with fewer levels than the array has symbols takes its first levels twice."""
    varied = {name: values for name, values in levels.items() if len(values) > 1}
    most = max(map(len, varied.values()), default=2)
    symbols = next(size for size in count(most) if all(size % divisor for divisor in range(2, size)))
    for row in orthogonal_array(symbols, len(varied)):
        symbol_of = dict(zip(varied, row, strict=True))
        yield {name: values[symbol_of.get(name, 0) % len(values)] for name, values in levels.items()}


def orthogonal_array(prime: int, factors: int) -> list[list[int]]:
    """Rao and Hamming's construction, which gives Taguchi's L4, L8, L16, L9, L27, L25 and so on.

    A row is a vector modulo the prime, and a column a linear form; any two forms here are independent,
    so any two columns show every pair of symbols equally often.
    """
    length = next(length for length in count() if (prime**length - 1) // (prime - 1) >= factors)
    vectors = list(product(range(prime), repeat=length))
    forms = [vector for vector in vectors if next(filter(None, vector), 0) == 1]
    forms.sort(key=lambda form: sum(map(bool, form)))
    return [
        [sum(weight * digit for weight, digit in zip(form, vector, strict=True)) % prime for form in forms[:factors]]
        for vector in vectors
    ]
