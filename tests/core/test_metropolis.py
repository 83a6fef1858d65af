import math

import numba
import numpy as np
import pytest

from cellwright.core.annealing import accepts, geometric


@pytest.mark.parametrize("test", [accepts, numba.njit(lambda *given: accepts(*given))], ids=["python", "kernel"])
@pytest.mark.parametrize("rise", [-1.0, 0.0, 0.5, 6.0])
def test_a_move_is_accepted_with_the_boltzmann_probability(test, rise):
    accepted = [test(rise, 2.0, draw) for draw in np.linspace(0.001, 1, 1000)]
    assert np.mean(accepted) == pytest.approx(min(1, math.exp(-rise / 2)), abs=0.001)


def test_cooling_takes_equal_factors_from_the_first_temperature_to_the_last():
    assert [geometric(8.0, 1.0, stage / 3) for stage in range(4)] == pytest.approx([8, 4, 2, 1])
