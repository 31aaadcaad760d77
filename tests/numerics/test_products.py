import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from smp_gui.markov.elimination import sojourn
from smp_gui.numerics.products import is_banded, product
from smp_gui.numerics.series import inverse

PATTERNS = {
    "full": lambda i, j: i + j >= 0,
    "band": lambda i, j: abs(i - j) < 9,
    "ring": lambda i, j: (j - i) % j.size < 3,
    "upper": lambda i, j: j >= i,
    "lower": lambda i, j: j + 60 < i,
    "one column": lambda i, j: (j == 50) & (i >= 0),
    "last rows": lambda i, j: (i > i.size - 3) & (j >= 0),
    "one entry": lambda i, j: (i == 48) & (j == 47),
    "none": lambda i, j: i + j < 0,
}
patterns = st.sampled_from(list(PATTERNS))
sizes = st.integers(185, 260)


def matrix(pattern, rows, columns, seed=0):
    """Whole numbers, so that every order of summing gives the same."""
    entries = np.random.default_rng(seed).integers(-9, 10, (rows, columns))
    return entries * PATTERNS[pattern](np.arange(rows)[:, None], np.arange(columns)) * 1.0


@settings(max_examples=150)
@given(patterns, patterns, sizes, sizes, sizes, st.booleans())
def test_no_term_is_left_out(first, second, rows, inner, columns, transposed):
    left = matrix(first, inner, rows).T if transposed else matrix(first, rows, inner)
    right = matrix(second, inner, columns, seed=1)
    assert np.array_equal(product(left, right), left @ right)


def test_only_entries_below_the_threshold_are_dropped():
    left = np.diag(np.geomspace(1, 1e-60, 336))
    found = product(left, np.triu(np.ones((336, 336))), 1e-30)[:, -1]
    assert_allclose(found, left.diagonal(), rtol=3e-16, atol=2e-30)
    assert not found[left.diagonal() < 1e-31].any()


@pytest.mark.parametrize(("pattern", "banded"), [("ring", True), ("band", True), ("full", False)])
def test_a_band_is_told_from_a_full_matrix(pattern, banded):
    assert is_banded(matrix(pattern, 500, 500)) == banded


@pytest.mark.parametrize("pattern", ["band", "ring", "upper", "one column"])
def test_inverses_by_halves_keep_their_digits_with_zeros(pattern):
    moves = np.abs(matrix(pattern, 420, 420)) * (1 - np.eye(420))
    leaving = np.linspace(1, 2, 420)
    system = np.diag(moves.sum(axis=1) + leaving) - moves
    expected = np.linalg.inv(system.T).T  # without row exchanges, so that small entries are right too
    assert_allclose(sojourn(moves, leaving), expected, rtol=1e-11)
    assert_allclose(inverse(system, 1e-22), expected, rtol=0, atol=1e-14)
