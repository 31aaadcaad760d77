"""`first_passage` of a QBD, whose drift and steps take their own short way."""

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import smp_gui
from smp_gui.model.options import Options
from smp_gui.solver.equation import Equation
from smp_gui.solver.methods.cyclic import moebius
from smp_gui.solver.records import ignore
from tests.benchmarks.families import ring


def modulated(seed, size, switching, load):
    """Each phase has its own load, and all are equally likely."""
    random = np.random.default_rng(seed)
    rises = random.uniform(0.2, 1.8, size)
    moves = random.random((size, size))
    blocks = np.array([np.eye(size), switching * (moves + moves.T) / size, np.diag(rises * load / rises.mean())])
    blocks /= 1.1 * blocks.sum(axis=(0, 2)).max()
    blocks[1] += np.diag(1 - blocks.sum(axis=(0, 2)))
    return blocks


def in_forty_digits(blocks):
    """Logarithmic reduction from the entries off the diagonal, which finds the minimal solution at any drift."""
    with mpmath.workdps(40):
        down, level, up = (mpmath.matrix(block.tolist()) for block in blocks)
        one = mpmath.eye(len(down))
        level += mpmath.diag(list((one - down - level - up) * mpmath.ones(len(down), 1)))
        down, up = (one - level) ** -1 * down, (one - level) ** -1 * up
        g, path = down, up
        for _ in range(40):
            stay = (one - down * up - up * down) ** -1
            down, up = stay * down * down, stay * up * up
            g, path = g + path * down, path * up
        return np.array(g.tolist(), float)


@given(
    st.integers(0, 10**6),
    st.integers(1, 3),
    st.sampled_from([1e-3, 0.02, 0.3, 5]),
    st.sampled_from([1e-6, 0.5, 0.95, 1 - 1e-9, 1.05, 3]),
)
def test_g_is_the_minimal_solution_on_either_side_of_saturation(seed, size, switching, load):
    blocks = modulated(seed, size, switching, load)
    assert_allclose(smp_gui.first_passage(blocks), in_forty_digits(blocks), rtol=0, atol=1e-15 + 2e-15 / switching)


def test_a_phase_that_seldom_moves_keeps_its_digits():
    blocks = modulated(1, 3, 0.3, 0.9) * np.array([1, 1e-6, 1e-3])[:, None]
    blocks[1] += np.diag(1 - blocks.sum(axis=(0, 2)))
    assert_allclose(smp_gui.first_passage(blocks), in_forty_digits(blocks), rtol=0, atol=2e-15)


def test_a_class_that_drifts_up_is_not_hidden_by_one_that_falls():
    blocks = np.array([np.diag([0.9, 0.4]), np.zeros((2, 2)), np.diag([0.1, 0.6])])
    assert_allclose(smp_gui.first_passage(blocks), np.diag([1, 2 / 3]), atol=1e-15)


@pytest.mark.parametrize(("size", "load"), [(16, 0.9), (330, 0.9), (330, 1 - 1e-7)])
def test_the_map_saves_steps_and_no_digit_is_lost_in_a_band(size, load):
    blocks = ring(size, 3, load)
    passage = moebius.solve(Equation(blocks), Options(), ignore)
    careful = smp_gui.solve(smp_gui.parse({"A": dict(enumerate(blocks, -1))}), method="cr", shift=size < 99, levels=1)
    assert ("without" in passage.method) == (size > 99)
    assert passage.iterations <= careful.iterations - 2
    assert_allclose(passage.G, careful.G, rtol=0, atol=1e-14)
