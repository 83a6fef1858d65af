"""The swarm's bits against Gray's code, and its move against the paper's equations (20) and (21)."""

import numpy as np
import pytest

from cellwright.core.compiled import kernel
from cellwright.core.rng import new_rng
from cellwright.heuristics.algorithms.particle_swarm import code_of, decode, encode, move, new_swarm


@kernel
def there_and_back(code, spans, genes, bits):
    encode(code, spans, genes, bits)
    decode(code, bits, genes)


@kernel
def move_once(rng, swarm, swarm_best):
    move(rng, swarm, 0, swarm_best)


def test_bits_give_back_every_choice_and_neighbours_differ_in_one():
    spans = np.array([3.0, 1, 8, 2, 300, 5])
    code, rows = code_of(spans), []
    for choice in range(300):
        genes, bits = np.where(spans == 1, choice / 300, choice % spans + 0.9), np.zeros(code.starts[-1], np.int8)
        back = genes.copy()
        there_and_back(code, spans, back, bits)
        assert list(back.astype(int)) == list(genes.astype(int))
        assert back[1] == pytest.approx(genes[1], abs=1 / 256)
        rows.append(bits[code.starts[:3] + list(code.genes).index(2)])
    assert (np.abs(np.diff(rows, axis=0)).sum(axis=1) == 1).all()


@pytest.mark.parametrize(
    ("position", "own", "best", "velocity"), [(0, 1, 1, -2), (1, 0, 1, 1), (0, 0, 1, 3), (0, 0, 0, -9)]
)
def test_a_move_follows_the_papers_equations(position, own, best, velocity):
    bits = 200_000
    swarm = new_swarm(1, bits, inertia=0.9, cognitive=2, social=3, limit=4)
    swarm.position[:], swarm.own_best[:], swarm.velocity[:] = position, own, velocity
    move_once(new_rng(1), swarm, np.full(bits, best, np.int8))
    r1, r2 = np.random.default_rng(1).random((2, bits))
    expected = np.clip(0.9 * velocity + 2 * r1 * (own - position) + 3 * r2 * (best - position), -4, 4)
    shares = [0.1, 0.5, 0.9]
    assert np.quantile(swarm.velocity, shares) == pytest.approx(np.quantile(expected, shares), abs=0.03)
    assert swarm.position.mean() == pytest.approx(np.mean(1 / (1 + np.exp(-expected))), abs=0.004)


@pytest.mark.parametrize("bits", [100, 3000])
def test_a_settled_particle_turns_about_one_bit_however_many_it_has(bits):
    swarm, rng, turned = new_swarm(1, bits, inertia=1, cognitive=2, social=3, limit=None), new_rng(2), []
    for _ in range(500):
        swarm.position[:], swarm.velocity[:] = 0, -100
        move_once(rng, swarm, swarm.own_best[0])
        turned.append(swarm.position.sum())
    assert np.mean(turned) == pytest.approx(1, abs=0.25)
