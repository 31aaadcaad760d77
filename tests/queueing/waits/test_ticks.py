import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.linalg import expm
from scipy.sparse import csr_array

from smp_gui.queueing.waits import ticks


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([0, 1e9]), st.sampled_from([40, 200_000]), st.floats(1e-3, 1))
def test_ticks_agree_with_the_matrix_exponential(seed, squaring, most_ticks, leak):
    random = np.random.default_rng(seed)
    moves = random.random((8, 8)) * (random.random((8, 8)) < 0.3) * (1 - np.eye(8))
    left, right, ending = random.random((8, 2)), 0.1 * random.random((2, 8)), leak * random.random(8)
    sparse = moves - np.diag((moves + left @ right).sum(axis=1) + ending)
    start, weights = random.random(8), np.column_stack([random.random(8), np.ones(8)])
    times = np.array([0, 0.1, 3, 1 / leak, 10 / leak, 60 / leak])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ticks, "_SQUARING", squaring)
        patch.setattr(ticks, "_MOST_TICKS", most_ticks)
        found = ticks.Ticks(start, csr_array(sparse), left, csr_array(right), weights, ending)(times)
    assert_allclose(found, [start @ expm((sparse + left @ right) * t) @ weights for t in times], rtol=1e-9)
