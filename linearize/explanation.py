"""What each family of constraints and each term of the objective became."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Explanation:
    name: str
    constraints: int
    rows: int = 0
    nonzeros: int = 0
    auxiliaries: int = 0
    """A term that several families share counts for the first."""
    integer_auxiliaries: int = 0
    rewrites: Counter[str] = field(default_factory=Counter)
    largest_m: float = 0.0
