import runpy
from pathlib import Path

import pytest

from cellwright.solvers import solve_model

MODELS = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "textbook_models.py"))["MODELS"]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("name", MODELS)
def test_the_obvious_and_the_hand_made_form_have_one_optimum(name, seed):
    problem = MODELS[name](seed, **MODELS[name].TINY)
    obvious, hand_made = solve_model(problem.obvious()), solve_model(problem.hand_made())
    assert (obvious.status, hand_made.status) == ("optimal", "optimal")
    assert obvious.objective == pytest.approx(hand_made.objective)
