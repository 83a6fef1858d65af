"""Which methods differ by more than chance.

On one shop, the seeds of two methods are independent samples: an equal seed pairs nothing. Over several, shops are
blocks. Two settings of one shop are not independent, so each setting and step of a sweep is compared apart.
"""

import math
from itertools import combinations, compress, count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from ..linearize.tolerances import OPTIMAL_GAP
from ..reports.study_record import ALL_SHOPS, CONDITION, PROBLEM, Row, treatment_names
from .budgets import Stop, inequality, stops_of
from .rank_tests import LEVEL, Outcome, Values, friedman, half_width, holm, mann_whitney, wilcoxon

MOST_TREATMENTS = 20
COMPARISON = [*PROBLEM, "test", "first", "second", "first_n", "second_n", "statistic", "p_value", "p_holm", "effect"]
COMPARISON += ["first_mean_rank", "second_mean_rank", "verdict", "equal_budgets"]
RANKS = [*CONDITION, "method", "shops", "mean_rank", "mean_excess", "excess_margin"]


class Sample(NamedTuple):
    """One treatment's runs on one shop."""

    scores: Values
    """Of those that ended. Lower is better, and a run with no design scores infinity."""
    excesses: Values
    """Of those with a design."""
    stops: list[Stop]

    def standing(self) -> tuple[float, float]:
        """The share of runs with no design, and the mean of the others, which decides only between equal shares."""
        found = self.scores[np.isfinite(self.scores)]
        return 1 - len(found) / len(self.scores), float(found.mean()) if len(found) else 0.0


Block = dict[str, Sample]


def comparison_tables(runs: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tests, and the mean ranks over shops."""
    runs = runs[runs["compared"]].assign(treatment=treatment_names)
    tests: list[Row] = []
    ranks: list[Row] = []
    if 1 < runs["treatment"].nunique() <= MOST_TREATMENTS:
        for _, alike in runs.groupby(CONDITION, dropna=False, sort=False):
            condition: dict[str, Any] = dict(alike.iloc[0][CONDITION])
            blocks = {shop: block for shop, rows in alike.groupby("shop", sort=False) if (block := _block(rows))}
            for shop, block in blocks.items():
                tests += [condition | {"shop": shop} | row for row in _on_one_shop(block)]
            treatments = alike["treatment"].nunique()
            whole = [block for block in blocks.values() if len(block) == treatments]
            if len(whole) > 1:
                tests += [condition | {"shop": ALL_SHOPS} | row for row in _over_shops(whole)]
                ranks += [condition | row for row in _mean_ranks(whole)]
    return pd.DataFrame(tests, columns=COMPARISON), pd.DataFrame(ranks, columns=RANKS)


def least_sizes(treatments: int) -> dict[str, int]:
    """With which some pair of so many treatments could be called different."""
    arrangements = 2 * math.comb(treatments, 2) / LEVEL
    seeds = next(size for size in count(1) if math.comb(2 * size, size) >= arrangements)
    return {"seeds": seeds, "shops": next(size for size in count(1) if 2**size >= arrangements)}


def _block(runs: pd.DataFrame) -> Block:
    """Empty where there is nothing to compare: no run has a design, or their scores are on different scales."""
    if runs["objective"].isna().all() or runs["goals"].nunique() > 1:
        return {}
    scores = _with_ties((runs["sign"] * runs["objective"]).fillna(math.inf).to_numpy())
    names, ended, stops = runs["treatment"].to_numpy(), runs["status"].to_numpy() != "waiting", stops_of(runs)
    excesses, block = runs["excess"].to_numpy(), {}
    for name in dict.fromkeys(names[ended]):
        own = names == name
        block[name] = Sample(scores[own & ended], excesses[own & np.isfinite(scores)], list(compress(stops, own)))
    return block


def _with_ties(values: Values) -> Values:
    """Values that could both be called optimal become equal, so that rounding wins no comparison."""
    tied, least = values.copy(), -math.inf
    for position in np.argsort(values):
        if not math.isclose(values[position], least, rel_tol=OPTIMAL_GAP):
            least = values[position]
        tied[position] = least
    return tied


def _on_one_shop(block: Block) -> list[Row]:
    tested = []
    for (first, one), (second, other) in combinations(block.items(), 2):
        outcome = mann_whitney(one.scores, other.scores)
        row = {"test": "Mann-Whitney", "first": first, "second": second, "effect": _superiority(one, other)}
        row |= {"first_n": len(one.scores), "second_n": len(other.scores), "equal_budgets": _equal([one, other])}
        tested.append((row, outcome, outcome.statistic > len(one.scores) * len(other.scores) / 2))
    return _judged(tested, "too few seeds")


def _over_shops(blocks: list[Block]) -> list[Row]:
    names, ranks = list(blocks[0]), _ranks(blocks)
    mean_rank = dict(zip(names, ranks.mean(axis=0), strict=True))
    tested = []
    for first, second in combinations(names, 2):
        pairs = [(block[first], block[second]) for block in blocks]
        differences = np.array([_difference(*pair) for pair in pairs])
        differences = np.sign(differences) * _with_ties(np.abs(differences))
        outcome = wilcoxon(differences)
        row = {"test": "Wilcoxon", "first": first, "second": second, "first_n": len(pairs), "second_n": len(pairs)}
        row |= {"first_mean_rank": mean_rank[first], "second_mean_rank": mean_rank[second]}
        row |= {"effect": np.mean([_superiority(*pair) for pair in pairs])}
        row |= {"equal_budgets": all(_equal(list(pair)) for pair in pairs)}
        tested.append((row, outcome, outcome.statistic > wilcoxon(-differences).statistic))
    return [_friedman_row(blocks, ranks), *_judged(tested, "too few shops")]


def _friedman_row(blocks: list[Block], ranks: Values) -> Row:
    statistic, p_value, least_p = friedman(ranks)
    row = {"test": "Friedman", "first": "all methods", "second": "", "first_n": len(blocks), "statistic": statistic}
    row["effect"] = statistic / (len(blocks) * (ranks.shape[1] - 1))  # Kendall's W.
    row["equal_budgets"] = all(_equal(list(block.values())) for block in blocks)
    if least_p > LEVEL:
        return row | {"verdict": "too few shops"}
    return row | {"p_value": p_value, "verdict": "the methods differ" if p_value <= LEVEL else "no difference shown"}


def _judged(family: list[tuple[Any, Outcome, bool]], too_few: str) -> list[Row]:
    """Each is a row, its test, and whether the first is ahead. A test that could not pass at best gets no p-value."""
    if not family:
        return []
    adjusted, at_best = (holm([getattr(one, name) for _, one, _ in family]) for name in ("p_value", "least_p"))
    rows = []
    for (row, outcome, first_is_ahead), p_holm, least in zip(family, adjusted, at_best, strict=True):
        ahead = row["first" if first_is_ahead else "second"]
        verdict = f"{ahead} is better" if p_holm <= LEVEL else "no difference shown"
        found = {"p_value": outcome.p_value, "p_holm": p_holm, "verdict": verdict}
        rows.append(row | {"statistic": outcome.statistic} | ({"verdict": too_few} if least > LEVEL else found))
    return rows


def _superiority(one: Sample, other: Sample) -> float:
    """Vargha and Delaney's A: the chance that a run of the one beats a run of the other, with a tie as half."""
    mine, theirs = one.scores[:, None], other.scores
    return float((mine < theirs).mean() + (mine == theirs).mean() / 2)


def _difference(one: Sample, other: Sample) -> float:
    """Relative, so that shops of all sizes weigh alike. Finding a design less often outweighs any cost."""
    (failing, mean), (other_failing, other_mean) = one.standing(), other.standing()
    if failing != other_failing:
        return math.copysign(math.inf, failing - other_failing)
    if math.isclose(mean, other_mean, rel_tol=OPTIMAL_GAP):
        return 0.0
    return (mean - other_mean) / max(abs(mean), abs(other_mean))


def _ranks(blocks: list[Block]) -> Values:
    """A row a shop, and a column a treatment. 1 is the best."""
    rows = []
    for block in blocks:
        failing, means = np.array([block[name].standing() for name in blocks[0]]).T
        rows.append(stats.rankdata(len(block) * stats.rankdata(failing, "dense") + stats.rankdata(_with_ties(means))))
    return np.array(rows)


def _mean_ranks(blocks: list[Block]) -> list[Row]:
    rows: list[Row] = []
    for name, rank in zip(blocks[0], _ranks(blocks).mean(axis=0), strict=True):
        excesses = np.array([found.mean() if len(found := block[name].excesses) else math.nan for block in blocks])
        interval = {"mean_excess": excesses.mean(), "excess_margin": half_width(excesses)}
        rows.append({"method": name, "shops": len(blocks), "mean_rank": rank, **interval})
    return rows


def _equal(samples: list[Sample]) -> bool:
    return not inequality([stop for sample in samples for stop in sample.stops])
