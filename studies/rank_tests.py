"""Two-sided rank tests. Ties share a mean rank, and p-values are exact given the ties.

Methods that often reach the optimum give mostly ties, on few seeds. There the normal approximation is poor, and
scipy's exact tables, which assume no ties, do not apply. So the null distributions are counted here.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Values = NDArray[np.float64]
LEVEL = 0.05
MOST_EXACT = 100
"""Observations. Beyond this, scipy's normal approximation serves, with its correction for ties."""
PERMUTATIONS = 9999


class Outcome(NamedTuple):
    statistic: float
    p_value: float
    least_p: float
    """The smallest p-value that any result of this size could have."""


def mann_whitney(first: Values, second: Values) -> Outcome:
    """For independent samples. U counts the pairs in which the first is the lower, and a tie as half."""
    size, ranks = len(first), stats.rankdata(np.concatenate([first, second]))
    wins = size * len(second) + size * (size + 1) / 2 - ranks[:size].sum()
    least = min(1.0, 2 / math.comb(len(ranks), size))
    if np.ptp(ranks) == 0:
        return Outcome(wins, 1.0, least)
    if len(ranks) > MOST_EXACT:
        return Outcome(wins, stats.mannwhitneyu(ranks[:size], ranks[size:], method="asymptotic").pvalue, least)
    doubled = np.rint(2 * ranks).astype(int)
    subsets = np.zeros((size + 1, doubled.sum() + 1))  # By their size and their sum.
    subsets[0, 0] = 1
    for rank in doubled:
        subsets[1:, rank:] += subsets[:-1, :-rank].copy()
    return Outcome(wins, _two_sided(subsets[size], doubled[:size].sum()), least)


def wilcoxon(differences: Values) -> Outcome:
    """For pairs. W sums the ranks of the negative differences. Zeros are ranked and then left out, after Pratt."""
    ranks = stats.rankdata(np.abs(differences))
    wins, least = ranks[differences < 0].sum(), min(1.0, 0.5 ** (len(ranks) - 1))
    if len(ranks) > MOST_EXACT and differences.any():
        return Outcome(wins, stats.wilcoxon(np.sign(differences) * ranks, zero_method="pratt").pvalue, least)
    doubled = np.rint(2 * ranks[differences != 0]).astype(int)
    subsets = np.zeros(doubled.sum() + 1)
    subsets[0] = 1
    for rank in doubled:
        subsets[rank:] += subsets[:-rank].copy()
    return Outcome(wins, _two_sided(subsets, round(2 * wins)), least)


def _two_sided(counts: Values, observed: int) -> float:
    return min(1.0, float(2 * min(counts[: observed + 1].sum(), counts[observed:].sum()) / counts.sum()))


def friedman(ranks: Values) -> Outcome:
    """From a row of ranks for each block. The chi-squared statistic, corrected for ties, with a permutation p-value."""
    blocks, treatments = ranks.shape
    centred = ranks - (treatments + 1) / 2
    least = min(1.0, 1 / math.factorial(treatments) ** (blocks - 1))
    if not centred.any():
        return Outcome(0.0, 1.0, least)
    scale = (treatments - 1) / (centred**2).sum()

    def statistic(*columns: Values, axis: int) -> Values:
        return np.asarray(scale * sum(column.sum(axis) ** 2 for column in columns))

    # In a fixed order and with a fixed seed, so that the order of the methods changes no digit.
    columns = sorted(centred.T, key=tuple)
    options = {"permutation_type": "samples", "alternative": "greater", "n_resamples": PERMUTATIONS, "random_state": 0}
    found = stats.permutation_test(columns, statistic, vectorized=True, batch=1000, **options)
    return Outcome(float(found.statistic), float(found.pvalue), least)


def holm(p_values: Sequence[float]) -> Values:
    """Holm's step-down adjustment, which holds the chance of any false difference in the family to the level."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


def half_width(values: Values) -> float:
    """Of Student's confidence interval for the mean."""
    if len(values) < 2:
        return math.nan
    return float(stats.t.ppf(1 - LEVEL / 2, len(values) - 1) * values.std(ddof=1) / math.sqrt(len(values)))
