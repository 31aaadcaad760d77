"""Each method for exp(Qt), and the subtraction-free solve, against dense and high-precision arithmetic."""

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.sparse import csr_array, diags_array, eye_array, kron
from scipy.stats import skellam

from smp_gui.markov.generator import Generator
from smp_gui.markov.krylov import ShiftInvert
from smp_gui.markov.odd_even import Band, BandedElimination
from smp_gui.markov.propagation import TooLong, propagator, seconds_by_method
from smp_gui.markov.resolvent import Resolvent


def banded(seed, size, width, hubs=0):
    random = np.random.default_rng(seed)
    offsets = np.subtract.outer(np.arange(size), np.arange(size))
    moves = random.random((size, size)) * (abs(offsets) <= width)
    moves[:, random.integers(size, size=hubs)] = random.random((size, hubs))
    np.fill_diagonal(moves, 0)
    return csr_array(moves), random.random((size, 2)) * 0.1, random


def closed(moves, phases=1, is_discrete=False):
    size = moves.shape[0]
    return Generator(moves.tocsr(), np.zeros((size, 1)), np.arange(size) // phases, is_discrete)


def birth_and_death(size, up, down):
    return diags_array([np.full(size - 1, float(up)), np.full(size - 1, float(down))], offsets=[1, -1]).tocsr()


@settings(max_examples=10)
@given(st.integers(0, 999), st.integers(2, 120), st.integers(1, 4), st.booleans())
def test_every_method_gives_the_dense_exponential(seed, size, width, backward):
    moves, exits, random = banded(seed, size, width)
    chain = Generator(moves, exits, np.arange(size))
    start = random.dirichlet(np.ones(size + 2))
    rewards = random.random((size + 2, 3))
    times = np.array([0, 0.01, 1, 7, 40])
    q = chain.matrix().toarray()
    wanted = np.array([start @ expm((q.T if backward else q) * time) for time in times])
    for method in seconds_by_method(chain, 1):
        made = method(chain, backward, lambda: None)
        assert_allclose(list(made.vectors(start, times)), wanted, atol=1e-12)
        assert_allclose(made.rewards(start, rewards)(times[::-1]), wanted[::-1] @ rewards, atol=1e-11)


def test_krylov_follows_a_backlog_that_travels_far():
    chain = closed(birth_and_death(4000, 1, 4))
    method = ShiftInvert(chain, False, lambda: None)
    (found,) = method.vectors(np.eye(1, 4001, 3700)[0], np.array([1000.0]))
    assert_allclose(found[:-1], skellam.pmf(np.arange(4000) - 3700, 1000, 4000), atol=1e-12)
    assert method.error < 1e-9


def test_stiff_rates_take_few_solves_and_keep_their_mass():
    """A switch at 1e9 that changes nothing, beside a slow walk."""
    slow = birth_and_death(1500, 0.9, 1)
    chain = closed(kron(slow, eye_array(2)) + kron(eye_array(1500), [[0, 1e9], [2e9, 0]]), 2)
    solves = []
    method = propagator(chain, 500, lambda: solves.append(1))
    (found,) = method.vectors(np.eye(1, 3001, 100)[0], np.array([500.0]))
    dense = closed(slow[:400, :400]).matrix().toarray()
    assert_allclose(found[:800].reshape(-1, 2).sum(axis=1), expm(dense * 500)[50, :400], atol=1e-12)
    assert len(solves) < 300


def test_too_long_a_course_in_discrete_time_is_refused_before_it_starts():
    with pytest.raises(TooLong, match="the limit is 300 s"):
        propagator(closed(birth_and_death(5000, 0.3, 0.4), is_discrete=True), 1e12, lambda: None)


@given(st.integers(0, 999), st.integers(1, 90), st.integers(1, 7), st.integers(0, 2), st.booleans())
def test_odd_even_reduction_solves_a_band_with_a_border(seed, size, width, hubs, transposed):
    moves, exits, random = banded(seed, size, width, hubs)
    matrix = np.diag(moves.sum(axis=1) + exits[:, 0]) - moves.toarray()
    side = random.random(size)
    found = BandedElimination(moves, exits[:, 0], band := Band.of(moves)).solve(side, transposed)
    assert_allclose(found, np.linalg.solve(matrix.T if transposed else matrix, side), rtol=1e-10)
    assert band.width + band.border.sum() <= width + hubs


def test_a_mean_time_of_1e37_keeps_its_digits():
    moves = banded(1, 40, 2, hubs=1)[0].toarray()
    moves = np.tril(moves) + np.triu(moves) * 1e-6
    leaving = np.eye(1, 40, 39)[0] * 1e-9
    with mpmath.workdps(120):
        matrix = -mpmath.matrix(moves.tolist())
        for state in range(40):
            matrix[state, state] = mpmath.fsum([*moves[state], leaving[state]])
        wanted = np.array(mpmath.lu_solve(matrix, mpmath.ones(40, 1)), float).ravel()
    assert wanted[0] > 1e37
    assert_allclose(Resolvent(csr_array(moves), leaving).solve(np.ones(40)), wanted, rtol=1e-13)
