"""The rank tests against printed examples, and against the enumeration of every arrangement."""

from itertools import combinations, permutations, product

import numpy as np
import pytest
from scipy import stats

from cellwright.studies import rank_tests
from cellwright.studies.rank_tests import friedman, half_width, holm, mann_whitney, wilcoxon


def two_sided(observed, arrangements):
    values = np.array(arrangements)
    return min(1, 2 * min((values <= observed).mean(), (values >= observed).mean()))


def test_shiers_example_of_the_mann_whitney_test():
    """The ages at diagnosis in the documentation of scipy.stats.mannwhitneyu: U is 17 and 3, and p is 0.11."""
    males, females = np.array([19, 22, 16, 29, 24]), np.array([20, 11, 17, 12])
    assert mann_whitney(females, males)[:2] == pytest.approx((17, 0.1111111111111111))
    assert mann_whitney(males, females)[:2] == pytest.approx((3, 0.1111111111111111))


def test_wilcoxons_example_of_the_signed_rank_test():
    """The heights of corn in the documentation of scipy.stats.wilcoxon."""
    differences = np.array([6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75])
    assert wilcoxon(differences)[:2] == pytest.approx((24, 0.041259765625))


def test_scipys_example_of_friedmans_test():
    """In the documentation of scipy.stats.friedmanchisquare, whose p-value of 0.0435 is approximate."""
    found = friedman(stats.rankdata(np.random.default_rng(18).random((6, 10)).T, axis=1))
    assert found.statistic == pytest.approx(11.428571428571416)
    assert found.p_value == pytest.approx(0.0435, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_mann_whitney_is_exact_with_ties_and_with_runs_that_found_nothing(seed):
    rng = np.random.default_rng(seed)
    size, values = rng.integers(2, 6), rng.choice([1, 1, 1, 2, 3, np.inf], 9)

    def wins(chosen):
        return sum((a < b) + (a == b) / 2 for a in values[list(chosen)] for b in np.delete(values, chosen))

    observed = wins(range(size))
    expected = observed, two_sided(observed, [wins(chosen) for chosen in combinations(range(9), size)])
    assert mann_whitney(values[:size], values[size:])[:2] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(8))
def test_wilcoxon_is_exact_with_ties_and_zeros(seed):
    differences = np.random.default_rng(seed).choice([-1, 0, 1, 1, 2, 3, np.inf], 8)
    ranks = stats.rankdata(abs(differences))
    sums = [ranks[differences * signs < 0].sum() for signs in product((1, -1), repeat=8)]
    assert wilcoxon(differences)[:2] == pytest.approx((sums[0], two_sided(sums[0], sums)))


def test_friedman_is_exact_on_few_blocks_with_ties():
    ranks = np.array([[1, 2, 3], [1.5, 1.5, 3], [2, 1, 3], [1, 2.5, 2.5]])
    spreads = [(np.sum(rows, axis=0) ** 2).sum() for rows in product(*map(permutations, ranks))]
    expected = stats.friedmanchisquare(*ranks.T).statistic, np.mean(np.array(spreads) >= spreads[0])
    assert friedman(ranks)[:2] == pytest.approx(expected)


def test_the_least_p_value_is_that_of_the_most_extreme_result():
    extremes = [
        mann_whitney(np.arange(3), np.arange(5, 10)),
        wilcoxon(np.arange(1, 6)),
        friedman(np.tile([1, 2, 3], (3, 1))),
    ]
    assert [one.least_p for one in extremes] == pytest.approx([one.p_value for one in extremes])


def test_large_samples_get_nearly_the_exact_value(monkeypatch):
    first, second = np.random.default_rng(1).normal(size=(2, 40)).round(1)
    exact = mann_whitney(first, second + 0.5), wilcoxon(first - 0.25)
    monkeypatch.setattr(rank_tests, "MOST_EXACT", 10)
    for one, other in zip(exact, (mann_whitney(first, second + 0.5), wilcoxon(first - 0.25)), strict=True):
        assert other == pytest.approx(one, abs=0.003)


def test_holms_correction_steps_down_and_keeps_the_order():
    assert holm([0.04, 0.01, 0.03, 0.005, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.025, 0.6])
    assert holm([0.7, 0.6]) == pytest.approx([1, 1])


def test_the_interval_is_students():
    values = np.array([1.0, 2, 4, 8, 9])
    assert values.mean() + half_width(values) == pytest.approx(stats.ttest_1samp(values, 0).confidence_interval().high)
