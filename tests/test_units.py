"""No certificate depends on the units. A seeded sample of what `benchmarks/units.py` runs at length."""

import math
import zlib

import pytest
from sweep import language, shop_cases, shops
from sweep.changes import RESCALINGS
from sweep.verdicts import CLAIMED_LESS, PROVED, SOLVERS, WRONG, judge, judge_front

# Where a proof is due, the limit only keeps a failing test from hanging. Elsewhere, running out is claiming less.
AMPLE, BRIEF = 60, 2


def trials():
    for kind in (*shop_cases.COSTED, *shop_cases.FRONTS):
        for change in shop_cases.changes_for(kind):
            for way in shops.FORMULATIONS if kind in shop_cases.FRONTS else (*shops.FORMULATIONS, "prover"):
                yield kind, change, way


def assert_holds(kind, names, way):
    seed = zlib.crc32(f"{kind} {names} {way}".encode())
    case, solver = shop_cases.drawn(seed, kind, names), SOLVERS[seed % len(SOLVERS)]
    # With finer lots to choose from, it is another shop, and may be a harder one.
    same_shop = set(names) <= set(RESCALINGS) and (case.front is not None or case.least == case.most)
    word, detail = shops.verdict_on(case, [way], solver, AMPLE if same_shop else BRIEF)
    assert word == PROVED if same_shop else word != WRONG, f"{solver}, {detail}"


@pytest.mark.parametrize(("kind", "change", "way"), list(trials()))
def test_a_changed_shop_agrees_with_brute_force(kind, change, way):
    assert_holds(kind, [change], way)


@pytest.mark.parametrize("kind", shop_cases.COSTED)
@pytest.mark.parametrize("names", [["costs x 1e-9", "times x 1e6"], ["wide costs", "times x 1e-6"]], ids=", ".join)
def test_search_and_prover_agree_with_brute_force_under_several_changes(kind, names):
    assert_holds(kind, names, "search and prover")


@pytest.mark.parametrize(
    ("kind", "change"), [("group-layout", "costs x 1e-9"), ("reconfigurable-front", "times x 1e-6")]
)
def test_the_public_calls_agree_with_brute_force(kind, change):
    assert_holds(kind, [change], "public tight")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(5 * len(language.KINDS)), ids=lambda seed: f"{language.kind_of(seed)}-{seed}")
def test_a_language_model_agrees_with_its_exact_twin(seed, solver):
    rescaled = language.kind_of(seed) in language.RESCALINGS
    word, detail = language.check(seed, solver, AMPLE if rescaled else BRIEF)
    assert word == PROVED if rescaled else word != WRONG, detail


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12, -1])
@pytest.mark.parametrize(
    ("status", "objective", "bound", "optimum", "word"),
    [
        ("optimal", 5, 5, 5, PROVED),
        ("infeasible", None, math.inf, math.inf, PROVED),
        ("feasible", 6, 4, 5, CLAIMED_LESS),
        ("unknown", None, -math.inf, 5, CLAIMED_LESS),
        ("optimal", 5.0001, 5, 5, WRONG),
        ("feasible", 6, 5.0001, 5, WRONG),
        ("feasible", 4.9999, 4, 5, WRONG),
        ("feasible", 6, 4, math.inf, WRONG),
        ("infeasible", None, math.inf, 5, WRONG),
    ],
)
def test_the_judge_of_certificates(status, objective, bound, optimum, word, unit):
    claim = status, objective and unit * objective, unit * bound
    assert judge(*claim, unit * optimum, unit * optimum, maximize=unit < 0).word == word


@pytest.mark.parametrize(
    ("points", "complete", "word"),
    [
        ([(1, 9, True), (4, 2, True)], True, PROVED),
        ([(1, 9, True), (5, 2, False)], False, CLAIMED_LESS),
        ([(1, 9, True)], True, WRONG),
        ([(1, 9, True), (5, 2, True)], False, WRONG),
        ([(3, 2, False)], False, WRONG),
    ],
)
def test_the_judge_of_fronts(points, complete, word):
    assert judge_front(points, complete, [(1, 9), (4, 2)]).word == word


def test_a_shop_whose_optimum_the_preprocessing_of_cbc_cuts_off():
    assert shops.check(251, "cbc", AMPLE, "group-layout").word == PROVED


def test_a_tiny_time_does_not_scale_its_neighbours_beyond_a_solvers_range():
    assert shops.check(1657, "scip", AMPLE, "production-planning").word == PROVED
