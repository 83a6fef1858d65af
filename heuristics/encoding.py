"""What a model gives the papers' algorithms: `encoding(problem) -> Encoding`, in its folder's encoding.py.

A solution is one float64 vector of genes, with 0 <= genes[i] < spans[i]. A gene of span 1 is a random key or a share.
Any other is a choice among `span` whole numbers: read it as `int(gene)`, and write it as `choice + 0.5`, so that blends
round to the nearest. Some algorithms move genes by arithmetic alone, so `cost` must take any vector within the spans.

The operators are `@kernel` functions. Each is compiled once, and the algorithms call it by its address. One that
allocates nothing is faster as a `@borrowing_kernel`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic

from ..core.contract import D
from ..linearize.arrays import Floats

Genes = Floats


@dataclass(frozen=True)
class Encoding(Generic[D]):
    data: tuple[Any, ...]
    """The first argument of every operator: a NamedTuple of numbers, arrays (scratch space too) and such tuples."""
    spans: Genes
    """Whole numbers, at least 1."""
    cost: Callable[[Any, Genes], tuple[float, float]]
    """`cost(data, genes) -> (objective, penalty)`, two floats whose sum the algorithms minimize.

    The penalty is 0 if the genes stand for a feasible design; the objective is then that design's, negated if the model
    maximizes. Otherwise it is finite, and grows with the violation. `cost` may repair the genes in place, within their
    spans, provided that a second call on feasible genes gives the same cost. It should allocate nothing.
    """
    design: Callable[[Genes], D]
    """Python. The design of genes that `cost` has seen and found feasible. Scratch space has been reused since."""
    genes: Callable[[D], Genes | None] | None = None
    """Python. Genes for a feasible design, or for one like it, so that a run can start from it."""
    draw: Callable[[Any, Genes, Any], None] | None = None
    """`draw(data, genes, rng)` writes a first solution. By default each gene is uniform on its span."""
    cross: Callable[[Any, Genes, Genes, Any], None] | None = None
    """`cross(data, first, second, rng)` turns copies of two parents into two children. By default, uniformly.

    Genes that it leaves outside their spans are clipped.
    """
    mutate: Callable[[Any, Genes, Genes, int, Any], None] | None = None
    """`mutate(data, genes, guide, move, rng)` makes one move of the numbered kind on genes that `cost` has seen.

    `guide` is a better solution to borrow from, and is only read: the imperialist in ICA, elsewhere the best so far.
    This is also annealing's neighbourhood. By default one gene is drawn anew, or two of equal span are exchanged.
    """
    moves: int = 1
    """How many kinds of move `mutate` has. Each is equally likely."""
    memoize: bool = False
    """Whether to keep recent costs in a table. That pays where the genes are choices, since solutions then recur."""
